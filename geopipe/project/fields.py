"""The kinds of value that settings take, and their checks."""

import glob
import json
import os
import re
from dataclasses import dataclass
from datetime import date
from math import inf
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


@dataclass(frozen=True)
class FileParts:
    """Files that are parts of one table. Stands in the place of a path."""

    paths: tuple[Path, ...]
    pattern: Path | None = None  # if one found them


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


def _find_parts(value: Any, info: ValidationInfo) -> Origin | FileParts:
    """Also a list of files, or a name with a `*` that no file has."""
    if isinstance(value, FileParts):
        return value
    if isinstance(value, list):
        if not value or not all(isinstance(part, str | os.PathLike) for part in value):
            raise ValueError("a list must name files. Join frames with pandas.concat")
        return FileParts(tuple(dict.fromkeys(_find_file(Path(part), info) for part in value)))
    if isinstance(value, str | os.PathLike) and "*" in str(value) and not is_address(value):
        folder = (info.context and info.context["folder"]) or Path()
        pattern = folder / str(value).replace("\\", "/")
        found = sorted(pattern.parent.glob(re.sub(r"(\[\*])+", "*", glob.escape(pattern.name))))
        # Excel keeps such a file beside each that is open.
        found = [path for path in found if not path.name.startswith("~$")]
        if not found:
            raise ValueError(f"no file is named like {pattern}. Check the name")
        if pattern not in found:
            return FileParts(tuple(found), pattern)
    return _find_table(value, info)


def _one_or_several(value: Any) -> Any:
    names = as_list(value)
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError("give a name in quotes, or a list of them")
    return value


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


def _one_or_each_year(value: Any, _: Any) -> float | list[float]:
    amounts = as_list(value)
    try:
        numbers = [float(each) for each in amounts if not isinstance(each, bool)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) < len(amounts) or not any(numbers) or not all(0 <= n < inf for n in numbers):
        raise ValueError("give a number above 0, or one for each year, such as [2e6, 0, 5e6]")
    return numbers if isinstance(value, list) else numbers[0]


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
WholeOrParts = Annotated[
    Origin | FileParts, PlainValidator(_find_parts), WithJsonSchema({"type": "string"})
]
Layers = Annotated[str | list[str], BeforeValidator(_one_or_several)]
Columns = Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]
NamedColumns = Annotated[dict[str, str], BeforeValidator(_under_own_names)]  # new name = old
Filter = dict[str, Annotated[list[Any], BeforeValidator(as_list)]]
Cost = Annotated[float | str, WrapValidator(_number_or_column)]
Day = Annotated[date, BeforeValidator(_not_a_number)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Budget = Annotated[float | list[float], WrapValidator(_one_or_each_year)]
Points = dict[str, Annotated[dict[str, float], BeforeValidator(_with_decimal_keys)]]
Mark = Literal[".", ","] | None
Weighting = Literal["length", "dominant", "grid"]
Year = Annotated[int, Field(ge=1800, le=2500)]
