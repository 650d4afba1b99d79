"""What pim and leyp share: each pipe's rate is an average one times its own gamma frailty."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geopipe.arrays import Floats, Rows, ratio
from geopipe.models.forecasts.forecast import Factor, Fit, Forecast, Spread
from geopipe.models.options import FitOptions
from geopipe.models.pooling.calibration import calibration_factors, learn_top_slope
from geopipe.models.pooling.derived import DERIVED_COVARIATES, neighbour_effects
from geopipe.models.pooling.leads import Leads, faded, learn_fade, settled_multiples
from geopipe.models.pooling.likelihood import BLOCK
from geopipe.models.pooling.pooled import Pooled, Process
from geopipe.models.year_shocks import shock_variance

STEP = 1e-5
# Sums over all pipes, year by year, are estimated from this many.
SAMPLE = 20_000
# A new main may be laid in any year, so it keeps what is left of its place's lead after so many.
NEW_MAINS_YEARS = 30


class FrailtyProcess(Process):
    DERIVED = DERIVED_COVARIATES

    @abstractmethod
    def frailty_variance(self, shared: Floats) -> float: ...

    @abstractmethod
    def average(self, predictor: Floats, shared: Floats) -> Forecast:
        """With a frailty of 1, in an average year. It holds for past times too."""

    @abstractmethod
    def expected(self, predictor: Floats, shared: Floats) -> Floats:
        """Breaks during each pipe's watch, with a frailty of 1."""

    def year_levels(self, shared: Floats) -> Floats | float:
        """The rate in each year on record, as a multiple of that in an average year."""
        return 1.0

    def listing_factor(self, predictor: Floats, shared: Floats) -> Floats:
        """How many times more breaks a pipe is expected to have, given that it is in the file."""
        if not self.histories.broken_only:
            return np.ones(len(predictor))
        hazard = first_break_hazard(self.expected(predictor, shared), self.frailty_variance(shared))
        return np.nan_to_num(ratio(self.histories.counts.clip(0, 1) * 1.0, -np.expm1(-hazard)))

    def expected_on_record(self, predictor: Floats, shared: Floats) -> Floats:
        return self.expected(predictor, shared) * self.listing_factor(predictor, shared)

    def hindcast(self, predictor: Floats, shared: Floats) -> Forecast:
        return self.average(predictor, shared).scaled(self.listing_factor(predictor, shared))


def first_break_hazard(expected: Floats, variance: float) -> Floats:
    """Minus the log of the chance of no break."""
    return np.log1p(variance * expected) / variance if variance else expected


def with_year_shocks(fit: Pooled, process: FrailtyProcess) -> Pooled:
    """The fit with the doubt that hard and mild years add to its estimates.

    One year's extra breaks shift the estimates by V·s, for V their covariance and s the score of
    those breaks. Years are independent, so the shifts' variances add.
    """
    histories, variance = process.histories, process.frailty_variance(fit.shared)
    rows = _sample(process.expected(fit.predictor, fit.shared))
    times = [histories.watched_until(edge)[rows] for edge in histories.year_edges]

    def by_year(predictor: Floats, shared: Floats) -> Floats:
        hindcast = process.hindcast(predictor, shared).take(rows)
        so_far = np.column_stack([hindcast.cumulative(time) for time in times])
        return np.diff(so_far) * process.year_levels(shared)

    expected = by_year(fit.predictor, fit.shared)
    # A pipe's frailty takes up this much of each change in its own total.
    absorbed = expected * variance / (1 + variance * expected.sum(axis=1, keepdims=True))
    scores = []
    for predictor, shared in _nudges(fit):
        slope = (by_year(predictor, shared) - expected) / STEP
        scores.append(slope - absorbed * slope.sum(axis=1, keepdims=True))
    by_column = fit.design.matrix[rows].T @ scores[0]
    score = np.vstack([by_column, *(each.sum(axis=0) for each in scores[1:])])
    to_all = len(histories) / len(rows)
    observed = np.histogram(histories.break_time, histories.year_edges)[0]
    shocks = shock_variance(observed, to_all * expected.sum(axis=0))
    shifts = fit.estimate.covariance @ score * to_all
    added = shocks * shifts @ shifts.T
    estimate = fit.estimate._replace(covariance=fit.estimate.covariance + added)
    return replace(fit, estimate=estimate, shock_covariance=added)


