"""The guesses for [pipes]."""

import re
from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import NO_ROW, Mask
from geopipe.autodetect import classes, columns, dates
from geopipe.autodetect import vocabulary as words
from geopipe.autodetect.choosing import ColumnChoice
from geopipe.autodetect.draft import BY_NAME_AND_VALUES, Draft
from geopipe.autodetect.lengths import LengthGuess, guess_length
from geopipe.autodetect.link import Link, id_column
from geopipe.autodetect.scoring import first_named, known_text, named, sample
from geopipe.files.table import Table
from geopipe.files.values.numbers import mostly_numbers
from geopipe.files.values.text import as_text, find_ids, read_ids
from geopipe.records.attributes import AGE, MAX_CLASSES
from geopipe.records.breaks.screening import SNAP_DISTANCE_M
from geopipe.records.classes.columns import find_classes, gone, not_in_service, not_mains
from geopipe.spatial.frame import choose_frame, reproject
from geopipe.spatial.snap import nearest_lines

MOST_IDS_IN_A_FILTER = 500


@dataclass(frozen=True, kw_only=True)
class PipeGuesses:
    id: str | list[str] | None
    installed: str | None
    retired: list[str]  # the first is used
    material: str | None
    diameter: str | None
    diameter_unit: str | None
    length: LengthGuess
    choices: dict[str, ColumnChoice]  # by setting


def guess_pipes(pipes: Table, link: Link | None, breaks: Table | None = None) -> PipeGuesses:
    """Each column fills one role at most."""
    some = sample(pipes)
    taken = [link.pipe_column if link else None]
    dated = None if breaks is None else _dated_breaks(pipes, breaks, link)
    installed = dates.choose_installed(pipes, dated, besides=taken)
    retired = dates.retired_columns(pipes, installed.column)
    taken += [installed.column, *retired]
    diameter = columns.choose_diameter(pipes, besides=taken)
    # "PVC 200" is both a material and a size.
    numeric = diameter.column and mostly_numbers(some, diameter.column)
    material = columns.choose_material(
        pipes, besides=[*taken, diameter.column if numeric else None]
    )
    taken += [diameter.column, material.column]
    diameter_unit = columns.diameter_unit(some, diameter.column) if diameter.column else None
    length = guess_length(some, diameter_unit, besides=taken)
    others = some.frame.drop(columns=[name for name in (*taken, length.column) if name])
    return PipeGuesses(
        id=link.pipe_column if link else id_column(replace(some, frame=others)),
        installed=installed.column,
        retired=retired,
        material=material.column,
        diameter=diameter.column,
        diameter_unit=diameter_unit,
        length=length,
        choices={"installed": installed, "material": material, "diameter": diameter},
    )


def _dated_breaks(pipes: Table, breaks: Table, link: Link | None) -> dates.DatedBreaks | None:
    """Some of the breaks, each with the pipe that it names or lies on."""
    breaks = sample(breaks)
    column = dates.break_date_column(breaks)
    if column is None:
        return None
    if link:
        pipe = find_ids(read_ids(breaks, [link.break_column]), read_ids(pipes, [link.pipe_column]))
    elif pipes.geometry is not None and breaks.geometry is not None and pipes.crs and breaks.crs:
        frame = choose_frame(pipes.geometry, pipes.crs)
        lines = reproject(pipes.geometry, pipes.crs, frame.crs)
        points = reproject(breaks.geometry, breaks.crs, frame.crs)
        pipe = nearest_lines(points, lines, SNAP_DISTANCE_M * frame.metre)[0]
    else:
        return None
    found = pipe != NO_ROW
    return dates.DatedBreaks(pipe[found], dates.trial_dates(breaks, column).years[found])


def draft_pipes(
    draft: Draft, pipes: Table, found: PipeGuesses, link: Link | None, *, date_order: str | None
) -> float:
    """Returns the share of the retired pipes that stay in with an end date."""
    if found.id:
        draft.set("id", found.id, "the breaks name it" if link else "it tells the pipes apart")
    else:
        draft.gap(
            "id",
            f"no column of {pipes.file} tells the pipes apart. Name one, or a list of several.",
        )
    if found.installed:
        dates.draft_dates(draft, "installed", pipes, found.installed, date_order)
    else:
        draft.gap("installed", _no_install_date(pipes, found.choices["installed"]))
    for key, choice in found.choices.items():
        for doubt in choice.doubts:
            draft.note(doubt)
        if choice.refusals and not choice.column and key != "installed":
            draft.note(f"the {key} is left unknown. {' '.join(choice.refusals)}")
    ended = _draft_retired(draft, pipes, found.retired, date_order)
    _draft_material(draft, pipes, found.material)
    draft.set("diameter", found.diameter, BY_NAME_AND_VALUES)
    draft.set("diameter_unit", found.diameter_unit, "from the sizes")
    if not found.diameter:
        draft.not_found("diameter", "a column of diameters")
    _draft_length(draft, pipes, found.length)
    draft.set("street", columns.street_column(pipes), "from its name")
    if pipes.geometry is None:
        for key, column in zip(("from_node", "to_node"), columns.node_columns(pipes), strict=False):
            draft.set(key, column, "the two columns share their values, as pipes' ends do")
        draft.set("grid_cell", first_named(pipes.frame, "grid"), "from its name")
    dated_share = _draft_filter(draft, pipes, found, ended)
    draft.comment(
        "impute = false  leaves a missing year, material or diameter unknown, instead of filling "
        "it in"
    )
    return dated_share


