"""The sections of the layers under the pipes."""

from typing import Annotated, Self

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from geopipe.project.fields import (
    File,
    FileOrDatabase,
    NotNegative,
    Positive,
    Weighting,
    as_list,
)
from geopipe.project.sources import Lookup, Section, Source

SOIL_COLUMNS = [
    *("association", "series", "share", "texture"),
    *("HC", "SSP", "pH", "PFA", "ROC", "LL", "MBD", "LD"),
]


class Soils(Source):
    key: str | None = None
    table: FileOrDatabase | None = None
    columns: dict[str, str] = {}
    weighting: Weighting = "length"
    depth_ft: tuple[NotNegative, Positive] = (3, 4)

    @model_validator(mode="after")
    def _top_first(self) -> Self:
        if self.depth_ft[0] >= self.depth_ft[1]:
            raise ValueError("depth_ft is [top, bottom], such as [3, 4]")
        return self

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, str]) -> dict[str, str]:
        known = {name.lower(): name for name in SOIL_COLUMNS}
        if odd := [name for name in columns if name.lower() not in known]:
            raise ValueError(f"'{odd[0]}' is none of {', '.join(SOIL_COLUMNS)}")
        return {known[name.lower()]: column for name, column in columns.items()}


class Grid(Section):
    size_ft: Positive = 1250
    origin: tuple[float, float] | None = None
    path: FileOrDatabase | None = None
    layer: str | None = None
    crs: str | int | None = None
    lookups: dict[str, Lookup] = {}
    label: str | None = None


class Raster(Section):
    name: str
    path: File
    crs: str | int | None = None
    band: Annotated[int, Field(ge=1)] = 1
    scale: float | None = None
    categorical: bool = False
    nodata: Annotated[list[float], BeforeValidator(as_list)] = []
    classes: dict[int, float] = {}


class Zone(Source):
    name: str
    column: str


class Consequence(Section):
    column: str
    path: FileOrDatabase | None = None
    layer: str | None = None
    crs: str | int | None = None
    lookups: dict[str, Lookup] = {}
