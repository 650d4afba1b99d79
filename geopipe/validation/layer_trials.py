"""What each layer under the pipes is worth: the backtest with its covariates, and without."""

from dataclasses import dataclass, replace

from geopipe.models.fitting import fit_forecast
from geopipe.models.forecasts.forecast import Fit, Forecast
from geopipe.models.options import FitOptions
from geopipe.validation.scores import log_score
from geopipe.validation.split import SplitRecords

# A layer helps if it makes the later breaks e², or 7, times more probable. Bad neighbourhoods
# last, so any map may do that: the earlier breaks must also have proved the layer.
GAIN_NEEDED = 2.0


@dataclass(frozen=True, kw_only=True)
class LayerTrial:
    name: str  # "soils", or that of a raster or zone
    helps: bool
    log_score_gain: float
    top_10_with: float  # the share of the later breaks in the first tenth of the length
    top_10_without: float
    area_with: float
    area_without: float


def try_layer(
    name: str, covariates: list[str], records: SplitRecords, options: FitOptions, ours: Fit
) -> LayerTrial:
    """`ours` is the fit that `options` give."""
    past = records.past
    if options.covariates is None:
        with_layer = ours
        bare = replace(past, features=past.features.drop(columns=covariates))
        without = fit_forecast(bare, options).forecast
    else:
        own = {covariate.lower() for covariate in covariates}
        others = [named for named in options.covariates if named.lower() not in own]
        without = fit_forecast(past, replace(options, covariates=others)).forecast
        with_layer = ours
        if others == options.covariates:
            everything = replace(options, covariates=others + covariates)
            with_layer = fit_forecast(past, everything)
    proven = any(layer.is_proven for layer in with_layer.estimates.layers if layer.name == name)
    gain = _log_score_of_shares(records, with_layer.forecast) - _log_score_of_shares(
        records, without
    )
    score_with = records.score(records.per_length(with_layer.forecast))
    score_without = records.score(records.per_length(without))
    return LayerTrial(
        name=name,
        helps=proven and gain > GAIN_NEEDED,
        log_score_gain=gain,
        top_10_with=score_with.top[10],
        top_10_without=score_without.top[10],
        area_with=score_with.area,
        area_without=score_without.area,
    )


def _log_score_of_shares(records: SplitRecords, forecast: Forecast) -> float:
    """With the total set to that seen, so that only where the breaks fall counts."""
    expected = forecast.cumulative(records.years_ahead)
    scored = expected > 0
    expected, seen = expected[scored], records.later_breaks[scored]
    return log_score(expected * seen.sum() / expected.sum(), seen)
