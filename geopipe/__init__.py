"""Which water mains to replace, and in which year.

The names in `__all__` are the whole public API. The modules below are free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geopipe.errors import InputError

if TYPE_CHECKING:
    from geopipe.commands.backtest import backtest
    from geopipe.commands.batch import batch
    from geopipe.commands.check import check
    from geopipe.commands.download_soils import download_soils
    from geopipe.commands.example import example
    from geopipe.commands.fit import fit
    from geopipe.commands.init import init
    from geopipe.commands.overlay import overlay
    from geopipe.commands.publish import publish
    from geopipe.commands.run import Result, run
    from geopipe.commands.shutoffs import shutoffs
    from geopipe.commands.threshold import threshold
    from geopipe.commands.timing import timing
    from geopipe.commands.write_qgis_plugin import write_qgis_plugin

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Result",
    "backtest",
    "batch",
    "check",
    "download_soils",
    "example",
    "fit",
    "init",
    "overlay",
    "publish",
    "run",
    "shutoffs",
    "threshold",
    "timing",
    "write_qgis_plugin",
]


# Loaded on first use, so that `geopipe --help` starts at once.
def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'geopipe' has no attribute '{name}'")
    home = "run" if name == "Result" else name
    return getattr(import_module(f"geopipe.commands.{home}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