def _no_install_date(pipes: Table, choice: ColumnChoice) -> str:
    sentences = [f"no column of {pipes.file} looks like install dates.", *choice.refusals]
    if ages := next((column for column in pipes.frame if re.fullmatch(AGE, column)), None):
        sentences.append(
            f"'{ages}' seems to hold ages: add a column with the year in which they were counted, "
            "less the age."
        )
    return " ".join([*sentences, "Name the right column."])


def _draft_retired(draft: Draft, pipes: Table, found: list[str], date_order: str | None) -> Mask:
    """Returns the pipes that have an end date."""
    if not found:
        advice = "Every pipe that is kept counts as in service."
        if column := first_named(pipes.frame, words.RETIRED):
            advice = f"'{column}' does not seem to hold them. {advice}"
        draft.not_found("retired", "end dates of abandoned or removed pipes", advice)
        return np.zeros(len(pipes), dtype=bool)
    years = dates.draft_dates(draft, "retired", pipes, found[0], date_order)
    for other in found[1:]:
        draft.note(f"'{other}' holds end dates too, and is not read. Copy them into '{found[0]}'.")
    return dates.has_ended(years)


def _draft_material(draft: Draft, pipes: Table, column: str | None) -> None:
    if column is None:
        advice = ""
        if other := first_named(pipes.frame, words.MATERIAL):
            n_values = known_text(pipes, other).nunique()
            if n_values > MAX_CLASSES:
                advice = f"'{other}' has {n_values:,} values, and {MAX_CLASSES} is the most."
            else:
                advice = f"'{other}' is mostly empty, or is about something else."
        draft.not_found("material", "a column of materials or their codes", advice)
        return
    draft.set("material", column, BY_NAME_AND_VALUES)
    if mostly_numbers(pipes, column):
        counts = known_text(pipes, column).value_counts()
        codes = ", ".join(f"{code} ({count:,})" for code, count in counts.items())
        draft.note(
            f"'{column}' holds codes, each taken as one material: {codes}. To name them, add "
            f'material_names = {{ "{counts.index[0]}" = "..." }}.'
        )


def _draft_length(draft: Draft, pipes: Table, length: LengthGuess) -> None:
    has_lines = pipes.geometry is not None
    evidence = "it agrees with most lines" if has_lines else "from its name"
    draft.set("length", length.column, evidence)
    for note in length.notes:
        (draft.remark if length.settled else draft.note)(note)
    if not has_lines and length.column is None:
        draft.gap(
            "length",
            pipes.unread_geometry
            or f"{pipes.file} has no lines, and no column looks like lengths. Name it.",
        )


def _draft_filter(draft: Draft, pipes: Table, found: PipeGuesses, ended: Mask) -> float:
    taken = [found.installed, found.material, found.diameter, *found.retired]
    if isinstance(found.id, str) and pipes[found.id].is_unique:
        # With one row a pipe, the type of its last failure does not say what the pipe is.
        taken += [column for column in pipes.frame if named(column, words.FAILURE)]
    listed = find_classes(pipes, besides=taken)
    unwanted: classes.Filter = {}
    for column in listed:
        classes.add_to_filter(unwanted, column, not_mains(column))
    mains = ~classes.dropped_by(pipes, unwanted)
    retired = mains & ended
    # A retired pipe can stay in the fit, but only if its end is dated.
    for column in filter(lambda column: column.is_own, listed):
        for value in gone(column):
            members = mains & classes.dropped_by(pipes, {column.column: [value]})
            retired |= members
            dated, undated = members & ended, members & ~ended
            if dated.any() and not undated.any():
                continue
            if dated.sum() >= undated.sum() and (ids := _own_ids(pipes, found, undated)):
                unwanted[str(found.id)] = sorted({*unwanted.get(str(found.id), []), *ids})
                draft.remark(
                    f"{len(ids):,} '{value}' pipes have no end date, so are dropped by ID."
                )
                continue
            classes.add_to_filter(unwanted, column, [value])
            if dated.any():
                draft.note(
                    f"'{value}' is dropped, as {undated.sum():,} such pipes have no end date. Date "
                    f"or delete those, and the other {dated.sum():,} can stay in as retired."
                )
    kept = classes.draft_filter(
        draft, pipes, listed, unwanted, not_in_service, "are not mains in service"
    )
    return float((kept & ended).sum() / max(retired.sum(), 1))


def _own_ids(pipes: Table, found: PipeGuesses, which: Mask) -> list[str]:
    """The IDs of these pipes, if they are few and a filter on them would catch no others."""
    if not isinstance(found.id, str) or which.sum() > MOST_IDS_IN_A_FILTER:
        return []
    ids = list(as_text(pipes[found.id])[which].unique())
    return ids if np.array_equal(classes.dropped_by(pipes, {found.id: ids}), which) else []
