"""The proportional hazards model of the time between breaks, by material and break order."""

from dataclasses import dataclass, replace

import numpy as np

from geopipe.arrays import Floats, Integers, Mask, Rows
from geopipe.models.estimates import Estimates, HazardGroup
from geopipe.models.families.cox import PartialLikelihood
from geopipe.models.forecasts.curves import Exponential, FittedCurve, Weibull, fit_curve
from geopipe.models.forecasts.forecast import Fit, Forecast, Sum
from geopipe.models.histories import Histories
from geopipe.models.options import FitOptions
from geopipe.models.pooling.by_family import family_effects, family_terms
from geopipe.models.pooling.design import Design, build_design, chosen_covariates
from geopipe.models.pooling.layers import (
    layer_columns,
    with_doubt_of_layers,
    with_layers_weighed,
)
from geopipe.models.pooling.likelihood import RESCUED, Estimate, maximise
from geopipe.units import DAY

MIN_EVENTS = 20
HIGHEST_ORDER = 4
# Breaks cluster for some weeks after a repair, which is no reason to replace a main.
SETTLED_AFTER = 0.5


@dataclass(frozen=True)
class Waits:
    """The waits between breaks. The clock starts at the break before, or at installation."""

    pipe: Rows
    order: Integers  # recorded breaks before the wait
    entry: Floats
    exit: Floats
    event: Mask


def fit(histories: Histories, options: FitOptions) -> Fit:
    waits, since_last = _waits(histories, options.intervals)
    design = build_design(
        histories, chosen_covariates(histories, options), options, intercept=False
    )
    materials = design.features["material"].cat
    material = materials.codes.to_numpy()
    groups = _group(material[waits.pipe], waits, len(materials.categories))
    stratum = groups[material[waits.pipe], np.minimum(waits.order, HIGHEST_ORDER)]
    design, estimate = _fit_cox(design, waits, stratum, histories, options)
    predictor = design.matrix @ estimate.values
    risk = np.exp(predictor)[waits.pipe]
    baselines = [_smooth(waits, risk, stratum == s) for s in range(groups.max() + 1)]

    def renewed(name: str | None) -> Forecast:
        new = material
        if name is not None:
            new = np.full(len(material), materials.categories.get_loc(name))
        return _hazard(
            baselines,
            groups[new, 0],
            design.predictor_if_new(estimate.values, name),
            np.zeros(len(new)),
        )

    unseen = (histories.counts == 0) & (options.intervals == "last")
    clock = np.where(histories.counts > 0, np.maximum(since_last, SETTLED_AFTER), since_last)
    current = groups[material, np.minimum(histories.counts, HIGHEST_ORDER)]
    at_zero = -sum(
        v * c.centre / c.scale for v, c in zip(estimate.values, design.columns, strict=True)
    )
    names = list(materials.categories)
    estimates = Estimates(
        n_pipes=len(np.unique(waits.pipe)),
        n_breaks=int(waits.event.sum()),
        log_likelihood=estimate.log_likelihood,
        coefficients=design.coefficients(estimate),
        dropped=design.dropped,
        references=design.references,
        layers=design.layers,
        families=family_effects(design, estimate, histories),
        groups=[
            _describe(curve, at_zero, groups == s, names, int(waits.event[stratum == s].sum()))
            for s, curve in enumerate(baselines)
        ],
    )
    warnings = list(design.warnings)
    if estimate.rescued:
        warnings.append(RESCUED)
    if (late := histories.entry_age > 0).any():
        warnings.append(
            f"{late.sum():,} pipes are older than the records, so their break order counts "
            "recorded breaks only."
        )
    if options.intervals == "last":
        warnings.append(
            "Fitting only the last closed intervals, as the dissertation does, overstates the "
            "hazard."
        )
    return Fit(
        _hazard(baselines, current, np.where(unseen, np.nan, predictor), clock),
        estimates,
        warnings,
        design.notes | {"No break on record, so no last interval": unseen},
        renewed=renewed,
        clock=clock,
    )


def _waits(histories: Histories, intervals: str) -> tuple[Waits, Floats]:
    """The waits to fit, and the time since each pipe's last break or its installation."""
    pipe, order, age = histories.break_pipe, histories.break_order, histories.break_age
    last = np.zeros(len(histories))
    last[pipe] = age
    # Two breaks on one day are taken as half a day apart.
    wait = np.maximum(np.where(order > 0, np.diff(age, prepend=0), age), DAY / 2)
    entry = np.where(order > 0, 0, np.minimum(histories.entry_age[pipe], wait - DAY / 2))
    closed = (pipe, order, entry, wait, np.ones(len(pipe), dtype=bool))
    if intervals == "last":
        final = order == histories.counts[pipe] - 1
        return Waits(*(part[final] for part in closed)), histories.age - last
    entry, exit = np.where(histories.counts > 0, 0, histories.entry_age), histories.exit_age - last
    rows = np.flatnonzero(exit > entry)
    running = (
        rows,
        histories.counts[rows],
        entry[rows],
        exit[rows],
        np.zeros(len(rows), dtype=bool),
    )
    return Waits(*map(np.concatenate, zip(closed, running, strict=True))), histories.age - last


