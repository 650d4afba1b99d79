"""The sections by which an engineer steers the programme."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from geopipe.project.fields import FileOrDatabase, Positive, Year, as_list
from geopipe.project.sources import Section, Source


class Range(Section):
    below: float | None = None
    above: float | None = None
    at_most: float | None = None
    at_least: float | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if all(bound is None for _, bound in self):
            raise ValueError("give below, above, at_most or at_least")
        return self


def _ranges_read(where: Any) -> Any:
    if not isinstance(where, dict):
        return where
    return {
        name: Range(**values) if isinstance(values, dict) else as_list(values)
        for name, values in where.items()
    }


# Pipes of which every column holds one of its values, or lies in its range.
Where = Annotated[dict[str, list[Any] | Range], BeforeValidator(_ranges_read)]
Share = Annotated[float, Field(ge=0, lt=1)]


class Deadline(Section):
    name: str
    where: Annotated[Where, Field(min_length=1)]
    by: Year


class Decisions(Section):
    path: FileOrDatabase | None = None
    layer: str | None = None
    encoding: str | None = None
    never: Where = {}


class RoadWorks(Source):
    year: str
    saving: Share | str

    def as_works(self) -> "Works":
        return Works.model_construct(**dict(self), name="road works")


class Works(Source):
    name: str
    year: str
    saving: Share | str = 0.0
    moratorium: Annotated[int, Field(ge=0, le=50)] = 0

    @model_validator(mode="after")
    def _has_an_effect(self) -> Self:
        if not self.saving and not self.moratorium:
            raise ValueError("give a saving, a moratorium or both")
        return self


class TreatmentSettings(Section):
    name: str
    where: Where = {}
    cost: Positive
    lasts: Annotated[int, Field(ge=1, le=200)]
    break_factor: Share | None = None
    renews: bool = False
    done: str | None = None

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if self.renews == (self.break_factor is not None):
            raise ValueError("give either break_factor or renews = true")
        return self
