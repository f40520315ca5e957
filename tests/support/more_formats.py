"""Writers of EDF+D, Neuroscan CNT, XDF and GDF, from their specifications."""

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


def cnt(path, signal, marks, width=2, is_counted=True):
    """``marks`` are pairs of a sample and a code."""
    header, start = bytearray(900), 900 + 75 * len(NAMES)
    data = np.rint(100 * signal.T).astype(f"<i{width}").tobytes()
    header[:11], header[225:233], header[235:243] = b"Version 3.0", b"01/01/20", b"00:00:00"
    values = [
        ("<H", 370, len(NAMES)),
        ("<H", 376, SFREQ),
        ("<i", 864, signal.shape[1] * is_counted),
    ]
    for kind, place, value in [*values, ("<i", 886, start + len(data)), ("<i", 894, 1)]:
        struct.pack_into(kind, header, place, value)
    for c, name in enumerate(NAMES):
        header += name.encode().ljust(75, b"\0")
        struct.pack_into("<ff", header, len(header) - 75 + 19, 1.0 + c, 1.0 + c**2)
        struct.pack_into("<f", header, len(header) - 75 + 59, 204.8)
        struct.pack_into("<f", header, len(header) - 75 + 71, 0.01)
    events = [
        struct.pack("<HBBl", code, 0, 0, start + width * len(NAMES) * (at + 1))
        for at, code in marks
    ]
    path.write_bytes(header + data + struct.pack("<Bll", 1, 8 * len(marks), 0) + b"".join(events))
    return path


def xdf(path, *streams):
    """A stream is a dict of its type, rate, stamps and rows, and perhaps channels and desc."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def packed(value):
        if isinstance(value, str):
            return struct.pack("<BB", 1, len(value)) + value.encode()
        return struct.pack("<f", value)

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, stream in enumerate(streams, 1):
        rows, head = stream["rows"], struct.pack("<I", number)
        channels = "".join(
            f"<channel><label>{label}</label><type>{kind}</type><unit>microvolts</unit></channel>"
            for label, kind in stream.get("channels", {}).items()
        )
        info = (
            f"<info><name>{stream['type']}</name><type>{stream['type']}</type><channel_count>"
            f"{len(rows[0])}</channel_count><nominal_srate>{stream['rate']}</nominal_srate>"
            f"<channel_format>{'string' if isinstance(rows[0][0], str) else 'float32'}"
            f"</channel_format><desc><channels>{channels}</channels>{stream.get('desc', '')}"
            "</desc></info>"
        )
        samples = b"".join(
            struct.pack("<Bd", 8, time) + b"".join(map(packed, row))
            for time, row in zip(stream["stamps"], rows, strict=True)
        )
        content += chunk(2, head + info.encode())
        content += chunk(3, head + struct.pack("<BI", 4, len(rows)) + samples)
    path.write_bytes(content)
    return path


def gdf(path, signal, marks):
    """Version 1.25. ``marks`` are pairs of a sample and a code."""
    n = len(NAMES)
    header = b"GDF 1.25".ljust(168) + b"2020010100000000" + struct.pack("<q44x", 256 * (n + 1))
    header += struct.pack("<qIII", signal.shape[1] // SFREQ, 1, 1, n)
    header += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 80 * n + b"uV      " * n
    for kind, limit in ("d", -300), ("d", 300), ("q", -30000), ("q", 30000):
        header += struct.pack(f"<{n}{kind}", *[limit] * n)
    header += b" " * 80 * n + struct.pack(f"<{2 * n}i{32 * n}x", *[SFREQ] * n, *[3] * n)
    records = np.rint(100 * signal).astype("<i2").reshape(n, -1, SFREQ).swapaxes(0, 1)
    samples, codes = zip(*marks, strict=True)
    table = struct.pack("<BHBI", 1, SFREQ, 0, len(marks))
    table += (np.array(samples, "<u4") + 1).tobytes() + np.array(codes, "<u2").tobytes()
    path.write_bytes(header + records.tobytes() + table)
    return path