def _group(material: Integers, waits: Waits, n_materials: int) -> Integers:
    """The stratum of each material (row) and order (column), with thin groups merged."""
    events = np.zeros((n_materials, HIGHEST_ORDER + 1))
    np.add.at(events, (material, np.minimum(waits.order, HIGHEST_ORDER)), waits.event)
    # From the highest order down, orders join until they hold enough; a thin rest joins the last.
    bands: list[list[int]] = [[]]
    for order in reversed(range(HIGHEST_ORDER + 1)):
        if events[:, bands[-1]].sum() >= MIN_EVENTS and events[:, : order + 1].sum() >= MIN_EVENTS:
            bands.append([])
        bands[-1].append(order)
    groups = np.zeros(events.shape, dtype=int)
    for number, band in enumerate(reversed(bands)):
        count = events[:, band].sum(axis=1)
        thin = count < MIN_EVENTS
        home = n_materials if count[thin].sum() >= MIN_EVENTS or thin.all() else count.argmax()
        within_band = np.where(thin, home, np.arange(n_materials))
        groups[:, band] = within_band[:, None] + number * (n_materials + 1)
    return np.unique(groups, return_inverse=True)[1].reshape(groups.shape)


def _fit_cox(
    design: Design, waits: Waits, stratum: Integers, histories: Histories, options: FitOptions
) -> tuple[Design, Estimate]:
    cox = PartialLikelihood(
        design.matrix[waits.pipe], waits.entry, waits.exit, waits.event, stratum
    )
    reduced = design.without_aliased(cox(np.zeros(len(design.columns)))[2]())
    # A material with strata of its own is in the model, through its baselines.
    in_strata = {column.name for column in design.columns if column.feature == "material"}
    design = replace(reduced, dropped=[name for name in reduced.dropped if name not in in_strata])
    cox.matrix, start = design.matrix[waits.pipe], np.zeros(len(design.columns))
    if not design.columns:
        return design, Estimate(start, np.zeros((0, 0)), cox(start)[0], rescued=False)
    guarded = start == 0
    estimate = maximise(cox, start, design.prior_mean, design.precision, guarded, options.name)
    if layer_columns(design, histories):
        residuals = cox.residuals(estimate.values, design.precision)
        if options.covariates is None and (
            terms := family_terms(design, residuals, waits.pipe, histories)
        ):
            design, start = design.extended(terms), np.pad(estimate.values, (0, len(terms)))
            cox.matrix, guarded = design.matrix[waits.pipe], np.ones(len(start), dtype=bool)
            estimate = maximise(
                cox, start, design.prior_mean, design.precision, guarded, options.name
            )
            residuals = cox.residuals(estimate.values, design.precision)
        design = with_layers_weighed(design, residuals, waits.pipe, histories, options)
        estimate = maximise(
            cox, estimate.values, design.prior_mean, design.precision, guarded, options.name
        )
    return design, with_doubt_of_layers(estimate, design)


def _smooth(waits: Waits, risk: Floats, rows: Mask) -> FittedCurve:
    """The straight, exponential or Weibull cumulative baseline that fits best, by AIC.

    Curves are fitted to the rises of Breslow's baseline, weighted by the pipes at risk. Its level
    would not do: under late entry it lacks all hazard before the first pipe came under watch.
    """
    data = (waits.exit[rows & waits.event], waits.entry[rows], waits.exit[rows], risk[rows])
    straight = fit_curve(Exponential, *data, shapes=(0, 0))
    curved = [fit_curve(Exponential, *data, shapes=(0, 2)), fit_curve(Weibull, *data)]
    best = max(curved, key=lambda curve: curve.log_likelihood)
    return best if best.log_likelihood > straight.log_likelihood + 1 else straight


def _hazard(
    baselines: list[FittedCurve], stratum: Integers, predictor: Floats, clock: Floats
) -> Forecast:
    parts = []
    for kind in (Exponential, Weibull):
        log_scale = np.array([b.log_scale if b.kind is kind else -np.inf for b in baselines])
        shape = np.array([b.shape if b.kind is kind else 1.0 for b in baselines])
        parts.append(kind(log_scale[stratum] + predictor, shape[stratum], clock))
    return Sum(*parts)


def _describe(
    curve: FittedCurve, at_zero: float, members: Mask, materials: list[str], events: int
) -> HazardGroup:
    form = "exponential" if curve.shape else "linear"
    if curve.kind is Weibull:
        form = "weibull"
    return HazardGroup(
        materials=[name for name, row in zip(materials, members, strict=True) if row.any()],
        previous_breaks=np.flatnonzero(members.any(axis=0)).tolist(),
        n_breaks=events,
        baseline=form,
        log_scale=curve.log_scale + at_zero,
        shape=curve.shape,
    )
