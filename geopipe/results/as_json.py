"""Typed records in JSON's own types, as summary.json and the public functions give them.

A record's field names are its keys, so a released one is never renamed.
"""

from dataclasses import is_dataclass
from datetime import date
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np
from pydantic import BaseModel

from geopipe.models.effects import Effect
from geopipe.models.estimates import Estimates, GrowthGroup
from geopipe.project.fields import Origin
from geopipe.project.loading import relative_path
from geopipe.results.summary import Counts, ModelSummary
from geopipe.units import IN_METRES, METRES
from geopipe.validation.rankings import Ranking

# These fields' own keys stand directly in their record.
MERGED = {
    (ModelSummary, "estimates"),
    (Estimates, "parameters"),
    (GrowthGroup, "classes"),
    (Ranking, "score"),
}
LEFT_OUT_IF_NONE = {
    (Counts, "status"),
    (Estimates, "references"),
    (Estimates, "families"),
    (Estimates, "groups"),
    (Effect, "level"),
    (Effect, "against"),
    (Effect, "materials"),
}


def as_json(value: Any, *, length_unit: str = "m", folder: Path = Path()) -> Any:
    """With lengths in `length_unit`, paths as seen from `folder`, and null for NaN and inf."""

    def convert(part: Any) -> Any:
        return as_json(part, length_unit=length_unit, folder=folder)

    if isinstance(value, Origin):
        return relative_path(value, folder)
    if is_dataclass(value):
        return convert(_keys_of(value, METRES[length_unit]))
    match value:
        case BaseModel() | dict():
            return {str(key): convert(part) for key, part in dict(value).items()}
        case list() | tuple() | np.ndarray():
            return [convert(part) for part in value]
        case date():
            return value.isoformat()
        case np.generic():
            return convert(value.item())
        case float() if not np.isfinite(value):
            return None
    return value


def _keys_of(record: Any, metres: float) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name, kind in get_type_hints(type(record), include_extras=True).items():
        value, field = getattr(record, name), (type(record), name)
        if IN_METRES in get_args(kind):
            keys[name] = value / metres
        elif field in MERGED:
            keys |= _keys_of(value, metres) if is_dataclass(value) else value
        elif value is not None or field not in LEFT_OUT_IF_NONE:
            keys[name] = value
    return keys
