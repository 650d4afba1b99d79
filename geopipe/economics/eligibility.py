"""Which pipes get a forecast and a year, and why the others do not."""

import numpy as np

from geopipe.arrays import Mask, Rows, any_of
from geopipe.economics.costs import Costs
from geopipe.errors import Warn
from geopipe.models.fitting import NO_DIAMETER, NO_LENGTH
from geopipe.models.forecasts.forecast import Forecast


def excluded_pipes(
    left_out: dict[str, Mask], in_service: Mask, gone: Mask, costs: Costs
) -> dict[str, Mask]:
    """The pipes that get no estimate whatever the model, by reason. `left_out` were not fitted."""
    no_cost = np.isnan(costs.repair + costs.replace) & ~left_out[NO_LENGTH] & ~left_out[NO_DIAMETER]
    return left_out | {
        "Retired, so it counts in the fit only": ~in_service,
        "Replaced already, so it counts in the fit only": gone,
        "No cost, for want of a diameter or a value in the cost column": no_cost,
    }


def estimated_pipes(
    forecast: Forecast, fitted_rows: Rows, excluded: dict[str, Mask], *, model: str, warn: Warn
) -> Rows:
    """The rows of the forecast that have an estimate and are not excluded."""
    usable = ~any_of(excluded.values())[fitted_rows] & np.isfinite(forecast.rate(0))
    if not usable.any():
        warn(f"The {model} model has no estimate for any pipe. Try the pim model.")
    return np.flatnonzero(usable)
