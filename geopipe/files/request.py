"""What every reader is given."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from geopipe.errors import InputError, Setting, SeveralTables, Warn

GeometryKind = Literal["points", "lines", "polygons"]
DIMENSIONS = {"points": 0, "lines": 1, "polygons": 2}


@dataclass(frozen=True, kw_only=True)
class Request:
    """A file to read, with what helps to find the right table in it."""

    path: Path
    section: str  # of the project file, for messages
    layer: str | None = None  # or sheet
    encoding: str | None
    kind: GeometryKind | None = None
    wanted: Collection[str] = ()  # columns that the table should have
    sheet_pattern: str = ""  # a regular expression for the likeliest sheet's name
    warn: Warn

    @property
    def file(self) -> str:
        return self.path.name

    def setting(self, key: str) -> Setting:
        return Setting(self.section, key)

    def first_bytes(self) -> bytes:
        """Enough to tell what a file is; nothing of a folder."""
        return self.read_bytes(4096) if self.path.is_file() else b""

    def read_bytes(self, most: int = -1) -> bytes:
        try:
            with self.path.open("rb") as file:
                return file.read(most)
        except OSError as error:
            raise InputError(
                f"{self.file} cannot be read: {error.strerror}. Close it elsewhere."
            ) from None

    def several_tables(self, problem: str) -> SeveralTables:
        return SeveralTables(
            problem,
            " Set ",
            self.setting("layer"),
            " to one. If several are parts of one table, set it to a name with a *, such as "
            '"20*" or "*".',
        )
