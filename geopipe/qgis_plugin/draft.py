"""The project file that `geopipe init` drafts, with the user's entries laid over it.

QGIS's Python may have no TOML reader, but `init` writes each setting on one line.
"""

from __future__ import annotations

import json
import re
from typing import Any

# The guesses that were made from another, and fall if the user replaces that one.
RESTS_ON = {
    "length_unit": ["costs.replace"],
    "pipes.id": ["breaks.pipe_id"],
    "pipes.diameter": ["pipes.diameter_unit", "breaks.diameter"],
    "breaks.date": ["breaks.months", "breaks.observed_from", "breaks.observed_to"],
}
SETTING = re.compile(r"(\w+) = (.*?)(?: +# ((?:GUESS|PLACEHOLDER): .*))?")


class ProjectText:
    """Settings are named like "pipes.id", and their values are kept as TOML."""

    def __init__(self, text: str = "") -> None:
        self.values: dict[str, str] = {}
        self.marks: dict[str, str] = {}  # why a value that the user did not give is there
        self.notes: list[tuple[str, str]] = []  # findings about the files, by section
        section = ""
        for line in text.split("\n"):
            setting = SETTING.fullmatch(line)
            if line.startswith("["):
                section = line.strip("[]")
            elif setting:
                name = f"{section}.{setting[1]}".lstrip(".")
                self.values[name] = setting[2]
                if setting[3]:
                    self.marks[name] = setting[3]
            elif re.match(r"# (GUESS|WARNING|TO DO|\w+ = \.\.\. )", line):
                self.notes.append((section, re.sub(" +#", " #", line)))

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
            self.values[name], self.marks[name] = _toml(value), "PLACEHOLDER: use your own"

    def remove(self, *names: str) -> None:
        for name in names:
            self.values.pop(name, None)
            self.marks.pop(name, None)

    def lines(self) -> list[str]:
        # Stretches and life are switched on by their headings alone.
        sections: dict[str, list[str]] = {"": [], "pipes": []}
        for name, value in self.values.items():
            section, _, key = name.rpartition(".")
            mark = f"  # {self.marks[name]}" if name in self.marks else ""
            sections.setdefault(section, []).append(f"{key} = {value}{mark}")
        for section in ("stretches", "life"):
            sections.setdefault(section, [])
        for section, note in self.notes:
            if f"{section}.{note.split()[1]}" not in self.values and section in sections:
                sections[section].append(note)
        lines = sections.pop("")
        for section, members in sections.items():
            lines += ["", f"[{section}]", *members]
        return lines


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
