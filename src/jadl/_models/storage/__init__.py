"""Saved models. `archive` is the container, `schema` its contents, `migrations` older formats."""

import os
import zipfile
import zlib
from typing import Any

from .archive import read_archive, write_archive
from .migrations import migrated
from .schema import FORMAT_VERSION, from_document, to_document

_DAMAGE = ValueError, KeyError, TypeError, IndexError, EOFError, zipfile.BadZipFile, zlib.error


def save(model: Any, path: str | os.PathLike[str]) -> None:
    write_archive(path, FORMAT_VERSION, to_document(model))


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that ``model.save`` or the command wrote, in this or any earlier release.

    Parameters
    ----------
    path : path-like
        The ``.npz`` file. Nothing in it is unpickled.

    Returns
    -------
    JADL, BayesianJADL or jadl.study.StudyModel
        The fitted model.

    Examples
    --------
    >>> model.save("model.npz")
    >>> jadl.load("model.npz").components_.shape
    (1, 100)
    """
    try:
        version, document = read_archive(path)
        if version <= FORMAT_VERSION:
            return from_document(migrated(document, version))
    except _DAMAGE as error:
        raise ValueError(f"{path} is not a jadl model, or it is damaged ({error}).") from error
    raise ValueError(
        f"{path} has format version {version}, written by a newer jadl; this one reads up to "
        f"version {FORMAT_VERSION}. Upgrade jadl."
    )
