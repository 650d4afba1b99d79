"""The templates. Values are escaped as they go in, and are never run as templates themselves."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from geopipe.outputs.spreadsheets import CONTROL


def _printable(value: Any) -> Any:
    """XML cannot hold control characters, even escaped."""
    return re.sub(CONTROL, " ", value) if type(value) is str else value


_environment = Environment(
    loader=PackageLoader("geopipe.outputs"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=_printable,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(name: str, /, **values: Any) -> Markup:
    return Markup(_environment.get_template(name).render(**values))


def asset(name: str) -> Markup:
    """A script or style sheet, as it stands."""
    assert _environment.loader is not None
    return Markup(_environment.loader.get_source(_environment, name)[0])
