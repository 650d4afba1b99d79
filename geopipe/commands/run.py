import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from geopipe.outputs.folder import changed_results, check_folder, replace_results
from geopipe.outputs.staging import scratch_folder
from geopipe.pipeline import Progress, find_results
from geopipe.project.loading import files_of
from geopipe.results.as_json import as_json
from geopipe.results.summary import Summary
from geopipe.spatial.cluster import on_cluster
from geopipe.stages.reading import open_project


@dataclass(frozen=True)
class Result:
    """A run's folder, its `pipes` layer (a GeoDataFrame if there are lines) and its summary."""

    folder: Path
    pipes: pd.DataFrame
    summary: dict[str, Any]


def run(
    project: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    model: str | None = None,
    criterion: str | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find each pipe's replacement year, and write the layers, the maps and the report.

    Parameters
    ----------
    project
        The project file.
    out
        The folder for the results; by default `results` beside the project file.
    model, criterion
        In place of those in the project file.
    scheduler
        The address of a Dask scheduler for the spatial work.
    progress
        Called as each stage begins, with its title and the share of the run that is done.
    """
    result, _ = run_stages(
        Path(project),
        out=None if out is None else Path(out),
        model=model,
        criterion=criterion,
        scheduler=scheduler,
        progress=progress or (lambda title, done: None),
    )
    return result


def run_stages(
    path: Path,
    *,
    out: Path | None,
    model: str | None,
    criterion: str | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Result, Summary]:
    """`run`, with the summary as a typed record too."""
    folder = out or path.parent / "results"
    project = open_project(path, model=model, criterion=criterion)
    check_folder(folder, [path, *files_of(project)])
    with scratch_folder(folder) as scratch, on_cluster(scheduler, scratch), _seldom_collecting():
        findings = find_results(path, project, progress)
        changed = changed_results(folder, findings.summary.warnings.append)
        pa.default_memory_pool().release_unused()
        summary = as_json(findings.summary, length_unit=project.length_unit, folder=path.parent)
        replace_results(findings, summary, folder, keep=changed)
    return Result(folder, findings.layers.pipes, summary), findings.summary


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """The data are in arrays, so looking for cycles among a million shapes only costs time."""
    before = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)
