"""Writers of EDF+D, Neuroscan CNT and XDF, from their specifications. No library writes these."""

import struct

import numpy as np
from formats import NAMES, SFREQ


def edf_plus(path, signal, marks, record_times):
    """``marks`` are pairs of a time and a name. Each record lasts a second."""
    n, room = len(NAMES) + 1, 200
    fields = [(16, [*NAMES, "EDF Annotations"]), (80, [""] * n), (8, ["uV"] * (n - 1) + [""])]
    fields += [(8, [limit] * n) for limit in (-300, 300, -30000, 30000)]
    fields += [(80, [""] * n), (8, [SFREQ] * (n - 1) + [room]), (32, [""] * n)]
    header = f"{0:<8}{'X X X X':80}{'Startdate X X X X':80}01.01.2000.00.00{256 * (n + 1):<8}"
    header += f"{'EDF+D':44}{len(record_times):<8}{1:<8}{n:<4}"
    content = (
        header + "".join(f"{v:<{width}}" for width, values in fields for v in values)
    ).encode()
    for r, start in enumerate(record_times):
        notes = f"+{start}\x14\x14\0"
        notes += "".join(f"+{t}\x14{name}\x14\0" for t, name in marks if start <= t < start + 1)
        content += np.rint(100 * signal[:, r * SFREQ : (r + 1) * SFREQ]).astype("<i2").tobytes()
        content += notes.encode().ljust(2 * room, b"\0")
    path.write_bytes(content)
    return path


def cnt(path, signal, marks):
    """``marks`` are pairs of a sample and a code."""
    header, start = bytearray(900), 900 + 75 * len(NAMES)
    data = np.rint(100 * signal.T).astype("<i2").tobytes()
    header[:11], header[225:233], header[235:243] = b"Version 3.0", b"01/01/20", b"00:00:00"
    values = [("<H", 370, len(NAMES)), ("<H", 376, SFREQ), ("<i", 864, signal.shape[1])]
    for kind, place, value in [*values, ("<i", 886, start + len(data)), ("<i", 894, 1)]:
        struct.pack_into(kind, header, place, value)
    for c, name in enumerate(NAMES):
        header += name.encode().ljust(75, b"\0")
        struct.pack_into("<ff", header, len(header) - 75 + 19, 1.0 + c, 1.0 + c**2)
        struct.pack_into("<f", header, len(header) - 75 + 59, 204.8)
        struct.pack_into("<f", header, len(header) - 75 + 71, 0.01)
    events = [
        struct.pack("<HBBl", code, 0, 0, start + 2 * len(NAMES) * (at + 1)) for at, code in marks
    ]
    path.write_bytes(header + data + struct.pack("<Bll", 1, 8 * len(marks), 0) + b"".join(events))
    return path


def xdf(path, signal, stamps, marks):
    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def stream(number, name, kind, rate, labels, times, samples):
        channels = "".join(
            f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in labels
        )
        info = (
            f"<info><name>{name}</name><type>{name}</type><channel_count>{len(labels)}"
            f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{kind}"
            f"</channel_format><desc><channels>{channels}</channels></desc></info>"
        )
        rows = b"".join(struct.pack("<Bd", 8, t) + s for t, s in zip(times, samples, strict=True))
        head = struct.pack("<I", number)
        return chunk(2, head + info.encode()) + chunk(
            3, head + struct.pack("<BI", 4, len(times)) + rows
        )

    texts = [struct.pack("<BB", 1, len(name)) + name.encode() for _, name in marks]
    path.write_bytes(
        b"XDF:"
        + chunk(1, b"<info><version>1.0</version></info>")
        + stream(1, "Markers", "string", 0, ["m"], [t for t, _ in marks], texts)
        + stream(2, "Gaze", "float32", 10, ["x"], [0.0, 0.1], [bytes(4)] * 2)
        + stream(
            3, "EEG", "float32", SFREQ, NAMES, stamps, [s.astype("<f4").tobytes() for s in signal.T]
        )
    )
    return path
