"""The command line: options in, one library call, and `terminal.py` to print what comes back.

A command imports its work only when it runs, so that `--help` starts at once.
"""

import gc
import io
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

import geopipe
from geopipe import terminal
from geopipe.database import is_address, without_passwords


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """A usage error repeats what was typed, which may hold a password."""
        try:
            return super().invoke(ctx)
        except Exception as error:
            if hasattr(error, "message"):
                error.message = without_passwords(error.message)
            raise


app = typer.Typer(
    cls=_Commands,
    help="Which water mains to replace, and in which year.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

# Text, because a `Path` would spoil the // of an address.
FileOrAddress = str
ProjectFile = Annotated[Path, Argument(metavar="PROJECT.toml", help="The project file.")]
ModelName = Annotated[
    str | None,
    Option(help="pim, pim-per-pipe, phm, regression, exponential, linear, break-order or leyp."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler for the spatial work.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Crs = Annotated[str | None, Option(help="The pipes' coordinate system, if their file has none.")]
PipesLayer = Annotated[
    str | None, Option(help="The layer, sheet or schema.table of pipes, among several.")
]
SoilKey = Annotated[
    str | None, Option(metavar="COLUMN", help="Names the soils, or joins them to their table.")
]
LayerOfMains = Annotated[str | None, Option(help="Its layer; by default in the file of mains.")]
DiscountRate = Annotated[float, Option(help="Annual: 0.07 is 7%.")]
InflationRate = Annotated[float, Option(help="Annual: 0.02 is 2%.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geopipe {geopipe.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    project: ProjectFile,
    out: Annotated[
        Path | None, Option(help="Folder for the results; default: results beside the project.")
    ] = None,
    model: ModelName = None,
    criterion: Annotated[
        str | None, Option(help="threshold, total-cost, cycle ...; `timing` lists all.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Find each pipe's replacement year; write layers, maps and a report."""
    from geopipe.commands.run import run_stages

    if is_address(out):
        raise geopipe.InputError("--out is a folder. `geopipe publish` loads it into a database.")
    with terminal.progress_bar() as progress:
        result, summary = run_stages(
            project,
            out=out,
            model=model,
            criterion=criterion,
            scheduler=scheduler,
            progress=progress,
        )
    assert result.folder is not None
    terminal.show_run(summary, result.folder)


@app.command()
def batch(
    projects: Annotated[list[Path], Argument(metavar="PROJECT.toml...")],
    out: Annotated[Path, Option(metavar="DIR", help="Gets a folder for each, and index.csv.")],
    workers: Annotated[
        int | None, Option(help="How many run at once; default: one for each core, up to 4.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run them on this Dask cluster instead.")
    ] = None,
) -> None:
    """Run many projects, going on where an earlier batch stopped."""
    with terminal.progress_bar() as progress:
        index = geopipe.batch(
            projects, out=out, workers=workers, scheduler=scheduler, progress=progress
        )
    failed = index[index["status"] == "failed"]
    print(f"{len(index) - len(failed):,} of {len(index):,} are done. See {out / 'index.csv'}.")
    if len(failed):
        raise geopipe.InputError(*(failed["project"] + ": " + failed["message"]))


@app.command()
def example(
    folder: Annotated[Path, Argument(metavar="DIR")],
    raw: Annotated[
        bool, Option("--raw", help="Write it as untidy exports, for the manual's walk-through.")
    ] = False,
) -> None:
    """Write a synthetic example town and its project file."""
    path = geopipe.example(folder, raw=raw)
    if raw:
        print(f"Wrote mains.zip, work_orders.csv and soil_survey.zip to {path}.")
    else:
        print(f'Wrote the example town. Next: geopipe run "{path}"')


@app.command()
def init(
    pipes: FileOrAddress,
    breaks: Annotated[FileOrAddress | None, Argument()] = None,
    soils: Annotated[
        FileOrAddress | None, Option(help="Soil polygons, or a SSURGO download.")
    ] = None,
    table: Annotated[FileOrAddress | None, Option(help="The soils' series table.")] = None,
    key: SoilKey = None,
    crs: Annotated[
        str | None, Option(help="The coordinate system of files that have none.")
    ] = None,
    out: Annotated[Path, Option(help="The project file to write.")] = Path("geopipe.toml"),
    pipes_layer: PipesLayer = None,
    breaks_layer: Annotated[str | None, Option(help="The layer, sheet or table of breaks.")] = None,
    date_order: Annotated[
        str | None, Option(help="dmy or mdy, where dates could be either.")
    ] = None,
    decimal: Annotated[
        str | None, Option(help="The decimal mark, where it could be either.")
    ] = None,
    length_unit: Annotated[str | None, Option(help="m or ft, where the data cannot tell.")] = None,
    encoding: Annotated[
        str | None, Option(help="Such as cp1250, for text that is not Unicode.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Overwrite the project file.")] = False,
) -> None:
    """Inspect your files and write a project file, with each guess marked."""
    path = geopipe.init(
        pipes,
        breaks,
        soils=soils,
        table=table,
        key=key,
        crs=crs,
        out=out,
        pipes_layer=pipes_layer,
        breaks_layer=breaks_layer,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        length_unit=length_unit,
        force=force,
    )
    terminal.show_project(path)


@app.command()
def check(
    project: ProjectFile,
    out: Annotated[
        Path | None, Option(metavar="FILE.gpkg", help="Write each finding there, with its place.")
    ] = None,
) -> None:
    """Read and audit the inputs; fit nothing."""
    from geopipe.commands.check import audit_inputs

    terminal.show_audit(audit_inputs(project, out), out)


@app.command()
def overlay(
    pipes: FileOrAddress,
    soils: FileOrAddress,
    out: Annotated[Path, Option(metavar="FILE.gpkg")],
    key: SoilKey = None,
    table: Annotated[
        FileOrAddress | None, Option(metavar="CSV", help="The soils' series table.")
    ] = None,
    weighting: Annotated[str, Option(help="length, dominant or grid.")] = "length",
    pipes_layer: PipesLayer = None,
    soils_layer: Annotated[str | None, Option(help="The layer of soils.")] = None,
    crs: Crs = None,
    soils_crs: Annotated[str | None, Option(help="The same for the soils.")] = None,
    scheduler: Scheduler = None,
) -> None:
    """Give each pipe its eight soil covariates."""
    from geopipe.commands._calling import on_command_line

    with on_command_line():
        found = geopipe.overlay(
            pipes,
            soils,
            out=out,
            key=key,
            table=table,
            weighting=weighting,
            pipes_layer=pipes_layer,
            soils_layer=soils_layer,
            crs=crs,
            soils_crs=soils_crs,
            scheduler=scheduler,
        )
    terminal.warn(found.attrs["warnings"])
    print(
        f"Wrote {len(found):,} pipes to {out}. Soil data cover {found['soil_cover'].mean():.1%} "
        "of the average pipe."
    )


@app.command("download-soils")
def download_soils(
    mains: FileOrAddress,
    out: Annotated[Path, Option(metavar="DIR", help="Gets a ZIP file for each survey.")],
    server: Annotated[
        str | None, Option(metavar="URL", help="A mirror of both of the USDA's hosts.")
    ] = None,
    pipes_layer: PipesLayer = None,
    crs: Crs = None,
) -> None:
    """Download the USDA's soil surveys under the mains. It is sent their rough outline."""
    from geopipe.commands._calling import on_command_line
    from geopipe.commands.download_soils import download_surveys

    receiver = "the USDA" if server is None else "the server"
    print(f"This sends {receiver} the mains' rough outline, in squares of about 1 km.", flush=True)
    with on_command_line(), terminal.progress_bar() as progress:
        areas = download_surveys(
            mains,
            out=out,
            server=server,
            pipes_layer=pipes_layer,
            crs=crs,
            progress=progress,
            warn=lambda warning: terminal.warn([warning]),
        )
    surveys = ", ".join(f"{area.symbol} of {area.saved}" for area in areas)
    print(f"{out} holds the soil survey {surveys}. Give that folder to init as --soils.")


def _classes(meaning: str) -> Any:
    return Option(metavar="COLUMN=VALUE", help=f"{meaning} Repeat for more.")


def _by_column(pairs: list[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs or []:
        column, equals, value = pair.partition("=")
        if not (column and equals):
            raise typer.BadParameter(f"write '{pair}' as COLUMN=VALUE, such as TYPE=Hydrant.")
        found.setdefault(column.strip(), []).append(value.strip())
    return found


@app.command()
def shutoffs(
    mains: FileOrAddress,
    out: Annotated[Path, Option(metavar="FILE.gpkg")],
    valves: Annotated[FileOrAddress | None, Option(help="Default: one at each junction.")] = None,
    sources: Annotated[FileOrAddress | None, Option(help="Tanks, wells and intakes.")] = None,
    customers: Annotated[
        FileOrAddress | None, Option(help="Default: count the length of main.")
    ] = None,
    weight: Annotated[
        str | None, Option(metavar="COLUMN", help="Of the customers, such as their dwellings.")
    ] = None,
    pipes_layer: PipesLayer = None,
    valves_layer: LayerOfMains = None,
    sources_layer: LayerOfMains = None,
    customers_layer: LayerOfMains = None,
    crs: Annotated[
        str | None, Option(help="The coordinate system of all the layers, if they have none.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(help="Metres within which ends and valves meet; default: up to 0.5.")
    ] = None,
    snap_distance: Annotated[
        float | None, Option(help="Metres from a customer or source to its main; default: 100.")
    ] = None,
    join: Annotated[
        list[str] | None,
        Option(metavar="KIND", help="Also join crossings, overshoots or twins. Repeat for more."),
    ] = None,
    without_services: Annotated[
        list[str] | None, _classes("Mains with no services of their own.")
    ] = None,
    drop_mains: Annotated[list[str] | None, _classes("Lines to leave out.")] = None,
    drop_valves: Annotated[list[str] | None, _classes("Valves that isolate no main.")] = None,
    normally_closed: Annotated[list[str] | None, _classes("Valves that stand closed.")] = None,
    not_working: Annotated[list[str] | None, _classes("Valves that cannot be closed.")] = None,
) -> None:
    """Find the valves to close for each main, and who then loses water."""
    from geopipe.commands._calling import on_command_line

    with on_command_line():
        found = geopipe.shutoffs(
            mains,
            out=out,
            valves=valves,
            sources=sources,
            customers=customers,
            weight=weight,
            pipes_layer=pipes_layer,
            valves_layer=valves_layer,
            sources_layer=sources_layer,
            customers_layer=customers_layer,
            crs=crs,
            tolerance=tolerance,
            snap_distance=snap_distance,
            join=join,
            without_services=_by_column(without_services),
            drop_mains=_by_column(drop_mains),
            drop_valves=_by_column(drop_valves),
            normally_closed=_by_column(normally_closed),
            not_working=_by_column(not_working),
        )
    terminal.warn(found.attrs["warnings"])
    print(f"Wrote {len(found):,} pipes in {found['shutoff_id'].nunique():,} shut-offs to {out}.")


@app.command()
def publish(
    results: Annotated[Path, Argument(metavar="RESULTS_DIR", help="The folder of a run.")],
    address: Annotated[str, Argument(metavar="ADDRESS", help="postgresql://user@host/database")],
    schema: Annotated[str, Option(metavar="NAME", help="It is made if it does not exist.")],
) -> None:
    """Load the result layers and their styles into PostGIS."""
    terminal.show_published(geopipe.publish(results, address, schema=schema), schema)


@app.command()
def backtest(
    project: ProjectFile,
    split: Annotated[
        int, Option(metavar="YEAR", help="Fit on the breaks before 1 January of this year.")
    ],
    until: Annotated[
        int | None, Option(metavar="YEAR", help="Score those before 1 January of this year.")
    ] = None,
    model: ModelName = None,
    as_json: AsJson = False,
) -> None:
    """Test how well each model would have predicted later breaks."""
    from geopipe.commands.backtest import backtest_json, make_backtest

    test, warnings = make_backtest(project, split=split, until=until, model=model)
    terminal.warn([*warnings, test.warning])
    if as_json:
        print(json.dumps(backtest_json(test, warnings)))
    else:
        terminal.show_backtest(test)


@app.command()
def threshold(
    length: Annotated[list[float] | None, Option(help="Repeat it for several.")] = None,
    diameter: Annotated[
        list[float] | None, Option(help="Inches with ft, mm with m. Repeat it for several.")
    ] = None,
    cost_ratio: Annotated[
        list[float] | None, Option(help="A break's cost over that of a unit length of new pipe.")
    ] = None,
    repair: Annotated[float | None, Option(help="The cost of a break.")] = None,
    replace: Annotated[float | None, Option(help="The cost of a unit length of new pipe.")] = None,
    discount_rate: DiscountRate = 0.07,
    inflation_rate: InflationRate = 0.0,
    length_unit: Annotated[str, Option(help="ft or m.")] = "ft",
    csv: Annotated[Path | None, Option(help="Write the table to this file.")] = None,
    plot: Annotated[
        Path | None, Option(help="Draw the curves in this .png, .svg or .pdf file.")
    ] = None,
) -> None:
    """Tabulate the break rate above which replacing pays."""
    table = geopipe.threshold(
        lengths=length,
        diameters=diameter,
        cost_ratios=cost_ratio,
        repair=repair,
        replace=replace,
        discount_rate=discount_rate,
        inflation_rate=inflation_rate,
        length_unit=length_unit,
        csv=csv,
        plot=plot,
    )
    terminal.show_thresholds(table, length_unit)


@app.command()
def timing(
    initial_rate: Annotated[float, Option(help="N0: breaks a year when new.")],
    growth: Annotated[float, Option(help="A: the rate is N0 exp(A age).")],
    age: Annotated[float, Option(help="In years.")],
    repair: Annotated[float, Option(help="The cost of a break.")],
    replace: Annotated[float, Option(help="The cost of the whole pipe.")],
    discount_rate: DiscountRate,
    inflation_rate: InflationRate = 0.0,
    horizon_years: Annotated[float, Option(help="How far ahead to look.")] = 300,
    as_json: AsJson = False,
) -> None:
    """Compare every replacement criterion on one pipe."""
    answers = geopipe.timing(
        initial_rate=initial_rate,
        growth=growth,
        age=age,
        repair=repair,
        replace=replace,
        discount_rate=discount_rate,
        inflation_rate=inflation_rate,
        horizon_years=horizon_years,
    )
    if as_json:
        print(json.dumps(answers))
    else:
        terminal.show_timing(answers, horizon_years)


@app.command("qgis-plugin")
def qgis_plugin(
    out: Annotated[Path, Option(metavar="FILE.zip")] = Path("geopipe-qgis.zip"),
) -> None:
    """Write the QGIS plugin."""
    path = geopipe.write_qgis_plugin(out)
    print(f"Wrote {path}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
    print("Then run geopipe > Set up geopipe in the Toolbox. The ZIP can go to colleagues too.")


def main() -> None:
    # The data are in arrays, so looking for cycles among the libraries' objects only costs time.
    gc.set_threshold(200_000)
    # A Windows console may lack a character of the user's own text.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    command = typer.main.get_command(app)
    try:
        with terminal.noting_interrupts():
            # To init, a * means the parts of one table, and must not become files' names.
            command(prog_name="geopipe", windows_expand_args=sys.argv[1:2] != ["init"])
    except geopipe.InputError as error:
        terminal.show_faults(error.faults)
        sys.exit(2)
