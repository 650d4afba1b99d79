"""A run's findings, from which summary.json, the terminal's text and the report are written."""

from dataclasses import dataclass
from datetime import date

from geopipe import __version__
from geopipe.economics.sensitivity import Sensitivity
from geopipe.models.effects import Effect
from geopipe.models.estimates import Estimates
from geopipe.models.totals import BreaksByYear
from geopipe.project import Project
from geopipe.records.audit import Audit
from geopipe.renewal.outlook import OutlookSummary
from geopipe.renewal.plan.strategies import PlanSummary
from geopipe.results.outages import NetworkSummary
from geopipe.results.totals import ScheduleTotals
from geopipe.results.units import Units
from geopipe.validation.rankings import Backtest

FORMAT_VERSION = 1


@dataclass(frozen=True)
class RecordCounts:
    read: int
    kept: int
    set_aside: dict[str, int]  # by reason
    flagged: dict[str, int]


@dataclass(frozen=True)
class Counts:
    pipes: RecordCounts
    breaks: RecordCounts
    status: dict[str, int] | None = None  # once there is a schedule


@dataclass(frozen=True)
class AuditLine:
    subject: str
    reason: str
    finding: str
    action: str
    count: int


@dataclass(frozen=True, kw_only=True)
class InputSummary:
    """What was read, kept and set aside."""

    format_version: int = FORMAT_VERSION
    geopipe_version: str = __version__
    settings: Project
    units: Units
    observed_from: date | None  # None: since each pipe was laid
    observed_to: date
    counts: Counts
    audit: list[AuditLine]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class ModelSummary:
    name: str
    title: str
    new_material: str | None
    estimates: Estimates


@dataclass(frozen=True)
class CriterionSummary:
    name: str
    meaning: str


@dataclass(frozen=True, kw_only=True)
class Summary(InputSummary):
    model: ModelSummary
    criterion: CriterionSummary
    covariates: list[str]  # those that have a value anywhere
    schedule: ScheduleTotals
    breaks_by_year: BreaksByYear | None  # None without break records
    effects: list[Effect]
    sensitivity: Sensitivity
    backtest: Backtest | None
    plan: PlanSummary | None
    outlook: OutlookSummary | None
    network: NetworkSummary | None = None

    @property
    def horizon(self) -> int:
        return self.settings.model.horizon_years

    @property
    def n_without_estimate(self) -> int:
        return (self.counts.status or {}).get("no_estimate", 0)


def record_counts(audit: Audit, subject: str, *, read: int, kept: int) -> RecordCounts:
    set_aside = {reason.name: n for reason, n in audit.counts(subject, set_aside=True).items()}
    flagged = {reason.name: n for reason, n in audit.counts(subject, set_aside=False).items()}
    return RecordCounts(read, kept, set_aside, flagged)


def audit_lines(audit: Audit) -> list[AuditLine]:
    return [
        AuditLine(subject, reason.name, reason.finding, reason.action, count)
        for subject, reason, count in audit.lines()
    ]
