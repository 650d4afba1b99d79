"""The sections that name a file, and those of the pipes and the breaks."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from geopipe.database import Database
from geopipe.project.fields import (
    MAX_COVARIATES,
    Columns,
    Day,
    FileOrDatabase,
    FileParts,
    Filter,
    Layers,
    Mark,
    NamedColumns,
    NotNegative,
    Positive,
    WholeOrParts,
)
from geopipe.project.frames import GivenFrame


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _data_for_path(cls, values: Any, info: ValidationInfo) -> Any:
        """In a dictionary, though not in a project file, `data` may stand for `path`."""
        in_dictionary = info.context and info.context["folder"] is None and isinstance(values, dict)
        if not (in_dictionary and "data" in values and "path" in cls.model_fields):
            return values
        if "path" in values:
            raise ValueError("give either data or path")
        return {"path" if key == "data" else key: value for key, value in values.items()}


class Lookup(Section):
    """Another table, which says what the codes of a column stand for."""

    path: FileOrDatabase | None = None  # by default, the file or database that holds the codes
    layer: str | None = None
    key: str
    label: str | None = None
    columns: NamedColumns = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.path is None and self.layer is None:
            raise ValueError("give the layer or the path of the table that lists the codes")
        if self.label is None and not self.columns:
            raise ValueError("give label, columns or both")
        return self


class Source(Section):
    """A file, database or frame, and what is needed to read it where it does not say so itself."""

    path: WholeOrParts
    layer: Layers | None = None
    crs: str | int | None = None
    encoding: str | None = None
    decimal: Mark = None
    lookups: dict[str, Lookup] = {}  # by the column of codes

    def names_same_layer(self, other: "Source") -> bool:
        mine, theirs = self.path, other.path
        if isinstance(mine, Database) and isinstance(theirs, Database):
            same_table = (self.layer or mine.table) == (other.layer or theirs.table)
            return same_table and mine.uri == theirs.uri
        if isinstance(mine, Path) and isinstance(theirs, Path):
            return mine.samefile(theirs) and self.layer == other.layer
        if isinstance(mine, GivenFrame) and isinstance(theirs, GivenFrame):
            return mine.data is theirs.data
        return isinstance(mine, FileParts) and mine == theirs and self.layer == other.layer


class Records(Source):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    keep: Filter = {}
    drop: Filter = {}
    material: str | None = None
    diameter: str | None = None
    street: str | None = None


class Pipes(Records):
    id: Columns
    installed: str
    retired: str | None = None
    diameter_unit: Literal["mm", "in", "cm", "m"] | None = None
    length: str | None = None
    grid_cell: str | None = None
    covariates: Annotated[list[str], Field(max_length=MAX_COVARIATES)] = []
    material_names: dict[str, str] = {}
    impute: bool = True
    unbroken_listed: bool = True
    from_node: str | None = None
    to_node: str | None = None

    @model_validator(mode="after")
    def _both_nodes(self) -> Self:
        if (self.from_node is None) != (self.to_node is None):
            raise ValueError("give both from_node and to_node, or neither")
        return self


class Breaks(Records):
    pipe_id: Columns | None = None
    date: str | None = None
    months: Columns | None = None
    count: str | None = None
    work_order: str | None = None
    parent_order: str | None = None
    x: str | None = None
    y: str | None = None
    observed_from: Day | None = None
    observed_to: Day | None = None
    merge_within_days: NotNegative = 0
    ignore_first_years: NotNegative = 0
    snap_distance: Positive | None = None
    snap_unknown_ids: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.date is None) == (self.months is None):
            raise ValueError("give either date (one row a break) or months (one row a pipe)")
        if self.months and self.count:
            raise ValueError("count goes with date, not with months")
        if self.work_order and (self.months or self.count):
            raise ValueError("work_order goes with date, not with months or count")
        if self.parent_order and not self.work_order:
            raise ValueError("parent_order needs work_order as well")
        if self.months and not self.pipe_id:
            raise ValueError("months needs pipe_id as well")
        if (self.x is None) != (self.y is None):
            raise ValueError("give both x and y, or neither")
        if self.observed_to and self.observed_to.year > 2200:
            raise ValueError("observed_to must be the last day that the records really cover")
        if self.observed_from and self.observed_to and self.observed_from >= self.observed_to:
            raise ValueError("observed_from must come before observed_to")
        return self
