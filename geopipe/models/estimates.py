"""What a fit found, in the covariates' own units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

# Well above a half, since a map of a few large patches reaches that by luck one time in seven.
PROBABILITY_OF_PROOF = 0.8


@dataclass(frozen=True)
class Coefficient:
    estimate: float
    std_error: float


def on_family(term: str, family: str) -> str:
    """The name of the coefficient that takes the place of a term's own, for one family."""
    return f"{term} on {family}"


@dataclass(frozen=True, kw_only=True)
class GrowthGroup:
    """Like pipes that share one curve of growth."""

    classes: dict[str, str]  # what they have in common, such as their material
    n_pipes: int
    n_breaks: int
    initial_rate: float  # breaks a year on a new kilometre
    growth: float  # A of exp(A·t), or the yearly rise of that rate
    growth_std_error: float | None


@dataclass(frozen=True, kw_only=True)
class HazardGroup:
    """The waits between breaks that share one baseline hazard."""

    materials: list[str]
    previous_breaks: list[int]
    n_breaks: int
    baseline: str  # its form
    log_scale: float
    shape: float


@dataclass(frozen=True, kw_only=True)
class LayerWeight:
    """What the records say of the soils, or of a raster or zone."""

    name: str
    probability: float  # that it has any effect, beyond what pipes near each other share anyway
    credited: list[str]  # those of its numbers whose own effect is sure
    only_jointly: list[str]  # covariates whose coefficients mean nothing one by one
    whole: Coefficient  # the change in the log rate on ground that is one standard deviation worse

    @property
    def is_proven(self) -> bool:
        return self.probability > PROBABILITY_OF_PROOF


@dataclass(frozen=True, kw_only=True)
class FamilyEffects:
    """Materials on which the layers under the pipes act alike."""

    name: str
    materials: list[str]
    # The change in their log rate on ground that is one standard deviation worse for the network.
    layers: dict[str, Coefficient]


@dataclass(frozen=True, kw_only=True)
class Estimates:
    n_pipes: int  # that the fit used
    n_breaks: int
    log_likelihood: float | None = None
    dropped: list[str] = field(default_factory=list)  # constant, or determined by the others
    coefficients: dict[str, Coefficient] = field(default_factory=dict)
    references: dict[str, str] | None = None  # the class that the others are compared with
    families: list[FamilyEffects] | None = None  # the first has the common coefficients
    parameters: dict[str, float] = field(default_factory=dict)  # the model's own, such as shape
    groups: Sequence[GrowthGroup | HazardGroup] | None = None
    layers: list[LayerWeight] = field(default_factory=list)

    @property
    def tells_materials_apart(self) -> bool:
        return self.groups is not None or "material" in (self.references or {})

    @property
    def at_twice_the_age(self) -> tuple[float, float]:
        """For `pim`: the 95% range of how many times as often a pipe then breaks."""
        shape, error = self.parameters["shape"], self.parameters["shape_std_error"]
        return 2 ** min(shape - 2 * error - 1, 10), 2 ** min(shape + 2 * error - 1, 10)
