import re
import tomllib
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from os import PathLike
from pathlib import Path

from geopipe.autodetect.assumptions import draft_costs, draft_life, offer_start_year
from geopipe.autodetect.breaks import draft_breaks, draft_own_breaks, place_breaks
from geopipe.autodetect.draft import Draft
from geopipe.autodetect.link import find_link, n_pipes_named
from geopipe.autodetect.lookups import find_lookups
from geopipe.autodetect.one_table import find_own_breaks
from geopipe.autodetect.parts import read_breaks_of_all_years
from geopipe.autodetect.pipes import draft_pipes, guess_pipes
from geopipe.autodetect.soils import draft_soils
from geopipe.autodetect.vocabulary import FAILURE, PIPE
from geopipe.database import Database, is_address
from geopipe.errors import (
    InputError,
    Options,
    ignore,
    naming_options,
)
from geopipe.files.reader import parse_crs
from geopipe.files.table import Table
from geopipe.models.fitting import lists_broken_pipes_only
from geopipe.outputs.staging import check_destination, replacing_files
from geopipe.project.ground import Soils
from geopipe.project.loading import files_of, relative_path, settings_of
from geopipe.project.sources import Records
from geopipe.records.audit import Audit
from geopipe.records.geometry import check_crs, clean_geometry, looks_like_degrees
from geopipe.records.sources import read_pipe_table
from geopipe.spatial.frame import WGS84, degree_bounds
from geopipe.units import METRES

OPTIONS: Options = {
    ("[pipes]", "path"): "PIPES",
    ("[pipes]", "layer"): "--pipes-layer",
    ("[pipes]", "crs"): "--crs",
    ("[pipes]", "date_order"): "--date-order",
    ("[pipes]", "decimal"): "--decimal",
    ("[pipes]", "encoding"): "--encoding",
    ("[breaks]", "path"): "BREAKS",
    ("[breaks]", "layer"): "--breaks-layer",
    ("[breaks]", "crs"): "--crs",
    ("[breaks]", "date_order"): "--date-order",
    ("[breaks]", "decimal"): "--decimal",
    ("[breaks]", "encoding"): "--encoding",
    ("[soils]", "path"): "--soils",
    ("[soils]", "crs"): "--crs",
    ("[soils]", "table"): "--table",
    ("[soils]", "key"): "--key",
}
LARGEST_PROJECT_FILE = 1_000_000  # bytes
SETTING_OR_HEADING = re.compile(r"\w+ *=|\[[\w.]+\]$")
# Every release has marked one of these, its first settings.
MARKED_SETTING = re.compile(r"(length_unit|currency|id) = .* # (GUESS|PLACEHOLDER): ")
PASSWORD_LEFT_OUT = (
    "The database's password was left out of this file. Put it in your password file (pgpass), or "
    "in the variable PGPASSWORD."
)
CLOSING = """
[model]
name = "pim"
criterion = "threshold"

[limits]
max_breaks_per_km_year = 1.0

[network]
valves = { path = "valves.gpkg" }
sources = { path = "tanks.gpkg" }
customers = { path = "meters.gpkg" }

[plan]
annual_budget = 5_000_000"""


