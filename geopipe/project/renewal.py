"""The sections that say what is renewed, when, and at what cost."""

from typing import Annotated, Self

from pydantic import (
    Field,
    model_validator,
)

from geopipe.project.fields import (
    Ages,
    Columns,
    Cost,
    Day,
    FileOrDatabase,
    Filter,
    NotNegative,
    Positive,
)
from geopipe.project.sources import Section, Source


class CostSettings(Section):
    discount_rate: Annotated[float, Field(gt=0, lt=1)] = 0.07
    inflation_rate: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    repair: Cost | None = None
    replace: Cost | None = None
    table: FileOrDatabase | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.inflation_rate >= self.discount_rate:
            raise ValueError("discount_rate must be above inflation_rate, or waiting never pays")
        if self.table and (self.repair or self.replace):
            raise ValueError("give either table, or repair and replace")
        if (self.repair is None) != (self.replace is None):
            raise ValueError("give both repair and replace, or a table")
        return self


class Limits(Section):
    max_breaks_per_km_year: Positive | None = None
    max_age: Positive | None = None


class RoadWorks(Source):
    year: str
    saving: Annotated[float, Field(ge=0, lt=1)] | str


class LengthLimits(Section):
    min_length: NotNegative | None = None
    max_length: Positive | None = None

    @model_validator(mode="after")
    def _least_first(self) -> Self:
        if self.min_length and self.max_length and self.min_length > self.max_length:
            raise ValueError("min_length must not be above max_length")
        return self


class StretchSettings(LengthLimits):
    dig_once_years: Annotated[int, Field(ge=0, le=50)] | None = None


class Plan(LengthLimits):
    annual_budget: Positive
    years: Annotated[int, Field(ge=1, le=50)] = 10
    project_cost: NotNegative = 0
    bundle_by: str | None = None
    must: Filter = {}
    never: Filter = {}
    after_breaks: Annotated[int, Field(ge=1)] = 3
    road_works: RoadWorks | None = None


class OtherInventory(Source):
    date: Day
    id: Columns | None = None


class Life(Section):
    years: Ages | None = None
    by_material: dict[str, Ages] = {}
    trunk_diameter: Positive | None = None
    other_inventory: OtherInventory | None = None
    ledger: FileOrDatabase | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.other_inventory and self.ledger:
            raise ValueError("give other_inventory or ledger, not both")
        return self
