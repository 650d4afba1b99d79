"""What the functions that read data take, and what their messages call it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from geopipe.errors import InputError, Options, naming_options
from geopipe.outputs.staging import scratch_folder
from geopipe.spatial.cluster import on_cluster

Data: TypeAlias = str | PathLike[str] | pd.DataFrame
ProjectSource = str | PathLike[str] | Mapping[str, Any]
_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this block, `as_called` gives options and not keywords."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def as_called(option: str) -> str:
    """Such as --soils-crs, which a caller in Python knows as soils_crs."""
    return option if _ON_COMMAND_LINE.get() else option.lstrip("-").replace("-", "_").lower()


def all_as_called(options: Options) -> Options:
    return {setting: as_called(option) for setting, option in options.items()}


@contextmanager
def naming_as_called(options: Options) -> Iterator[None]:
    with naming_options(all_as_called(options)):
        yield


def project_source(project: ProjectSource) -> tuple[Path | Mapping[str, Any], Path | None]:
    """What to open, and the project file if it is one."""
    if isinstance(project, Mapping):
        return project, None
    if not isinstance(project, str | PathLike):
        raise InputError(
            "project: give a project file's path, or a dictionary of its sections, such as "
            '{"pipes": {"data": mains, ...}, "breaks": {...}}.'
        )
    return Path(project), Path(project)


@contextmanager
def spatial_work(scheduler: str | None, folder: Path | None) -> Iterator[None]:
    """Here or on a cluster. Without a folder for the results, nothing is written."""
    if folder is not None:
        with scratch_folder(folder) as scratch, on_cluster(scheduler, scratch):
            yield
    elif scheduler is None:
        yield
    else:
        raise InputError("scheduler needs out too, on storage that the Dask workers share.")


def geopackage_path(out: str | PathLike[str] | None) -> Path | None:
    if out is not None and Path(out).suffix.lower() != ".gpkg":
        raise InputError(
            f"{as_called('--out')} {Path(out).name}: the result is a GeoPackage. End its name in "
            ".gpkg."
        )
    return None if out is None else Path(out)
