"""What the stages found, as one record for those that gather it."""

from dataclasses import dataclass

from geopipe.network.outages import Outages
from geopipe.renewal.outlook import Outlook
from geopipe.renewal.plan.strategies import BudgetPlan
from geopipe.stages.fitting import Fitted
from geopipe.stages.overlaying import Overlay
from geopipe.stages.reading import Study
from geopipe.stages.scheduling import Scheduled
from geopipe.validation.rankings import Backtest


@dataclass(frozen=True)
class Workings:
    study: Study
    overlay: Overlay
    outages: Outages | None
    fitted: Fitted
    scheduled: Scheduled
    outlook: Outlook | None = None
    backtest: Backtest | None = None
    plan: BudgetPlan | None = None
