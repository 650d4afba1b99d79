"""The sections that say what is renewed, when, and at what cost."""

from typing import Annotated, Self

from pydantic import (
    Field,
    model_validator,
)

from geopipe.project.fields import (
    Ages,
    Budget,
    Columns,
    Cost,
    Day,
    File,
    FileOrDatabase,
    Filter,
    NotNegative,
    Positive,
    as_list,
)
from geopipe.project.sources import Section, Source
from geopipe.project.steering import RoadWorks


class CostSettings(Section):
    discount_rate: Annotated[float, Field(gt=0, lt=1)] = 0.07
    inflation_rate: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    repair: Cost | None = None
    replace: Cost | None = None
    table: FileOrDatabase | None = None
    min_diameter: Positive | None = None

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
    annual_budget: Budget
    years: Annotated[int, Field(ge=1, le=50)] = 10
    project_cost: NotNegative = 0
    bundle_by: str | None = None
    must: Filter = {}
    never: Filter = {}
    after_breaks: Annotated[int, Field(ge=1)] = 3
    road_works: RoadWorks | None = None
    previous: File | None = None
    locked_years: Annotated[int, Field(ge=0, le=50)] = 0

    @model_validator(mode="after")
    def _something_to_lock(self) -> Self:
        if self.locked_years and self.previous is None:
            raise ValueError("locked_years needs previous, the folder of the earlier results")
        return self

    def budgets(self, n_years: int) -> list[float]:
        """The last that is given holds for the years after."""
        given = as_list(self.annual_budget)
        return (given + given[-1:] * n_years)[:n_years]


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
