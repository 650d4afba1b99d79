"""Numbers for jobs and projects, which keep those of the previous plan."""

import numpy as np
import pandas as pd

from geopipe.arrays import Floats


def kept_numbers(
    number: Floats, previous: pd.DataFrame | None, column: str, length: Floats
) -> Floats:
    """`number` is each pipe's, or NaN. A group takes the old number with which it shares most
    length, unless another shares more. The others get numbers that were never used."""
    if previous is None:
        return number
    pairs = pd.DataFrame({"new": number, "old": previous[column], "length": length})
    shared = pairs.groupby(["new", "old"], as_index=False)["length"].sum()
    shared = shared.sort_values("length", ascending=False, kind="stable")
    kept = shared.drop_duplicates("old").drop_duplicates("new").set_index("new")["old"]
    fresh = np.setdiff1d(number[np.isfinite(number)], kept.index)
    unused = pd.Series(previous.attrs[column] + 1 + np.arange(len(fresh)), fresh)
    return pairs["new"].map(kept.to_dict() | unused.to_dict()).to_numpy(float)
