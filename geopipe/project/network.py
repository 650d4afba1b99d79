"""The section [network]: valves, sources and customers."""

from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
)

from geopipe.project.fields import (
    Filter,
    NotNegative,
    Positive,
    as_list,
)
from geopipe.project.sources import Section, Source


class Places(Source):
    x: str | None = None
    y: str | None = None
    keep: Filter = {}
    drop: Filter = {}


class Valves(Places):
    normally_closed: Filter = {}
    not_working: Filter = {}


class Customers(Places):
    weight: str | None = None


class NetworkSettings(Section):
    valves: Valves | None = None
    sources: Places | None = None
    customers: Customers | None = None
    outage_hours: Annotated[float, Field(ge=0, le=1000)] = 6
    cost_per_customer_hour: NotNegative = 20
    customers_per_km: Positive = 30
    tolerance: Annotated[float, Field(gt=0, le=30)] | None = None
    snap_distance: Annotated[float, Field(gt=0, le=10_000)] | None = None
    join: Annotated[
        list[Literal["crossings", "overshoots", "twins"]], BeforeValidator(as_list)
    ] = []
    without_services: Filter = {}
