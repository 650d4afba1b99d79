"""The kinds of value that settings take, and their checks."""

import json
import os
import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    WrapValidator,
)

from geopipe.database import Database, is_address, parse_address
from geopipe.project.frames import GivenFrame
from geopipe.project.text import BACKSLASHES

# Each layer is a pass over all pipes, and each covariate a column of the model.
MAX_LAYERS, MAX_COVARIATES = 200, 1000
Origin = Path | Database | GivenFrame  # where a table comes from


def _find_file(path: Path, info: ValidationInfo) -> Path:
    if is_address(path):
        raise ValueError("this cannot be read from a database. Export it, and name the file")
    folder = info.context and info.context["folder"]  # None without a project file
    found = (folder or Path()) / str(path).replace("\\", "/")
    try:
        exists = found.exists()
    except OSError as error:
        raise ValueError(f"{found} cannot be read: {error.strerror}. Check its name") from None
    if not exists:
        if folder and re.search(r"[\x00-\x1f]", str(path)):
            as_typed = json.dumps(str(path), ensure_ascii=False)
            raise ValueError(f"there is no file {as_typed}. {BACKSLASHES}")
        remedy = "Paths start from the project file's folder" if folder else "Check its name"
        raise ValueError(f"there is no file {found}. {remedy}")
    return found


def _find_table(value: Any, info: ValidationInfo) -> Origin:
    if isinstance(value, Database | GivenFrame):
        return value
    if not isinstance(value, str | os.PathLike):
        raise ValueError("give a path or, in Python, a DataFrame")
    if isinstance(value, str | os.PathLike) and is_address(value):
        return parse_address(str(value))
    return _find_file(Path(value), info)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _under_own_names(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    return {str(name): name for name in as_list(value)}


def _number_or_column(value: Any, _: Any) -> float | str:
    if isinstance(value, str) or (type(value) in (int, float) and 0 < value < float("inf")):
        return value
    raise ValueError("give a number above 0, or the name of a column of the pipes")


def _not_a_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError("write a whole date, such as 1997-01-01")
    return value


def _with_decimal_keys(value: Any) -> Any:
    """TOML reads `7.5 = 2` as `7 = { 5 = 2 }`."""
    if not isinstance(value, dict):
        return value
    flat: dict[str, Any] = {}
    for key, part in value.items():
        if isinstance(part, dict):
            flat |= {f"{key}.{decimals}": points for decimals, points in part.items()}
        else:
            flat[key] = part
    return flat


def _possible_ages(ages: tuple[float, float, float]) -> tuple[float, float, float]:
    whole, half, quarter = ages
    if not 0 <= whole < half < quarter <= 1000:
        raise ValueError(
            "give the rising ages at which all, half and a quarter are still in service, such as "
            "[30, 90, 110]"
        )
    if (latest := whole + 3 * (half - whole)) <= quarter:
        raise ValueError(f"no survival curve has these ages. The third must be under {latest:g}")
    return ages


Ages = Annotated[tuple[float, float, float], AfterValidator(_possible_ages)]
File = Annotated[Path, AfterValidator(_find_file)]
FileOrDatabase = Annotated[Origin, PlainValidator(_find_table), WithJsonSchema({"type": "string"})]
Columns = Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]
NamedColumns = Annotated[dict[str, str], BeforeValidator(_under_own_names)]  # new name = old
Filter = dict[str, Annotated[list[Any], BeforeValidator(as_list)]]
Cost = Annotated[float | str, WrapValidator(_number_or_column)]
Day = Annotated[date, BeforeValidator(_not_a_number)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Points = dict[str, Annotated[dict[str, float], BeforeValidator(_with_decimal_keys)]]
Mark = Literal[".", ","] | None
Weighting = Literal["length", "dominant", "grid"]
