import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import folium
import pandas as pd
import pyarrow as pa

from geopipe.commands._calling import ProjectSource, project_source, spatial_work
from geopipe.errors import InputError
from geopipe.files.frames import on_given_rows
from geopipe.outputs.folder import changed_results, check_folder, replace_results
from geopipe.outputs.notebook_map import notebook_map
from geopipe.outputs.styled_layers import StyledLayer, style_layers
from geopipe.pipeline import Progress, find_results
from geopipe.project.loading import files_of
from geopipe.results.as_json import as_json
from geopipe.results.basemaps import Basemap, chosen_basemap
from geopipe.results.columns import column_titles
from geopipe.results.findings import Findings
from geopipe.results.summary import Summary
from geopipe.stages.reading import open_project


@dataclass(frozen=True, repr=False)
class Result:
    """What `run` found.

    Attributes
    ----------
    folder
        Where the results were written; None if they were not.
    pipes
        A GeoDataFrame if there are lines. If the pipes were given as a frame it has that frame's
        index, and a row that was set aside has missing values.
    summary
        What summary.json holds.
    layers
        Every layer by its name, such as "stretches" or "issues", and `pipes` among them.
    """

    folder: Path | None
    pipes: pd.DataFrame
    summary: dict[str, Any]
    layers: dict[str, pd.DataFrame] = field(init=False, compare=False)
    _drawn: tuple[StyledLayer, Basemap | None] | None = field(
        default=None, init=False, compare=False
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", {"pipes": self.pipes})

    def map(self) -> folium.Map:
        """A folium map of the pipes or, if they have no lines, of their grid cells."""
        if self._drawn is None:
            raise InputError(
                "There is nothing to put on a map. Run with pipes that have lines in a known "
                "coordinate system."
            )
        return notebook_map(*self._drawn)

    def __repr__(self) -> str:
        place = "nothing written" if self.folder is None else f"in {self.folder}"
        return (
            f"<Result for {len(self.pipes):,} pipes, {place}; layers: {', '.join(self.layers)}; "
            f"{len(self.summary.get('warnings', []))} in .summary['warnings']>"
        )


def run(
    project: ProjectSource,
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
        The project file, or a dictionary of its sections. There, `data` may stand for any `path`, a
        frame for any table, and paths start from the working folder.
    out
        The folder for the results; by default `results` beside the project file. With a dictionary
        and no `out`, nothing is written.
    model, criterion
        In place of those in the project file.
    scheduler
        The address of a Dask scheduler for the spatial work.
    progress
        Called as each stage begins, with its title and the share of the run that is done.

    Examples
    --------
    >>> import geopandas as gpd, pandas as pd, geopipe
    >>> town = geopipe.example("town").parent
    >>> mains, breaks = gpd.read_file(town / "mains.gpkg"), pd.read_csv(town / "breaks.csv")
    >>> result = geopipe.run({
    ...     "pipes": {"data": mains, "id": "main_id", "installed": "laid"},
    ...     "breaks": {"data": breaks, "pipe_id": "main_id", "date": "reported"},
    ...     "costs": {"repair": 10_000, "replace": 620, "discount_rate": 0.03},
    ... })
    >>> result.pipes["replace_year"].index.equals(mains.index), result.folder
    (True, None)
    >>> result.map().save("map.html")
    """
    result, _ = run_stages(
        project,
        out=None if out is None else Path(out),
        model=model,
        criterion=criterion,
        scheduler=scheduler,
        progress=progress or (lambda title, done: None),
    )
    return result


def run_stages(
    given: ProjectSource,
    *,
    out: Path | None,
    model: str | None,
    criterion: str | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Result, Summary]:
    """`run`, with the summary as a typed record too."""
    source, path = project_source(given)
    folder = out or (path.parent / "results" if path else None)
    project = open_project(source, model=model, criterion=criterion)
    if folder:
        check_folder(
            folder, files_of([path, project]), with_jobs=project.dig_once_years is not None
        )
    with spatial_work(scheduler, folder), _seldom_collecting():
        findings = find_results(path, project, progress)
        changed = changed_results(folder, findings.summary.warnings.append) if folder else {}
        pa.default_memory_pool().release_unused()
        start = path.parent if path else Path()
        summary = as_json(findings.summary, length_unit=project.length_unit, folder=start)
        if folder:
            replace_results(findings, summary, folder, keep=changed)
    pipes = on_given_rows(findings.layers.pipes, project.pipes.path, findings.source_rows)
    result = Result(folder, pipes, summary)
    result.layers.update(findings.layers.by_name(), pipes=pipes)
    object.__setattr__(result, "_drawn", _to_draw(findings))
    return result, findings.summary


def _to_draw(findings: Findings) -> tuple[StyledLayer, Basemap | None] | None:
    layers, summary = findings.layers, findings.summary
    if layers.grid is None or not layers.grid.crs.geodetic_crs:
        return None
    titles = column_titles(summary.units, summary.settings.model.forecast_years)
    styled = style_layers(layers, summary, titles)
    layer = styled["pipes" if styled["pipes"].shape else "grid"]
    # A copy of its own, so that the map outlasts what the caller does to the layers.
    return replace(layer, frame=layer.frame.copy(deep=False)), chosen_basemap(summary.settings.map)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """The data are in arrays, so looking for cycles among a million shapes only costs time."""
    before = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*before)
