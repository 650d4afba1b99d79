"""The pipes that would take the old ones' place: their material, and their breaks."""

from collections.abc import Callable

import numpy as np

from geopipe.errors import InputError, Message, Setting, Warn, suggest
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
        return _most_laid_of_late(histories) if fit.estimates.tells_materials_apart else None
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


def _most_laid_of_late(histories: Histories) -> str | None:
    recent = histories.features[histories.installed > histories.installed.max() - RECENT_YEARS]
    laid = recent["length"].groupby(recent["material"]).sum()
    return laid.idxmax() if len(laid) else None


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
