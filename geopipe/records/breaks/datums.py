"""Whether two layers' datums can be brought together well enough to snap one to the other."""

from geopipe.errors import Warn
from geopipe.files.table import Table
from geopipe.spatial.frame import shift_accuracy

# Half the width of a street: beyond it, a point may pass to the main on the other side.
COARSE_M = 5


def warn_of_coarse_shift(points: Table, pipes: Table, warn: Warn) -> None:
    if points.geometry is None or points.crs is None or pipes.crs is None:
        return
    accuracy = shift_accuracy(points.geometry, points.crs, pipes.crs)
    if accuracy >= COARSE_M:
        error = "a hundred metres or more" if accuracy == float("inf") else f"{accuracy:g} m"
        warn(
            f"{points.file} ({points.crs.name}) and {pipes.file} ({pipes.crs.name}) have different "
            f"datums, and the shift between them may be out by {error}. Breaks may snap to the "
            "wrong pipes. Save both in one coordinate system in QGIS, which can fetch a finer grid."
        )