@naming_options(OPTIONS)
def init(
    pipes: str | PathLike[str],
    breaks: str | PathLike[str] | None = None,
    *,
    soils: str | PathLike[str] | None = None,
    table: str | PathLike[str] | None = None,
    key: str | None = None,
    crs: str | None = None,
    out: str | PathLike[str] = "geopipe.toml",
    pipes_layer: str | None = None,
    breaks_layer: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    length_unit: str | None = None,
    force: bool = False,
) -> Path:
    """Inspect the files and write a commented project file, whose path is returned.

    Where a needed column cannot be told, the file is written with a TO DO there, and
    `InputError` says what is lacking.

    Parameters
    ----------
    soils, table
        Soil polygons or a SSURGO download, and the series table if the polygons need one.
    key
        The column that names the soils: it joins the table, or holds a map's classes.
    crs
        The coordinate system of files that have none, or a wrong one.
    date_order, decimal, encoding, length_unit
        As in a project file, for data that could be read in two ways.
    force
        Overwrite `out`, if it is a project file.

    Examples
    --------
    >>> import geopipe
    >>> town = geopipe.example("town").parent
    >>> project = geopipe.init(town / "mains.gpkg", town / "breaks.csv", crs="EPSG:26915")
    >>> 'installed = "laid"' in project.read_text(encoding="utf-8")
    True
    """
    if is_address(out):
        raise InputError("--out is the project file to write, and cannot be in a database.")
    out = Path(out)
    if length_unit not in (None, *METRES):
        raise InputError(f"--length-unit {length_unit}: choose m or ft.")
    common = {"date_order": date_order, "decimal": decimal, "encoding": encoding}
    if not breaks and not breaks_layer:
        breaks_layer = pipes_layer
    pipe_source = settings_of(Records, "[pipes]", path=pipes, layer=pipes_layer, **common)
    break_source = settings_of(
        Records, "[breaks]", path=breaks or pipes, layer=breaks_layer, **common
    )
    soil_source = None
    if soils is not None:
        soil_source = settings_of(Soils, "[soils]", path=soils, table=table, key=key)
    elif key:
        raise InputError("--key names a column of the soils. Add --soils.")
    check_destination(out.parent, [out.name], files_of([pipe_source, break_source, soil_source]))
    if out.exists() and not _is_project_file(out):
        raise InputError(
            f"{out} exists already and is not a project file, so it is never overwritten. Name "
            "another file with --out."
        )
    if out.exists() and not force:
        raise InputError(f"{out} exists already. Name another file with --out, or add --force.")
    draft = _draft(
        pipe_source, break_source, soil_source, crs=crs, unit=length_unit, folder=out.parent
    )
    with replacing_files(out.parent, [out.name]) as staging:
        (staging / out.name).write_text(draft.text(), encoding="utf-8")
    if draft.gaps:
        raise InputError(*(f"{out.name} was written, but lacks {gap}" for gap in draft.gaps))
    return out


def _is_project_file(path: Path) -> bool:
    """Even one with mistakes in it, which is the likeliest reason to start again."""
    if not path.is_file() or path.stat().st_size > LARGEST_PROJECT_FILE:
        return False
    try:
        # Without its zero bytes, UTF-16 reads well enough for this.
        text = path.read_bytes().decode("ascii", "ignore").replace("\0", "")
    except OSError:
        return False
    lines = (line for line in map(str.strip, text.splitlines()) if line and line[0] != "#")
    if any(map(MARKED_SETTING.match, takewhile(SETTING_OR_HEADING.match, lines))):
        return True
    if path.suffix.lower() == ".toml":
        return (
            not text.strip()
            or re.search(r"(?m)^\s*(\[\s*pipes\s*\]|pipes\s*[=.])", text) is not None
        )
    with suppress(tomllib.TOMLDecodeError):
        return isinstance(tomllib.loads(text).get("pipes"), dict)
    return False