def _sample(expected: Floats) -> Rows:
    """Pipes evenly spread from the safest to the worst, whatever their order in the file."""
    step = 1 + len(expected) // SAMPLE
    return np.argsort(expected, kind="stable")[step // 2 :: step]


def _nudges(fit: Pooled) -> list[tuple[Floats, Floats]]:
    """The parameters after a small step in all predictors, then in each shared parameter."""
    shared = [(fit.predictor, fit.shared + step) for step in np.eye(len(fit.shared)) * STEP]
    return [(fit.predictor + STEP, fit.shared), *shared]


def frailty_fit(
    fit: Pooled, process: FrailtyProcess, parameters: dict[str, float], options: FitOptions
) -> Fit:
    """The fit with its intervals and reasons. Unless covariates are named, its worst pipes are
    calibrated and its leads fade.
    """
    histories, variance = process.histories, process.frailty_variance(fit.shared)
    average = process.average(fit.predictor, fit.shared)
    frailty_shape = histories.counts + (1 / variance if variance else np.inf)
    slope = 1.0
    if options.covariates is None:
        slope = learn_top_slope(histories, average, variance)
    found = replace(
        fit.as_fit(parameters | {"top_slope": slope}, []),
        hindcast=process.hindcast(fit.predictor, fit.shared),
        spread=lambda: _spread(fit, frailty_shape),
        factors=lambda: _factors(fit, average.rate(0)),
        total_variance=lambda years: _total_variance(fit, process, frailty_shape, years),
    )
    if slope != 1:
        found = _calibrated(found, histories.length, slope)
    return _with_fade(found, fit, process) if options.covariates is None else found


def _with_fade(found: Fit, fit: Pooled, process: FrailtyProcess) -> Fit:
    histories, variance = process.histories, process.frailty_variance(fit.shared)
    effects, of_neighbours = neighbour_effects(fit)
    if not variance and not effects:
        return found
    average = process.average(fit.predictor - of_neighbours, fit.shared)
    shared = process.average(fit.predictor, fit.shared).rate(0) / average.rate(0)
    own = (1 + variance * histories.counts) / (
        1 + variance * process.expected(fit.predictor, fit.shared)
    )
    fade = learn_fade(
        Leads(
            histories=histories,
            average=average,
            listing_factor=process.listing_factor(fit.predictor, fit.shared),
            frailty_variance=variance,
            neighbour_effects=effects,
        )
    )
    settled = settled_multiples(histories, found.forecast.rate(0), own, shared)
    rate = found.forecast.rate(0) / own
    of_place = settled_multiples(histories, rate, np.ones(len(own)), shared)
    of_new = of_place + (1 - of_place) * np.exp(-fade.speed * NEW_MAINS_YEARS)

    def renewed(material: str | None) -> Forecast:
        """A new main has no record of its own, but it has the old one's neighbours."""
        assert found.renewed is not None
        return found.renewed(material).scaled(of_new)

    return replace(
        found,
        forecast=faded(found.forecast, settled, fade.speed, histories),
        renewed=renewed if effects else found.renewed,
        estimates=replace(found.estimates, parameters=found.estimates.parameters | fade.parameters),
    )


def _calibrated(fit: Fit, length: Floats, slope: float) -> Fit:
    factors, lift = calibration_factors(fit.forecast.rate(0), length, slope)

    def renewed(material: str | None) -> Forecast:
        assert fit.renewed is not None
        return fit.renewed(material).scaled(np.full(len(length), lift))

    return replace(fit, forecast=fit.forecast.scaled(factors), renewed=renewed)


def _total_variance(
    fit: Pooled, process: FrailtyProcess, frailty_shape: Floats, years: float
) -> float:
    def gradient(forecast: Callable[[Floats, Floats], Forecast]) -> Floats:
        rate = forecast(fit.predictor, fit.shared).rate(years)
        slopes = [(forecast(*nudged).rate(years) - rate) / STEP for nudged in _nudges(fit)]
        by_shared = [slope.sum() for slope in slopes[1:]]
        return np.append(slopes[0] @ fit.design.matrix, by_shared) / rate.sum()

    assert fit.shock_covariance is not None
    rate = process.forecast(fit.predictor, fit.shared).rate(years)
    of_frailty = (rate**2 / frailty_shape).sum() / rate.sum() ** 2
    # A pipe's own record holds its forecast against chance errors, but not against hard years.
    held, free = gradient(process.forecast), gradient(process.average)
    of_chance = held @ (fit.estimate.covariance - fit.shock_covariance) @ held
    return float(of_frailty + of_chance + free @ fit.shock_covariance @ free)


def _spread(fit: Pooled, frailty_shape: Floats) -> Spread:
    """Parameter uncertainty carried to each pipe's log rate by the delta method."""
    base = fit.process.forecast(fit.predictor, fit.shared)
    nudged = [fit.process.forecast(*parameters) for parameters in _nudges(fit)]

    def in_block(rows: Rows, years: Floats) -> Floats:
        rate = base.take(rows).rate(years)
        slopes = np.log([other.take(rows).rate(years) / rate for other in nudged]).T / STEP
        gradient = np.hstack([fit.design.matrix[rows] * slopes[:, :1], slopes[:, 1:]])
        return np.einsum("ij,ij->i", gradient @ fit.estimate.covariance, gradient)

    def parameter_variance(rows: Rows, years: Floats) -> Floats:
        n_blocks = 1 + len(rows) // BLOCK
        blocks = map(in_block, np.array_split(rows, n_blocks), np.array_split(years, n_blocks))
        return np.concatenate(list(blocks))

    return Spread(frailty_shape, parameter_variance)


def _factors(fit: Pooled, average_rate: Floats) -> dict[str, Factor]:
    """Each covariate's part in each pipe's rate per length, and the part of its own breaks."""
    histories = fit.process.histories
    parts: dict[str, Floats] = {"length": -np.log(histories.length)}
    # These are 0 on typical ground already. Centred again, they would blame it for the material.
    of_families: dict[str, Floats] = {}
    for j, column in enumerate(fit.design.columns[1:], start=1):
        key, into = column.feature, of_families if column.family else parts
        into[key] = into.get(key, 0) + fit.design.matrix[:, j] * fit.estimate.values[j]
    parts["age"] = np.log(average_rate) - fit.predictor
    factors = {}
    for name, part in parts.items():
        multiple = part - np.average(part, weights=histories.length) + of_families.get(name, 0)
        if name in fit.design.references:
            classes = fit.design.features[name].cat
            factors[name] = Factor(multiple, classes.codes.to_numpy(), list(classes.categories))
        elif name == "era" and name not in histories.features:
            decades, code = np.unique(histories.installed // 10 * 10, return_inverse=True)
            factors[name] = Factor(multiple, code, [f"(the {year:.0f}s)" for year in decades])
        else:
            factors[name] = Factor(multiple, np.zeros(len(part), dtype=int), [""])
    own = np.log(fit.process.forecast(fit.predictor, fit.shared).rate(0) / average_rate)
    counts = histories.counts
    return factors | {"breaks": Factor(own, counts, [str(n) for n in range(counts.max() + 1)])}
