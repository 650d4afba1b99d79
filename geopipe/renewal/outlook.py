"""The outlook itself: the schedule, level budgets beside it, and other assumptions."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, Integers, Mask
from geopipe.economics.life.lives import ServiceLife
from geopipe.errors import Warn
from geopipe.models.totals import PastYears
from geopipe.renewal.calendar import NEVER
from geopipe.renewal.programme import Outcome, Programme, doing_nothing
from geopipe.renewal.renewing import Renewal
from geopipe.renewal.schedule import DRIVERS, driver_of
from geopipe.units import Length, Lengths

BUDGET_FACTORS = (0.25, 0.5, 1, 1.5, 2)
LIFE_FACTORS = {"shorter-lives": 0.8, "longer-lives": 1.2}
GROWTHS = {"growth-0": 0.0, "growth-2": 0.02, "growth-4": 0.04}
TITLES = {
    "shorter-lives": "Lives a fifth shorter",
    "longer-lives": "Lives a fifth longer",
    "growth-0": "Only the ageing on record",
    "growth-2": "Breaks grow at least 2% a year",
    "growth-4": "Breaks grow at least 4% a year",
}
# Averages and totals for a decision are taken over so many years.
PLANNING_YEARS = 30


@dataclass(frozen=True, kw_only=True)
class Share:
    """The part of the schedule that one driver sets, by year."""

    length: Lengths
    cost: Floats


@dataclass(frozen=True, kw_only=True)
class Pool:
    """Mains that get the length which their own ages call for."""

    trunk: bool
    material: str | None  # None for the trunk mains, and for all the rest
    length: Length
    need: Lengths  # in each year
    scheduled: Lengths


@dataclass(frozen=True, kw_only=True)
class TreatmentShare:
    """What one treatment does in the schedule, by year."""

    name: str
    renews: bool
    length: Lengths
    cost: Floats
    breaks_spared: Floats | None  # None for one that renews


@dataclass(frozen=True, kw_only=True)
class Budget:
    annual_budget: float  # its mean over the planning years, if it differs by year
    is_own: bool  # the plan's
    share_of_schedule: float  # of its mean cost a year
    course: Outcome


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """The outlook under one set of assumptions."""

    title: str
    course: Outcome  # of the schedule
    breaks_without_renewal: Floats | None
    customer_hours_without_renewal: Floats | None
    holding_budget: float | None  # the least that holds today's breaks; None if none does


@dataclass(frozen=True, kw_only=True)
class OutlookSummary:
    first_year: int
    planning_years: int
    lives: list[ServiceLife]
    breaks_today: float | None
    need: Lengths  # of today's mains, in each year
    pools: list[Pool]
    treatments: list[TreatmentShare]
    by_driver: dict[str, Share]  # what sets each job's year, or new mains "again"
    schedule: Assumption
    breaks_range: Floats | None  # 80%, of the schedule's total over the planning years
    budgets: list[Budget]  # from the least
    budgets_too_small: list[float]  # for the decisions and deadlines
    other_assumptions: dict[str, Assumption]

    @property
    def rests_on_assumed_life(self) -> bool:
        return any(life.source == "assumed" for life in self.lives)

    def life_of(self, material: str | None) -> ServiceLife:
        return next((life for life in self.lives if life.material == material), self.lives[0])

    def mean(self, by_year: Floats) -> float:
        return float(by_year[: self.planning_years].mean())

    def budget_at(self, share: float) -> Budget | None:
        return next((each for each in self.budgets if each.share_of_schedule == share), None)


@dataclass(frozen=True)
class Outlook:
    summary: OutlookSummary
    budget_years: list[Floats]  # for each budget, each stretch's calendar year; inf for none
    other_years: dict[str, Floats]  # likewise for each other assumption


def make_outlook(
    renewal: Renewal,
    others: Iterable[tuple[str, Renewal]],
    *,
    basis: Integers,
    renewed_by: dict[str, Mask],
    lives: list[ServiceLife],
    own_budget: list[float] | None,
    past: PastYears | None,
    warn: Warn,
) -> Outlook:
    """`others` are keyed as in `TITLES`. Each is large, so they come one at a time."""
    stock, calendar = renewal.stock, renewal.stock.calendar
    _warn_of_gaps(renewal, warn)

    def years_of(programme: Programme) -> Floats:
        return calendar.now + calendar.middle_of(programme.stretch_year)

    schedule = _assumption("This schedule", renewal)
    planning_years = min(PLANNING_YEARS, calendar.n_years)
    usual = float(schedule.course.cost[:planning_years].mean())
    own = None if own_budget is None else statistics.mean(own_budget[:planning_years])
    budgets, budget_years, too_small = [], [], []
    for budget, share in _level_budgets(usual, own, schedule.holding_budget).items():
        programme = renewal.level_budgets.at(np.array(own_budget) if budget == own else budget)
        if programme is None:
            too_small.append(budget)
            continue
        course = renewal.outcome(programme)
        budgets.append(
            Budget(
                annual_budget=budget, is_own=budget == own, share_of_schedule=share, course=course
            )
        )
        budget_years.append(years_of(programme))
    assumptions, other_years = {}, {}
    for key, other in others:
        assumptions[key], other_years[key] = (
            _assumption(TITLES[key], other),
            years_of(other.schedule),
        )
    breaks_range, idle = None, calendar.idle_years
    if past is not None and schedule.course.breaks is not None:
        breaks_range = past.range(
            schedule.course.breaks[:planning_years].sum(), idle, idle + planning_years
        )
    summary = OutlookSummary(
        first_year=calendar.first_year,
        planning_years=planning_years,
        lives=lives,
        breaks_today=float(stock.breaks.at(0).sum()) if renewal.counts_breaks else None,
        need=np.diff(renewal.need.length.sum(axis=0), prepend=0),
        pools=_pools(renewal, lives),
        treatments=_treatments(renewal, schedule.course, renewed_by),
        by_driver=_by_driver(renewal, schedule.course, driver_of(basis)),
        schedule=schedule,
        breaks_range=breaks_range,
        budgets=budgets,
        budgets_too_small=too_small,
        other_assumptions=assumptions,
    )
    return Outlook(summary, budget_years, other_years)


def _warn_of_gaps(renewal: Renewal, warn: Warn) -> None:
    if 0 < (share := renewal.stock.forecast_share) < 0.9:
        consequence = "the outlook counts no breaks on the others"
        if not renewal.counts_breaks:
            consequence = "the outlook gives no breaks, and the others are taken by age"
        warn(f"Only {share:.0%} of the length has a forecast, so {consequence}.")
    if renewal.counts_breaks:
        renewal.stock.breaks.warn_of_ceiling(renewal.stock.calendar.horizon, warn)


def _assumption(title: str, renewal: Renewal) -> Assumption:
    idle = renewal.outcome(doing_nothing(renewal.action))
    return Assumption(
        title=title,
        course=renewal.outcome(renewal.schedule),
        breaks_without_renewal=idle.breaks,
        customer_hours_without_renewal=idle.customer_hours,
        holding_budget=renewal.level_budgets.holding() if renewal.counts_breaks else None,
    )


def _level_budgets(usual: float, own: float | None, holding: float | None) -> dict[float, float]:
    """Budgets from the least, each with its share of the schedule's mean cost."""
    shares = {float(f"{usual * factor:.3g}"): factor for factor in BUDGET_FACTORS if usual}
    for budget in filter(None, [own, holding]):
        shares.setdefault(budget, budget / usual if usual else np.inf)
    return dict(sorted(shares.items()))


