"""The project file as typed settings. Every key is described in docs/project-file.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geopipe.project.fields import MAX_LAYERS, Points, Year
from geopipe.project.ground import Consequence, Grid, Raster, Soils, Zone
from geopipe.project.model import BacktestSettings, Model
from geopipe.project.network import NetworkSettings
from geopipe.project.renewal import CostSettings, Life, Limits, Plan, StretchSettings
from geopipe.project.sources import Breaks, Pipes, Section, Source
from geopipe.project.steering import Deadline, Decisions, TreatmentSettings, Works
from geopipe.units import DIAMETER_UNIT


class Map(Section):
    basemap: str | None = None
    attribution: str | None = None
    background: Source | None = None


class Project(Section):
    length_unit: Literal["m", "ft"] = "m"
    currency: Annotated[str, Field(max_length=12)] = ""
    start_year: Year | None = None
    pipes: Pipes
    breaks: Breaks | None = None
    soils: Soils | None = None
    grid: Grid = Grid()
    rasters: Annotated[list[Raster], Field(max_length=MAX_LAYERS)] = []
    zones: Annotated[list[Zone], Field(max_length=MAX_LAYERS)] = []
    costs: CostSettings = CostSettings()
    consequence: Consequence | None = None
    model: Model = Model()
    limits: Limits = Limits()
    backtest: BacktestSettings = BacktestSettings()
    plan: Plan | None = None
    decisions: Decisions | None = None
    deadlines: Annotated[list[Deadline], Field(max_length=MAX_LAYERS)] = []
    works: Annotated[list[Works], Field(max_length=MAX_LAYERS)] = []
    treatments: Annotated[list[TreatmentSettings], Field(max_length=20)] = []
    score: Points = {}
    stretches: StretchSettings | None = None
    life: Life | None = None
    network: NetworkSettings | None = None
    map: Map = Map()

    @model_validator(mode="after")
    def _something_to_go_by(self) -> Self:
        if self.breaks is None and self.life is None:
            raise ValueError(
                "[breaks] is missing. Add it or, with no break records, add [life] to get years "
                "by age"
            )
        return self

    @property
    def is_steered(self) -> bool:
        return bool(self.decisions or self.deadlines or self.works or self.treatments)

    @property
    def dig_once_years(self) -> int | None:
        return self.stretches.dig_once_years if self.stretches else None

    @property
    def recorded_diameter_unit(self) -> str:
        """Of the columns of the pipes and the breaks."""
        return self.pipes.diameter_unit or DIAMETER_UNIT[self.length_unit]

    @property
    def diameter_unit(self) -> str:
        """Of the results, the table of costs and the points scheme."""
        return "in" if self.recorded_diameter_unit == "in" else "mm"
