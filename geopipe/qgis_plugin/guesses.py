"""Completing the form with the guesses of `geopipe init`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from .command import try_geopipe
from .draft import ProjectText

# What a run cannot do without, by its title in the form.
NEEDED = {"pipes.id": "Pipe ID", "pipes.installed": "Install date or year"}
REPLACE_PLACEHOLDERS = {"m": 620, "ft": 190}


def guess(entries: dict[str, Any], project: Path, feedback: Any) -> ProjectText:
    """`init`'s draft for the layers that were saved beside `project`. Empty if it can make none."""
    arguments = ["init", f"--out={project}"]
    arguments += [str(project.parent / entries[name]) for name in _layers(entries)]
    if entries["pipes.date_order"]:
        arguments.append(f"--date-order={entries['pipes.date_order']}")
    feedback.setProgressText("Guessing what was left blank")
    faults = try_geopipe(arguments, feedback, quietly=True)
    # Told the unit at once, it would not say which one the lengths seem to be in.
    if "--length-unit" in faults:
        arguments.append(f"--length-unit={entries['length_unit']}")
        faults = try_geopipe(arguments, feedback, quietly=True)
    # Where only a column is lacking, there is a draft all the same.
    if faults and not project.exists():
        feedback.pushWarning(f"Nothing could be guessed. {faults}")
    return ProjectText(project.read_text(encoding="utf-8") if project.exists() else "")


def complete(draft: ProjectText, entries: dict[str, Any], *, has_lines: bool) -> None:
    """Lay the entries over the guesses, and fill what is still blank with placeholders."""
    unit = entries["length_unit"]
    guessed_length = not entries["pipes.length"] and draft.values.get("pipes.length")
    if guessed_length and draft.differs("length_unit", unit):
        if not has_lines:
            raise QgsProcessingException(
                f"The lengths in {guessed_length} do not seem to be in {unit}. Choose the other "
                "Length unit or, if they are, pick that field as Length under Advanced Parameters."
            )
        draft.remove("pipes.length")
    draft.remove("currency")  # a blank one is meant
    draft.enter({"stretches.dig_once_years": 5} | entries)
    draft.assume("costs.repair", 10_000)
    draft.assume("costs.replace", REPLACE_PLACEHOLDERS[unit])
    if "pipes.diameter" in draft.values:
        draft.assume("pipes.diameter_unit", "mm")
    if "pipes.retired" not in draft.values:
        draft.assume("life.years", [30, 90, 110])
    elif "life.years" in draft.marks:
        draft.remove("life.years")
    needed = dict(NEEDED)
    if "breaks.path" in draft.values and "breaks.months" not in draft.values:
        needed["breaks.date"] = "Date of the break"
    lacking = [title for name, title in needed.items() if name not in draft.values]
    if lacking:
        raise QgsProcessingException(
            "\n".join(f"Pick the field for '{title}'. It was not guessed." for title in lacking)
        )


def show_guesses(draft: ProjectText, feedback: Any) -> None:
    for section, lines in draft.sections().items():
        heading = f"[{section}] " if section else ""
        for line in lines:
            drops_records = line.key == "drop" and f"{section}.drop" in draft.values
            if drops_records or line.mark == "WARNING":
                feedback.pushWarning(heading + line.text)
            elif line.mark in ("GUESS", "PLACEHOLDER"):
                feedback.pushInfo(heading + line.text)


def _layers(entries: dict[str, Any]) -> list[str]:
    return [name for name in ("pipes.path", "breaks.path") if entries.get(name)]
