"""The pipes that would take the old ones' place: their material, and their breaks."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv

from geopipe.errors import InputError, Message, Setting, Warn, suggest
from geopipe.models.forecasts.ageing import SETTLED_AGE
from geopipe.models.forecasts.forecast import Fit, Forecast
from geopipe.models.histories import Histories

RECENT_YEARS = 10


def new_material(
    histories: Histories,
    fit: Fit,
    wanted: str | None,
    *,
    material_key: Callable[[str], str | None],
    warn: Warn,
) -> str | None:
    """The material wanted, or else the one most laid of late; None if it makes no difference.

    `material_key` gives what all the spellings of one material have in common.
    """
    if wanted is None:
        return usual_material(histories, fit)
    known = {material_key(name): name for name in histories.features["material"].dropna().unique()}
    if material_key(wanted) not in known:
        raise InputError(
            f"[model] new_material: no pipe is of '{wanted}', so nothing is known of how it "
            f"breaks. {suggest(wanted, known.values())} Or use new_pipe_factor instead."
        )
    if not fit.estimates.tells_materials_apart:
        warn("[model] new_material has no effect, since material is not in the model.")
        return None
    return known[material_key(wanted)]


def usual_material(histories: Histories, fit: Fit) -> str | None:
    """The one most laid of late; None if it makes no difference."""
    if not fit.estimates.tells_materials_apart:
        return None
    recent = histories.features[histories.installed > histories.installed.max() - RECENT_YEARS]
    laid = recent["length"].groupby(recent["material"]).sum()
    return laid.idxmax() if len(laid) else None


def young_rate(histories: Histories, material: str | None) -> float:
    """Breaks a metre and a year that its young pipes reach, by their records, 19 times in 20."""
    own = np.ones(len(histories), dtype=bool)
    if material is not None:
        own = (histories.features["material"] == material).to_numpy(dtype=bool, na_value=False)
    n_breaks = (own[histories.break_pipe] & (histories.break_age < SETTLED_AGE)).sum()
    years = histories.exit_age.clip(max=SETTLED_AGE) - histories.entry_age.clip(max=SETTLED_AGE)
    return (
        float(gammaincinv(n_breaks, 0.05) / (histories.length @ (years * own))) if n_breaks else 0
    )


def new_pipe_forecast(
    histories: Histories, fit: Fit, material: str | None, *, factor: float, warn: Warn
) -> Forecast | None:
    """The breaks of a new pipe in each one's place; None if the model knows nothing of them."""
    if fit.renewed is None:
        return None
    forecast = fit.renewed(material)
    if factor != 1:
        return forecast.scaled(np.full(len(histories), factor))
    material_of_break = histories.features["material"].iloc[histories.break_pipe]
    if material is None or (material_of_break == material).mean() >= 0.5:
        warn(
            Message(
                "New pipes are taken to break as the old ones did when young, since the model "
                "knows no better material. If they will do better, set ",
                Setting("[model]", "new_pipe_factor"),
                ".",
            )
        )
    return forecast
