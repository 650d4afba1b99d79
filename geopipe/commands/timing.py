import numpy as np

from geopipe.commands._options import bad_rates, not_positive
from geopipe.economics.costs import Costs, net_discount
from geopipe.economics.one_pipe import compare_criteria
from geopipe.renewal.schedule import STATUSES, status_of


def timing(
    *,
    initial_rate: float,
    growth: float,
    age: float,
    repair: float,
    replace: float,
    discount_rate: float,
    inflation_rate: float = 0.0,
    horizon_years: float = 300,
) -> dict[str, dict[str, float | str | None]]:
    """Every criterion for one pipe whose rate is `initial_rate`·exp(`growth`·age) breaks a year.

    `replace` is the cost of the whole pipe, and the new pipe is like the old one. Each criterion
    gets `years_from_now` (None past the horizon) and `status`; `critical-order` also `break_order`.

    Examples
    --------
    The threshold is ln(1.05) / ln(1.1) = 0.512 breaks a year, which is reached at the age of 78.7:

    >>> import geopipe
    >>> found = geopipe.timing(
    ...     initial_rate=0.01, growth=0.05, age=50, repair=5000, replace=50_000, discount_rate=0.05
    ... )
    >>> print(round(found["threshold"]["years_from_now"], 1))
    28.7
    """
    faults = not_positive(
        initial_rate=initial_rate, repair=repair, replace=replace, horizon_years=horizon_years
    )
    faults += bad_rates(discount_rate, inflation_rate)
    if horizon_years > 1000:
        faults.append(f"--horizon-years {horizon_years:g}: give at most 1000.")
    if not 0 <= age <= 500:
        faults.append(f"--age {age:g}: give 0 to 500 years.")
    if not -1 < growth < 1:
        faults.append(f"--growth {growth:g}: give a yearly rate, such as 0.08 for 8%.")
    faults.raise_any()
    costs = Costs(
        repair=np.array([repair], dtype=float),
        replace=np.array([replace], dtype=float),
        discount=net_discount(discount_rate, inflation_rate),
    )
    found = compare_criteria(
        costs, initial_rate=initial_rate, growth=growth, age=age, horizon=horizon_years
    )
    answers: dict[str, dict[str, float | str | None]] = {}
    for name, years in found.years.items():
        status = STATUSES[status_of(np.array(years))]
        answers[name] = {"years_from_now": years if years < np.inf else None, "status": status}
    answers["critical-order"]["break_order"] = found.critical_order
    return answers
