"""A legend as a QGIS style."""

from markupsafe import Markup

from geopipe.outputs.legend import Condition, Entry, Legend
from geopipe.outputs.styled_layers import StyledLayer
from geopipe.outputs.templating import Templates

TEMPLATES = Templates("geopipe.outputs.qgis")
# The columns of each layer's map tip. The first names a feature.
TIPS = {
    "pipes": [
        "pipe_id",
        "stretch_name",
        "material",
        "diameter",
        "install_year",
        "n_breaks",
        "replace_year",
        "priority",
        "plan_year",
        "year_reason",
        "customers_out",
        "reasons",
        "note",
    ],
    "stretches": [
        "stretch_name",
        "length",
        "material",
        "install_year",
        "n_breaks",
        "replace_year",
        "replace_cost",
        "priority",
        "note",
    ],
    "jobs": [
        "job_id",
        "stretch_name",
        "length",
        "replace_year",
        "replace_cost",
        "plan_year",
        "year_reason",
    ],
    "breaks": ["pipe_id", "date", "pipe_age"],
    "grid": ["grid_cell", "length_due_10y", "expected_breaks", "soil"],
    "soils": ["soil", "soil_effect", "ROC", "pH"],
    "projects": ["project_id", "plan_year", "plan_reason", "cost", "length", "breaks_avoided"],
    "issues": ["finding", "action", "file", "row", "record_id"],
    "background": [],
    "atlas": ["title", "place", "year", "subtitle"],
}


def style_xml(layer: StyledLayer, legend: Legend | None) -> Markup:
    """The elements of one style, as they stand both in a QML file and in a project."""
    fields = ["fid", *(name for name in layer.frame.columns if name != "geometry")]
    in_tip = [name for name in TIPS[layer.name] if name in fields]
    return TEMPLATES.render(
        "style.xml",
        layer=layer,
        legend=legend,
        fields=fields,
        filters=[_expression(entry, legend) for entry in legend.entries] if legend else [],
        tip=str(TEMPLATES.render("map_tip.html", fields=in_tip, titles=layer.titles)),
        display=in_tip[0] if in_tip else "fid",
    )


def _expression(entry: Entry, legend: Legend) -> str:
    if not entry.tests:
        return "ELSE" if len(legend.entries) > 1 else ""
    return " AND ".join(map(_comparison, entry.tests))


def _comparison(test: Condition) -> str:
    field, value = test.field.replace('"', '""'), test.value
    if isinstance(value, str):
        value = "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"
    return f'"{field}" {test.operator} {value}'
