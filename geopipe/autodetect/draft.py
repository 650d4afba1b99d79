"""A project file in the making.

Installed QGIS plugins read its marks (GUESS, PLACEHOLDER, WARNING, TO DO), and expect each setting
on one line. Only the words after a mark are free to change.
"""

import json
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from geopipe.errors import InputError

OPENING = """\
# Written by `geopipe init`. Check each line marked GUESS or PLACEHOLDER,
# then: geopipe check, geopipe run.
# Paths start from this file's folder."""
BY_NAME_AND_VALUES = "from its name and values"
# What TOML forbids, and what a terminal or an editor would act on.
CONTROL = re.compile("[\\x00-\\x1f\\x7f-\\x9f\u2028\u2029]")


@dataclass
class Draft:
    lines: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # what the user must fill in before it runs
    doubts: list[str] = field(default_factory=list)
    section: str = ""
    records_end: date | None = None

    def text(self) -> str:
        doubts = ["", "# Settle these doubts first:", *self.doubts] if self.doubts else []
        return "\n".join([OPENING, *doubts, *self.lines, ""])

    def begin(self, section: str) -> None:
        self.section = f"[{section}]"
        self.lines += ["", self.section]

    def comment(self, text: str) -> None:
        """Advice of our own, which may have several lines."""
        for line in text.split("\n"):
            self._write(f"# {line}".rstrip())

    def note(self, text: str) -> None:
        """A real doubt about this section, which the user must settle. It goes to the head."""
        self.warning(f"{self.section} {text}".lstrip())

    def warning(self, text: str) -> None:
        """Likewise, for a doubt that names its own file or is about no one section."""
        self.doubts.append(_escaped(f"# WARNING: {text}"))

    def remark(self, text: str) -> None:
        """A routine finding, which stays beside its setting."""
        self._write(f"# GUESS: {text}")

    def set(self, key: str, value: Any, guessed_from: str | None = None) -> None:
        """Write a setting, unless its value is None."""
        if value is None:
            return
        line = f"{key} = {_toml(value)}"
        self._write(f"{line:<38} # GUESS: {guessed_from}" if guessed_from else line)

    def not_found(self, key: str, sought: str, advice: str = "") -> None:
        """Say that a setting which is not required was left out."""
        line = f"# {key} = ..."
        self._write(f"{line:<38} # GUESS: looked for {sought}; not found. {advice}".rstrip())

    def offer(self, key: str, value: Any, when: str) -> None:
        """Write a setting as a comment, for the user to take up."""
        self._write(f"# {key} = {_toml(value)}  # {when}")

    def offer_first(self, key: str, value: Any, when: str) -> None:
        """The same, for a setting that stands before the first section."""
        first = next(place for place, line in enumerate(self.lines) if line.startswith("["))
        self.offer(key, value, when)
        self.lines.insert(first - 1, self.lines.pop())

    def placeholder(self, key: str, value: Any, meaning: str) -> None:
        """Write a value that does not come from the user's files at all."""
        self._write(f"{f'{key} = {_toml(value)}':<38} # PLACEHOLDER: {meaning}")

    def gap(self, key: str, problem: str) -> None:
        self._write(f'# {key} = "..."  TO DO: {problem}')
        self.gaps.append(f"{self.section} {key}: {problem}")

    def _write(self, line: str) -> None:
        self.lines.append(_escaped(line))


def _escaped(line: str) -> str:
    """The escapes are TOML's own, so a name in quotes reads back as it was."""
    if re.search("[\ud800-\udfff]", line):
        raise InputError(
            f"A project file cannot hold {line!a}, which is not Unicode text. Rename the file "
            "or column."
        )
    return CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", line)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_toml(key)} = {_toml(part)}" for key, part in value.items())
        return "{ " + pairs + " }"
    return value.isoformat() if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
