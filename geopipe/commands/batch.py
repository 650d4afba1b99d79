import codecs
import os
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from os import PathLike
from pathlib import Path

import pandas as pd

from geopipe.batches.executors import run_locally, run_on_cluster
from geopipe.batches.index import index_row, index_table
from geopipe.batches.jobs import plan_jobs
from geopipe.errors import InputError
from geopipe.outputs.ownership import refuse_to_overwrite
from geopipe.outputs.spreadsheets.csv_file import write_csv
from geopipe.outputs.staging import check_destination, replacing_files

INDEX = "index.csv"


def batch(
    projects: Iterable[str | PathLike[str]],
    *,
    out: str | PathLike[str],
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> pd.DataFrame:
    """Run each project into a folder of its own under `out`, and return the table of index.csv.

    A project that fails does not stop the others. One that is done already is skipped, unless its
    project file or its input files have changed.

    Parameters
    ----------
    workers
        How many projects run at once on this machine; by default one for each core, up to 4.
    scheduler
        The address of a Dask scheduler, whose workers must see the projects and `out`.
    progress
        Called as each project ends, with its name and status and the share that has ended.

    Examples
    --------
    >>> import geopipe
    >>> geopipe.batch([geopipe.example("town")], out="all")["status"].tolist()
    ['done']
    """
    out = Path(out)
    if isinstance(projects, str | PathLike):
        projects = [projects]
    if not (jobs := plan_jobs(map(Path, projects), out)):
        raise InputError("Name at least one project file.")
    if workers is not None and (scheduler or not 1 <= workers <= 256):
        raise InputError("--workers: give 1 to 256, and only without --scheduler.")
    check_destination(out, [INDEX], [])
    header = codecs.BOM_UTF8 + b'"project","status","message"'
    refuse_to_overwrite(out / INDEX, lambda content: content.startswith(header))
    rows = {job: index_row(job, None) for job in jobs if job.is_done()}
    waiting = [job for job in jobs if job not in rows]

    def write_index() -> pd.DataFrame:
        table = index_table([rows[job] for job in jobs if job in rows])
        with replacing_files(out, [INDEX]) as staging:
            write_csv(table, staging / INDEX)
        return table

    if scheduler:
        ended = run_on_cluster(waiting, scheduler)
    else:
        ended = run_locally(waiting, workers or min(os.cpu_count() or 1, 4))
    with closing(ended):
        for job, problem in ended:
            rows[job] = index_row(job, problem)
            with suppress(InputError):  # someone is looking at it in Excel
                write_index()
            if progress:
                progress(f"{job.name}: {rows[job]['status']}", len(rows) / len(jobs))
    return write_index()
