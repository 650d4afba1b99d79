"""The sections that choose the break model and test it."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
)

from geopipe.project.fields import (
    MAX_COVARIATES,
    Columns,
    FileOrDatabase,
    NotNegative,
    Positive,
)
from geopipe.project.sources import Section


class Model(Section):
    name: str = "pim"
    criterion: str = "threshold"
    covariates: Annotated[list[str], Field(max_length=MAX_COVARIATES)] | None = None
    frailty: bool = True
    penalty: NotNegative | None = None
    baseline: Literal["two-parameter", "three-parameter"] = "two-parameter"
    yearly: FileOrDatabase | None = None
    intervals: Literal["all", "last"] = "all"
    weibull_waits: Literal[0, 1] = 1
    groups: Columns | None = None
    new_material: str | None = None
    new_pipe_factor: Positive = 1
    growth: Annotated[float, Field(ge=0, le=0.2)] | None = None
    forecast_years: Annotated[float, Field(gt=0, le=500)] = 5
    horizon_years: Annotated[int, Field(ge=1, le=500)] = 100

    @field_validator("name", "criterion")
    @classmethod
    def _known(cls, value: str, info: ValidationInfo) -> str:
        if info.context and value not in (choices := info.context["choices"][info.field_name]):
            raise ValueError(f"'{value}' is unknown. Choose from: {', '.join(choices)}")
        return value


class BacktestSettings(Section):
    enabled: bool = True
    split: int | None = None
