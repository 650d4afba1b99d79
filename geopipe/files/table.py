"""A user's table as read, with the means to name its file and columns in a message."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geopipe.arrays import Geometries, Mask
from geopipe.errors import Faults, InputError, Message, Setting, fault, suggest


def plain_name(name: object) -> str:
    """A header without its case, spaces and underscores, in one Unicode form."""
    return unicodedata.normalize("NFC", re.sub(r"[\s_\0\ufeff\u200b]+", "", str(name)).casefold())


class Coded(NamedTuple):
    """What a column with a coded domain stores, and what that stands for."""

    codes: pd.Series
    labels: pd.Series  # missing where the code is outside the domain


class Listed(NamedTuple):
    """One of the tables that a file or database holds."""

    layer: str
    columns: list[str]
    has_geometry: bool = False
    # Its declared foreign keys: for a column, the other table and the key there.
    references: Mapping[str, tuple[str, str]] = {}


@dataclass(frozen=True)
class Table:
    file: str
    section: str  # of the project file, such as "[pipes]"
    frame: pd.DataFrame  # indexed by the row number that the user sees, or a frame's label
    geometry: Geometries | None = None
    crs: CRS | None = None
    decimal: str | None = None  # the mark that was set or shown; "" if in doubt
    all_text: bool = False  # the format has no column types
    days_from_1904: bool = False  # a workbook whose date serials use that epoch
    ids: pd.Series | None = None  # what the user calls each record
    coded: Mapping[str, Coded] = field(default_factory=dict)  # by column, for all rows as read
    unread_geometry: str | None = None  # why a column of geometry could not be used
    shortfall: str | None = None  # a warning, if the file says that it lacks records
    layer: str | None = None  # or sheet: the one that was read

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def has_points(self) -> bool:
        return self.geometry is not None and shapely.get_dimensions(self.geometry).max() == 0

    def find(self, name: str) -> str | None:
        """The column that `name` means, whatever its case and spacing."""
        if name in self.frame.columns:
            return name
        return next((c for c in self.frame.columns if plain_name(c) == plain_name(name)), None)

    def __getitem__(self, name: str) -> pd.Series:
        self.require({"": name})
        return self.frame[self.find(name)]

    def codes_and_labels(self, name: str) -> Coded | None:
        """Those of each record, if the column has a coded domain."""
        coded = self.coded.get(self.find(name) or name)
        if coded is None:
            return None
        return Coded(coded.codes.loc[self.frame.index], coded.labels.loc[self.frame.index])

    def setting(self, key: str, *, value: str = "", in_file: str = "") -> Setting:
        """A setting of this table's section, for a message."""
        return Setting(self.section, key, value=value, in_file=in_file)

    def require(self, settings: Mapping[str, str | Iterable[str] | None]) -> None:
        """Raise for every column that `settings` (keys or sections) name and the table lacks."""
        faults = Faults()
        for setting, names in settings.items():
            if isinstance(names, str):
                names = [names]
            for name in names or []:
                found = self.find(name)
                if found is None:
                    faults.append(self._no_column(name, setting))
                elif self._has_unlike_twin(found):
                    faults.append(f"{self.file}: two columns are called '{found}'. Rename one.")
        faults.raise_any()

    def _no_column(self, name: str, setting: str) -> Message:
        problem = f"{self.file}: there is no column '{name}'"
        remedy = suggest(name, self.frame.columns)
        if not setting:
            return Message(f"{problem}. {remedy}")
        named_by = setting if setting.startswith("[") else self.setting(setting)
        return Message(f"{problem} (", named_by, f"). {remedy}")

    def _has_unlike_twin(self, column: str) -> bool:
        twin = f"{column} (2)"
        return twin in self.frame and not self.frame[column].equals(self.frame[twin])

    def first_text_column(self, besides: Iterable[str] = ()) -> str | None:
        skipped = {self.find(name) for name in besides}
        for name, column in self.frame.items():
            if column.dtype.kind == "O" and name not in skipped:
                return name
        return None

    def take(self, keep: Mask) -> "Table":
        if np.all(keep):
            return self
        return replace(
            self,
            frame=self.frame[keep],
            geometry=None if self.geometry is None else self.geometry[keep],
            ids=None if self.ids is None else self.ids[keep],
        )

    def fault(self, column: str, *problem: str | Setting) -> InputError:
        return fault(f"{self.file}, column '{self.find(column) or column}': ", *problem)

    def example(self, column: str, where: Mask) -> str:
        """The first of the marked values, with its row."""
        values = self[column][where]
        return f"'{values.iloc[0]}' in row {values.index[0]}"