def _draft(
    pipe_source: Records,
    break_source: Records,
    soils: Soils | None,
    *,
    crs: str | None,
    unit: str | None,
    folder: Path,
) -> Draft:
    # Its warnings go into the project file, so they keep that file's words.
    audit = Audit()
    pipes = read_pipe_table(pipe_source, audit.warn)
    breaks, break_source = read_breaks_of_all_years(break_source, audit.warn)
    one_table = pipe_source.names_same_layer(break_source) and pipes.frame.columns.equals(
        breaks.frame.columns
    )
    pipe_lookups = find_lookups(pipes, pipe_source, audit.warn, subject=PIPE, besides=breaks.layer)
    break_lookups = pipe_lookups
    if not one_table:
        break_lookups = find_lookups(
            breaks, break_source, audit.warn, subject=FAILURE, besides=pipes.layer
        )
    pipes, breaks = pipe_lookups.table, break_lookups.table
    if one_table and pipes.has_points:
        pipes = replace(pipes, geometry=None)
    pipes, pipe_crs, evidence = _with_crs(clean_geometry(pipes, "lines", Audit()), crs)
    breaks, placing = place_breaks(breaks, pipes, parse_crs(crs, "[breaks]"))
    link = None if one_table else find_link(pipes, breaks)
    found = guess_pipes(pipes, link, None if one_table else breaks)
    own = find_own_breaks(pipes, found) if one_table else None
    if own:
        found = replace(found, id=own.pipe_id)
    length = found.length
    if length.column and not (unit or length.unit):
        raise InputError(
            f"{pipes.file} does not show whether lengths are in metres or feet. Add --length-unit."
        )
    draft = Draft()
    paths = [pipe_source.path, break_source.path, *([soils.path, soils.table] if soils else [])]
    if any(isinstance(path, Database) and path.secrets for path in paths):
        draft.warning(PASSWORD_LEFT_OUT)
    for warning in audit.warnings:
        draft.warning(warning)
    draft.lines.append("")
    draft.set("length_unit", unit or length.unit, None if unit else length.evidence)
    draft.placeholder("currency", "$", "a label only")
    _begin(draft, "pipes", pipe_source, folder)
    pipe_lookups.write(draft)
    draft.set("crs", pipe_crs, evidence)
    dated_share = draft_pipes(draft, pipes, found, link, date_order=pipe_source.date_order)
    n_broken = own.n_broken if own else 0
    if link:
        n_broken = n_pipes_named(pipes, breaks, link)
    if lists_broken_pipes_only(n_broken, len(pipes)):
        draft.set("unbroken_listed", False, "nearly every pipe listed has a break")
    if one_table and not own:
        draft.lines.append("")
        draft.comment(
            "TO DO: looked for dates of breaks; not found. Without them, years go by age alone. If "
            "you have break records, run init again with their file, and --force."
        )
    else:
        _begin(draft, "breaks", break_source, folder)
        break_lookups.write(draft)
        draft.lines += placing.lines
        draft.gaps += placing.gaps
        if own:
            draft_own_breaks(draft, breaks, own, found, date_order=break_source.date_order)
        else:
            draft_breaks(draft, breaks, pipes, link, found, date_order=break_source.date_order)
    if soils:
        near = None
        if pipes.geometry is not None and pipes.crs:
            near = degree_bounds(pipes.geometry, pipes.crs)
        draft_soils(draft, soils, crs=crs, near=near, folder=folder)
    draft.begin("costs")
    draft_costs(draft, pipes, found, unit or length.unit or "m")
    draft_life(draft, dated_share=dated_share)
    offer_start_year(draft)
    draft.lines.append("")
    draft.comment("More that you may want:" + CLOSING)
    return draft


def _begin(draft: Draft, section: str, source: Records, folder: Path) -> None:
    draft.begin(section)
    draft.set("path", relative_path(source.path, folder))
    for key in ("layer", "date_order", "decimal", "encoding"):
        draft.set(key, getattr(source, key))


def _with_crs(pipes: Table, given: str | None) -> tuple[Table, str | None, str | None]:
    """The pipes in a believable system, the `crs` setting that they need, and its evidence."""
    if pipes.geometry is None:
        return pipes, None, None
    if pipes.crs is None and given is None and looks_like_degrees(pipes.geometry):
        return (
            replace(pipes, crs=WGS84),
            "EPSG:4326",
            "the numbers look like longitude and latitude",
        )
    doubts = Audit()
    try:
        check_crs(pipes, doubts.warn)
    except InputError as error:
        if given is None:
            raise
        doubts.warn(str(error))
    if given is None or not doubts.warnings:
        return pipes, None, None
    pipes = replace(pipes, crs=parse_crs(given, "[pipes]"))
    check_crs(pipes, ignore)
    return pipes, given, None