def _pools(renewal: Renewal, lives: list[ServiceLife]) -> list[Pool]:
    """The trunk mains, then the materials, and then the rest."""
    stock, need, pools = renewal.stock, renewal.need, []
    for place in (len(lives), *range(1, len(lives)), 0):
        if (length := stock.length * (need.pool == place)).any():
            pool = Pool(
                trunk=place == len(lives),
                material=None if place == len(lives) else lives[place].material,
                length=length.sum(),
                need=np.diff(need.length[place], prepend=0),
                scheduled=stock.calendar.totals(renewal.schedule.stretch_year, length),
            )
            pools.append(pool)
    return pools


def _treatments(
    renewal: Renewal, whole: Outcome, renewed_by: dict[str, Mask]
) -> list[TreatmentShare]:
    schedule, length, totals = renewal.schedule, renewal.stock.length, renewal.stock.calendar.totals
    treated, year, found = schedule.treated, schedule.stretch_year, []
    for place, each in enumerate(treated.treatments):
        own = treated.kind == place
        others = treated.in_years(np.where(own, NEVER, treated.year), year)
        without = renewal.outcome(replace(schedule, treated=others)).breaks
        found.append(
            TreatmentShare(
                name=each.name,
                renews=False,
                length=totals(treated.year, length[treated.rows] * own),
                cost=totals(treated.year, treated.cost * own),
                breaks_spared=None
                if without is None or whole.breaks is None
                else without - whole.breaks,
            )
        )
    price = renewal.timing.prices(renewal.action.price, year)
    for name, own in renewed_by.items():
        lengths, costs = totals(year, length * own), totals(year, price * own)
        found.append(
            TreatmentShare(name=name, renews=True, length=lengths, cost=costs, breaks_spared=None)
        )
    return found


def _by_driver(renewal: Renewal, whole: Outcome, driver: Integers) -> dict[str, Share]:
    stock, year = renewal.stock, renewal.schedule.stretch_year
    price, totals = renewal.timing.prices(renewal.action.price, year), stock.calendar.totals
    shares = {
        name: Share(
            length=totals(year, stock.length * (driver == code)),
            cost=totals(year, price * (driver == code)),
        )
        for code, name in enumerate(DRIVERS)
        if name in ("cost", "limit", "life") or (driver == code).any()
    }
    treated = renewal.schedule.treated
    on_treatments = totals(treated.year, treated.cost)
    if len(treated.rows):
        shares["treatment"] = Share(length=0 * on_treatments, cost=on_treatments)
    shares["again"] = Share(
        length=whole.length - totals(year, stock.length),
        cost=whole.cost - totals(year, price) - on_treatments,
    )
    return shares
