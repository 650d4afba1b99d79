"""What one sheet of the atlas says."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from geopipe.outputs.number_formats import NumberFormats, count, counted, number
from geopipe.outputs.sentences import life_basis
from geopipe.records.materials import plain_material
from geopipe.results.summary import Summary

Record = dict[str, Any]  # a row of a layer
TABLE_ROWS = 18
DRIVERS = {
    "cost": "the cost of its breaks",
    "limit": "a service limit",
    "deadline": "a deadline",
    "decision": "a decision",
    "works": "other works",
}


@dataclass(frozen=True)
class Work:
    kind: str  # "project", "job", "stretch" or "pipe"
    record: Record
    pipes: list[Record]  # the longest first
    breaks: list[Record]  # the latest first

    @property
    def first_due(self) -> Record:
        """The pipe that makes the case: the earliest due, on its own account and by priority."""
        return min(
            self.pipes,
            key=lambda p: (p["replace_year"] or 1e9, p["driver"] == "job", p["priority"] or 1e18),
        )


def sheet_text(work: Work, summary: Summary) -> dict[str, str]:
    """By the name of its field in the layer."""
    record, say = work.record, NumberFormats(summary.units)
    planned = work.kind == "project"
    return {
        "title": _short(_name(work), 46),
        "subtitle": _short(_description(work), 105),
        "year": str(record["plan_year" if planned else "replace_year"]),
        "year_basis": _year_basis(work, summary),
        "cost": say.money(
            record["cost"]
            if planned
            else (record["replace_cost"] or 0) - (record.get("saving") or 0)
        ),
        "length": f"{number(record['length'])} {summary.units.length}",
        "customers": _customers(work, summary),
        "why": "\n".join(f"•  {reason}" for reason in _reasons(work, summary)),
        **_pipe_table(work),
        **_break_table(work, summary),
    }


def _name(work: Work) -> str:
    names = (pipe.get("stretch_name") or pipe.get("street") for pipe in work.pipes)
    unnamed = {f"Pipe {pipe['pipe_id']}" for pipe in work.pipes}
    streets = list(dict.fromkeys(str(name) for name in names if name and name not in unnamed))
    if len(streets) > 2:
        return f"{streets[0]} and {len(streets) - 1} more streets"
    return " and ".join(streets) or f"Pipe {work.pipes[0]['pipe_id']}"


def _description(work: Work) -> str:
    materials = dict.fromkeys(plain_material(p["material"]) for p in work.pipes if p["material"])
    years = [pipe["install_year"] for pipe in work.pipes if pipe["install_year"]]
    ways = dict.fromkeys(pipe.get("renewed_by") or "new main" for pipe in work.pipes)
    verb = (
        f"renew ({', '.join(ways)})" if any(p.get("renewed_by") for p in work.pipes) else "replace"
    )
    text = f"{work.kind.title()} {work.record[f'{work.kind}_id']}: {verb} "
    text += counted(len(work.pipes), "pipe")
    if materials:
        text += f" of {' and '.join(materials)}"
    if years:
        text += f", laid {min(years)}" + (f" to {max(years)}" if max(years) > min(years) else "")
    return text


def _year_basis(work: Work, summary: Summary) -> str:
    pipe = work.first_due
    basis = f"rests on {life_basis(summary)}"
    if pipe["driver"] in DRIVERS:
        basis = f"is set by {DRIVERS[pipe['driver']]}"
    if work.kind != "project":
        return f"This year {basis}."
    why = _short(work.record["plan_reason"], 70)
    if pipe["replace_year"] is None:
        return f"{why} It is not otherwise due within {summary.horizon} years."
    return f"{why} Its due year, {pipe['replace_year']}, {basis}."


def _customers(work: Work, summary: Summary) -> str:
    known = [p["customers_out"] for p in work.pipes if p.get("customers_out") is not None]
    if summary.network is None or not known:
        return "Not known"
    unit = f" {summary.units.length}" if summary.network.counts_length else ""
    return f"{'Up to ' if min(known) < max(known) else ''}{max(known):,.0f}{unit}"


def _reasons(work: Work, summary: Summary) -> Iterable[str]:
    record, say = work.record, NumberFormats(summary.units)
    yield from (
        _short(text, 200)
        for text in dict.fromkeys(p.get("year_reason") for p in work.pipes)
        if text
    )
    if (saving := record.get("saving") or 0) >= 1:
        yield f"Digging with other works takes {say.money(saving)} off its cost."
    if summary.breaks_by_year:
        since = f" since {summary.observed_from.year}" if summary.observed_from else ""
        rate = sum(pipe["break_rate"] or 0 for pipe in work.pipes)
        had = counted(len(work.breaks), "break") if work.breaks else "no break"
        forecast = f" At today's forecast rate it would have {count(10 * rate)} in ten years."
        yield f"It has had {had} on record{since}.{forecast if rate >= 0.005 else ''}"
    if work.kind == "project" and summary.plan and record["breaks_avoided"] >= 0.05:
        yield (
            f"Replacing it avoids about {count(record['breaks_avoided'])} breaks over "
            f"{summary.plan.look_ahead_years} years, worth "
            f"{say.money(record['cost_avoided'])} today."
        )
    worst = max(work.pipes, key=lambda pipe: pipe["break_rate"] or 0)
    if worst["reasons"]:
        yield (
            f"The break rate of pipe {_short(worst['pipe_id'], 40)} against a typical pipe's: "
            f"{_short(worst['reasons'], 150)}."
        )
    pipe = work.first_due
    if pipe["note"]:
        # The note speaks of the pipe's due year, which a project's year need not be.
        is_planned = work.kind == "project" and pipe["replace_year"]
        yield (
            f"It falls due in {pipe['replace_year']}. {pipe['note']}"
            if is_planned
            else pipe["note"]
        )
    if n_filled := sum(bool(pipe["imputed"]) for pipe in work.pipes):
        yield f"Values marked * were filled in, not recorded, for {counted(n_filled, 'pipe')}."
    if record["geometry"] is None:
        yield "Its pipes have no lines, so the map cannot show it."


def _pipe_table(work: Work) -> dict[str, str]:
    def column(name: str, write: Callable[[Any], str]) -> str:
        return "\n".join(
            ("?" if pipe[name] is None else write(pipe[name]))
            + "*" * (name in (pipe["imputed"] or ""))
            for pipe in work.pipes[:TABLE_ROWS]
        )

    return {
        "pipe_ids": column("pipe_id", lambda text: _short(text, 22)),
        "pipe_materials": column("material", lambda text: _short(text, 11)),
        "pipe_diameters": column("diameter", number),
        "pipe_years": column("install_year", str),
        "pipe_lengths": column("length", number),
        "pipe_breaks": column("n_breaks", str),
        "more_pipes": _more(work.pipes, "shorter pipe", "pipes.csv"),
    }


def _break_table(work: Work, summary: Summary) -> dict[str, str]:
    listed = work.breaks[:TABLE_ROWS]
    none = "None" if summary.breaks_by_year else "No records"
    return {
        "break_dates": "\n".join(str(each["date"]) for each in listed) or none,
        "break_pipes": "\n".join(_short(each["pipe_id"], 14) for each in listed),
        "more_breaks": _more(work.breaks, "earlier break", "the layer breaks"),
    }


def _more(rows: list[Record], noun: str, where: str) -> str:
    left = len(rows) - TABLE_ROWS
    return f"And {counted(left, noun)}, in {where}." if left > 0 else ""


def _short(text: str, most: int) -> str:
    """On one line, so that the columns stay level. IDs often differ at the end, so that is kept."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
