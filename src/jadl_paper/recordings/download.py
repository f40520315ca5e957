"""Finding the paper's LFP recording: in JADL_DATA, in the cache, or at its origin."""

import os
from collections.abc import Callable
from pathlib import Path

import pooch

from ..config.settings import Source
from ..pipeline.digests import checksum

TIMEOUT_S = 4


def locate(source: Source, may_download: bool, say: Callable[[str], object]) -> Path | None:
    """Return the verified file, or say why there is none."""
    name = source.url.rpartition("/")[2]
    folder = os.environ.get("JADL_DATA")
    if folder and (own := Path(folder) / name).is_file():
        if checksum(own) != source.sha256:
            raise ValueError(
                f"{own} does not match lfp.source.sha256: it is damaged or another file."
            )
        return own.resolve()

    cached = Path(source.cache_dir or pooch.os_cache("jadl")).expanduser() / name
    if cached.is_file() and checksum(cached) == source.sha256:
        return cached
    reason = "downloads are off"
    if may_download and source.download:
        try:
            # pooch moves the file into the cache only after its checksum has matched.
            fetch = pooch.HTTPDownloader(timeout=TIMEOUT_S)
            return Path(pooch.retrieve(source.url, source.sha256, name, cached.parent, None, fetch))
        except ValueError:
            reason = "the download did not match its checksum and was discarded"
        except OSError as error:
            reason = f"the download failed ({type(error).__name__})"
    say(
        f"{name} is neither in JADL_DATA nor in the cache, and {reason}. Figures 3 to 5 and the "
        "claims will use a simulated recording, under names that end in _simulated."
    )
    return None
