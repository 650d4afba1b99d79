"""The shut-off columns, and the network's length by likelihood and consequence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geopipe.arrays import Floats, pick, sums
from geopipe.economics.costs import Costs
from geopipe.network.outages import Outages
from geopipe.results.layers import with_geometry
from geopipe.results.pipes import Values
from geopipe.results.units import Units
from geopipe.spatial.frame import Frame
from geopipe.units import Lengths

# Breaks a year per km. They are the same for every utility, so that reports can be compared.
LIKELIHOOD_EDGES = np.array([0.03, 0.1, 0.3, 1])
LADDER = np.array([float(f"{step}e{power}") for power in range(-6, 13) for step in (1, 3)])


@dataclass(frozen=True, kw_only=True)
class RiskMatrix:
    likelihood_edges: Floats
    consequence_edges: Floats
    length: Lengths  # five rows of likelihood by five of consequence, each from the least


@dataclass(frozen=True, kw_only=True)
class NetworkSummary:
    n_shutoffs: int
    counts_length: bool  # of main, in place of customers
    typical_out: float
    most_out: float
    customer_hours_per_year: float | None  # None without break records
    matrix: RiskMatrix | None


def outage_columns(outages: Outages | None, n_pipes: int, units: Units) -> Values:
    if outages is None:
        unknown = np.full(n_pipes, np.nan)
        return dict.fromkeys(["shutoff_id", "valves_to_close", "customers_out"], unknown)
    lost = outages.lost / units.metres if outages.counts_length else outages.lost
    return {
        "shutoff_id": pick(np.arange(len(outages.shutoffs)) + 1, outages.of_pipe),
        "valves_to_close": pick(outages.shutoffs.n_valves, outages.of_pipe),
        "customers_out": lost.round(6),
    }


def valves_layer(outages: Outages, frame: Frame) -> pd.DataFrame:
    table = pd.DataFrame({"node": outages.valve_nodes}).drop_duplicates()
    return with_geometry(table, outages.valve_places[table.index], frame.crs)


def network_summary(
    outages: Outages, pipes: pd.DataFrame, costs: Costs, units: Units
) -> NetworkSummary:
    rated = pipes[["break_rate", "breaks_per_km_year", "customers_out", "length"]].dropna()
    out = pipes["customers_out"]
    hours = (pipes["break_rate"] * costs.customer_hours).sum()
    return NetworkSummary(
        n_shutoffs=len(outages.shutoffs),
        counts_length=outages.counts_length,
        typical_out=out.median(),
        most_out=out.max(),
        customer_hours_per_year=hours if len(rated) else None,
        matrix=_matrix(rated, units) if len(rated) else None,
    )


def _matrix(pipes: pd.DataFrame, units: Units) -> RiskMatrix:
    out = pipes["customers_out"].to_numpy()
    # The typical pipe falls in the second class.
    typical = np.median(out[out > 0]) if out.any() else 1
    second = np.searchsorted(LADDER, typical).clip(1, len(LADDER) - 3)
    edges = LADDER[second - 1 : second + 3]
    row = np.searchsorted(LIKELIHOOD_EDGES, pipes["breaks_per_km_year"])
    length = sums(5 * row + np.searchsorted(edges, out), pipes["length"].to_numpy(), 25)
    return RiskMatrix(
        likelihood_edges=LIKELIHOOD_EDGES,
        consequence_edges=edges,
        length=length.reshape(5, 5) * units.metres,
    )
