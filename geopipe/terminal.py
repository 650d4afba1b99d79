"""What the commands print: results on standard output, progress and warnings on standard error."""

from __future__ import annotations

import re
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from geopipe.database import without_passwords

if TYPE_CHECKING:
    import pandas as pd

    from geopipe.results.summary import InputSummary, Summary
    from geopipe.validation.rankings import Backtest

CONTROL = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"


def harmless(text: str) -> str:
    """With control characters spelt out, so that the user's text cannot drive the terminal."""
    return re.sub(CONTROL, lambda found: found[0].encode("unicode_escape").decode(), text)


def _print(text: str, *, stderr: bool = False) -> None:
    print(harmless(text), file=sys.stderr if stderr else sys.stdout, flush=True)


def _console(*, stderr: bool = False) -> Console:
    """One that prints the user's text as it is, and does not squeeze tables sent to a file."""
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        file=stream,
        markup=False,
        emoji=False,
        highlight=False,
        width=None if stream.isatty() else 120,
    )


def _table(*titles: str, rows: Iterable[Iterable[str]], text: tuple[int, ...] = (0,)) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, title in enumerate(titles):
        table.add_column(title, justify="left" if index in text else "right")
    for row in rows:
        table.add_row(*map(harmless, row))
    _console().print(table)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal; elsewhere a line for each stage, which the QGIS plugin reads."""
    if not sys.stderr.isatty():
        yield lambda title, done: _print(f"[{done:4.0%}] {title}", stderr=True)
        return
    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=_console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda title, done: bar.update(task, description=harmless(title), completed=done)


@contextmanager
def noting_interrupts() -> Iterator[None]:
    """Make Ctrl+C, or a request to end, unwind like any failure and say so."""

    def stop(*_: object) -> None:
        raise SystemExit("Interrupted. Any earlier results are unchanged.")

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _print(f"Warning: {warning}", stderr=True)


def show_faults(faults: Iterable[str]) -> None:
    for fault in faults:
        _print(f"Error: {without_passwords(fault)}", stderr=True)


def show_run(summary: Summary, folder: Path) -> None:
    from geopipe.outputs import sentences

    warn(summary.warnings)
    _show_counts(summary, reasons=True)
    counts = (summary.counts.status or {}).items()
    status = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts)
    basis = f"model {summary.model.name}, criterion {summary.criterion.name}"
    print(f"Pipes by status ({basis if summary.breaks_by_year else 'by age alone'}): {status}.\n")
    first, *others = sentences.headlines(summary)
    for sentence in (
        first,
        sentences.how_old(summary),
        sentences.why_few(summary),
        *others,
        sentences.plan_caveat(summary),
        sentences.who_loses_water(summary),
        *sentences.what_layers_are_worth(summary),
    ):
        if sentence:
            _console().print(harmless(sentence), soft_wrap=not sys.stdout.isatty())
    names = [
        name for name in ("report.html", "map.html", "geopipe.qgz") if (folder / name).exists()
    ]
    _print(f"\nResults are in {folder}. Start with {', '.join(names)}.")


def _show_counts(summary: InputSummary, *, reasons: bool) -> None:
    for subject, counts in (("pipes", summary.counts.pipes), ("breaks", summary.counts.breaks)):
        print(f"{subject.capitalize()}: {counts.kept:,} of {counts.read:,} kept.")
        for line in summary.audit:
            if reasons and line.subject == subject:
                print(f"  {line.count:>7,}  {line.finding} ({line.action})")


def show_audit(summary: InputSummary, out: Path | None) -> None:
    warn(summary.warnings)
    _show_counts(summary, reasons=False)
    start = summary.observed_from or "installation"
    if summary.settings.breaks:
        print(f"Break records run from {start} to {summary.observed_to}.\n")
    if not summary.audit:
        print("Nothing was set aside or flagged.")
        return
    rows = [(line.subject, line.finding, f"{line.count:,}", line.action) for line in summary.audit]
    _table("In", "Finding", "Records", "What is done", rows=rows, text=(0, 1, 3))
    if out:
        print(f"\nEach record is listed in {out}.")
    else:
        print("\nAdd --out issues.gpkg to list and map each record.")


def show_project(path: Path) -> None:
    lines = path.read_text(encoding="utf-8").splitlines()
    doubts = [line for line in lines if line.startswith(("# TO DO", "# WARNING"))]
    if doubts:
        print("Settle these doubts first:\n")
        for line in doubts:
            _print(line)
        print("\nThe routine guesses:\n")
    for line in lines:
        if line.startswith("[") or "# GUESS" in line or "# PLACEHOLDER" in line:
            _print(line)
    first = f"Settle the {len(doubts)} doubt(s) at the top. " if doubts else ""
    _print(f"\nWrote {path}. {first}Check each GUESS and replace each PLACEHOLDER.")
    print(f'Next: geopipe check "{path}", and then geopipe run "{path}"')


def show_published(done: dict[str, Any], schema: str) -> None:
    warn(done["warnings"])
    rows = [(f"{schema}.{name}", f"{count:,}") for name, count in done["tables"].items()]
    _table("Table", "Rows", rows=rows)
    _print(f"\nPublished to {done['database']}. In QGIS, add them from Browser > PostgreSQL.")


def show_backtest(test: Backtest) -> None:
    from geopipe.outputs.number_formats import span
    from geopipe.outputs.sentences import layer_verdict, what_was_promised

    print(
        f"Fitted on {test.n_breaks_before:,} breaks before {test.split}; scored on "
        f"{test.observed:,} later ones.\nShare of the later breaks in the top of each ranking, "
        "by length:\n"
    )
    rows = []
    for name, ranking in test.rankings.items():
        score, totals = ranking.score, ""
        if ranking.forecast is not None:
            totals = f"{ranking.forecast:,.0f} / {ranking.observed:,}"
        shares = [f"{share:.1%}" for share in score.top.values()]
        area = "{:.3f} ({:.3f}-{:.3f})".format(score.area, *score.area_interval)
        rows.append([f"{name} *" if name == test.model else name, *shares, area, totals])
    tops = [f"{top}%" for top in test.ours.score.top]
    _table("Ranking", *tops, "Area (95%)", "Forecast / seen", rows=rows)
    print("\n* The project's model.")
    if test.ours.bands and test.ours.forecast_range is not None:
        bands = test.ours.bands
        print(f"\nIts total has an 80% range of {span(test.ours.forecast_range)}. Worst first:\n")
        forecast = ["Forecast", *(f"{band.forecast:,.0f}" for band in bands)]
        seen = ["Seen", *(f"{band.observed:,.0f}" for band in bands)]
        _table("Breaks", *(band.label for band in bands), rows=[forecast, seen])
    if promise := what_was_promised(test):
        print(f"\n{promise}")
    for trial in test.layers:
        _print(f"\n{layer_verdict(trial)}")


def show_thresholds(table: pd.DataFrame, unit: str) -> None:
    from geopipe.units import DIAMETER_UNIT

    by_size = table["diameter"].notna().all()
    key, key_unit = ("diameter", DIAMETER_UNIT[unit]) if by_size else ("cost_ratio", unit)
    if by_size:
        warn(
            [
                "Costs are the dissertation's (Table 3.5), in US dollars of the late 1990s. Give "
                "yours with --repair and --replace."
            ]
        )
    wide = table.pivot_table("threshold_rate", key, "length")
    print("Threshold break rate (breaks a year), by length:\n")
    rows = [
        (f"{value:.4g} {key_unit}", *(f"{rate:.4f}" for rate in rates))
        for value, rates in wide.iterrows()
    ]
    _table(
        key.replace("_", " ").capitalize(),
        *(f"{length:,g} {unit}" for length in wide.columns),
        rows=rows,
    )


def show_timing(answers: dict[str, dict[str, Any]], horizon: float) -> None:
    words = {"due": "now", "beyond_horizon": f"not within {horizon:g}"}
    rows = [
        (
            name,
            words.get(a["status"]) or f"{a['years_from_now']:.2f}",
            f"at break {a['break_order']}" if a.get("break_order") else "",
        )
        for name, a in answers.items()
    ]
    _table("Criterion", "Years from now", "", rows=rows)
