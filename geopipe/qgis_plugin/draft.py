"""The project file that `geopipe init` drafts, with the user's entries laid over it.

QGIS's Python may have no TOML reader, but `init` writes each setting on one line. Its marks,
such as GUESS, are a format that installed plugins rely on. The words after them are only passed on.
"""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

# The guesses that were made from another, and fall if the user replaces that one.
RESTS_ON = {
    "length_unit": ["costs.replace"],
    "pipes.id": ["breaks.pipe_id"],
    "pipes.diameter": ["pipes.diameter_unit", "breaks.diameter"],
    "breaks.date": ["breaks.months", "breaks.observed_from", "breaks.observed_to"],
}
SETTING = re.compile(r"(\w+) = (.*?)(?: +# (GUESS|PLACEHOLDER): (.*))?")
# A finding about the files. One with a key says why that setting was left out.
NOTE = re.compile(r"(?:# (?P<key>\w+) = \.\.\. +)?# (?P<mark>GUESS|WARNING|TO DO).*")


class Line(NamedTuple):
    section: str
    key: str
    text: str
    mark: str  # empty for the user's own values


class ProjectText:
    """Settings are named like "pipes.id", and their values are kept as TOML."""

    def __init__(self, text: str = "") -> None:
        self.values: dict[str, str] = {}
        self.marks: dict[str, tuple[str, str]] = {}  # and why, for values the user did not give
        self.notes: list[Line] = []
        section = ""
        for line in text.split("\n"):
            if line.startswith("["):
                section = line.strip("[]")
            elif found := SETTING.fullmatch(line):
                key, value, mark, why = found.groups()
                name = f"{section}.{key}".lstrip(".")
                self.values[name] = value
                if mark:
                    self.marks[name] = mark, why
            elif found := NOTE.fullmatch(line):
                note = re.sub(" +#", " #", line)
                self.notes.append(Line(section, found["key"] or "", note, found["mark"]))

    def differs(self, name: str, value: Any) -> bool:
        return self.values.get(name) != _toml(value)

    def enter(self, entries: dict[str, Any]) -> None:
        """Set the user's own values. Blank ones leave the guess, but 0 is a value."""
        given = {name: value for name, value in entries.items() if value not in (None, "")}
        for name, value in given.items():
            if self.differs(name, value):
                self.remove(*RESTS_ON.get(name, []))
        for name, value in given.items():
            self.remove(name)
            self.values[name] = _toml(value)

    def assume(self, name: str, value: Any) -> None:
        """Fill in what was neither given nor guessed."""
        if name not in self.values:
            self.values[name], self.marks[name] = _toml(value), ("PLACEHOLDER", "use your own")

    def remove(self, *names: str) -> None:
        for name in names:
            self.values.pop(name, None)
            self.marks.pop(name, None)

    def sections(self) -> dict[str, list[Line]]:
        sections: dict[str, list[Line]] = {"": [], "pipes": []}
        for name, value in self.values.items():
            section, _, key = name.rpartition(".")
            mark, why = self.marks.get(name, ("", ""))
            text = f"{key} = {value}  # {mark}: {why}" if mark else f"{key} = {value}"
            sections.setdefault(section, []).append(Line(section, key, text, mark))
        # Service life is switched on by its heading alone.
        sections.setdefault("life", [])
        for note in self.notes:
            if f"{note.section}.{note.key}" not in self.values and note.section in sections:
                sections[note.section].append(note)
        return sections

    def lines(self) -> list[str]:
        lines = []
        for section, members in self.sections().items():
            lines += ["", f"[{section}]"] if section else []
            lines += [line.text for line in members]
        return lines


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
