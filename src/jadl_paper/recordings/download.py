"""Finding a recording: in JADL_DATA, in the cache, or at its origin."""

import os
from collections.abc import Callable
from pathlib import Path
from time import sleep

import pooch

from ..common.checksum import checksum
from ..config.paper import DownloadSource

# Each attempt's pause before it, and how long the server may then be silent, in seconds.
ATTEMPTS = ((0, 5), (1, 10), (3, 20))


class UnavailableError(Exception):
    """A recording is not to be had. The message says why."""


def _download(source: DownloadSource, target: Path) -> Path:
    for pause, timeout in ATTEMPTS:
        sleep(pause)
        try:
            # pooch moves the file into the cache only after its checksum has matched.
            fetch = pooch.HTTPDownloader(timeout=timeout)
            pooch.retrieve(source.url, source.sha256, target.name, target.parent, None, fetch)
            return target
        except ValueError:
            reason = "the download did not match its checksum and was discarded"
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            reason = f"the download failed ({f'HTTP {status}' if status else type(error).__name__})"
            if status and status < 500 and status not in (408, 429):
                break  # the server has answered, and will answer the same
    raise UnavailableError(reason)


def find(source: DownloadSource, may_download: bool, name: str | None = None) -> Path:
    """Return the verified file. Its name is by default the last part of the URL."""
    name = name or source.url.rpartition("/")[2]
    folder = os.environ.get("JADL_DATA")
    if folder and (local := Path(folder) / name).is_file():
        if checksum(local) != source.sha256:
            raise ValueError(
                f"{local} does not match its sha256 in the config: it is damaged or another file."
            )
        return local.resolve()

    cached = Path(source.cache_dir or pooch.os_cache("jadl")).expanduser() / name
    if cached.is_file() and checksum(cached) == source.sha256:
        return cached
    try:
        if not (may_download and source.download):
            raise UnavailableError("downloads are off")
        return _download(source, cached)
    except UnavailableError as error:
        where = f"{name} is neither in JADL_DATA nor in the cache"
        raise UnavailableError(f"{where}, and {error}.") from None


def locate(source: DownloadSource, may_download: bool, say: Callable[[str], object]) -> Path | None:
    """Return the paper's LFP file, or say why there is none."""
    try:
        return find(source, may_download)
    except UnavailableError as error:
        say(
            f"{error} Figures 3 to 5 and the claims will use a simulated recording, under names "
            "that end in _simulated."
        )
        return None
