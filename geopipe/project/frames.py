"""Frames and dictionaries that a caller gives in the place of files."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class GivenFrame:
    """Stands in the place of a path."""

    data: pd.DataFrame
    name: str  # the keyword or key under which it was given, for messages

    def __repr__(self) -> str:
        return f"<a frame of {len(self.data):,} rows>"


def as_setting(value: Any, name: str) -> Any:
    """A caller's value in the types that a project file gives. A frame gets this name."""
    if isinstance(value, pd.Series) and value.dtype.name == "geometry":
        value = value.to_frame("geometry")
    if isinstance(value, pd.DataFrame):
        return GivenFrame(value, name)
    if isinstance(value, Mapping):
        return {key: as_setting(part, name) for key, part in value.items()}
    if isinstance(value, list | tuple | set | pd.Index | pd.api.extensions.ExtensionArray):
        return [as_setting(part, name) for part in value]
    if value is pd.NA:
        return None
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def as_section(section: Mapping[str, Any], place: tuple[str, ...] = ()) -> dict[str, Any]:
    """A copy of a caller's dictionary, with each frame named after its section and key."""

    def convert(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return as_section(value, (*place, str(key)))
        if isinstance(value, list | tuple):
            return [convert(key, part) for part in value]
        return as_setting(value, f"[{'.'.join(place)}] {key}")

    return {key: convert(key, value) for key, value in section.items()}
