"""Coded domains and subtypes, as geodatabases and GeoPackages define them.

Codes become their labels, except where the code is itself the size or year that is meant.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio

from geopipe.arrays import Array
from geopipe.files.table import Coded, Table
from geopipe.files.values.text import TEXT, as_text, fold, per_value

Domain = dict[str, str]  # the label of each code
UNITS = r"""["'′″”]|(in|inch|inches|mm|cm|m|ft|feet|psi|kpa|bar|po|pouces?|zoll|pulgadas?)\b"""
# Such as 6, 6", 6-inch main, 1 1/2" or DN 150; but not "6 - Steel".
MEASURE = re.compile(rf"(?i)(?:dn|ø)? ?(\d*[.,]?\d+)([ -]?\d*[/½¼¾]\d*)?[ -]?($|{UNITS})")
YEAR = re.compile(r"(18|19|20)\d\d")


@dataclass(frozen=True)
class Domains:
    """A layer's domains, by the names of its fields in lower case."""

    of_field: dict[str, Domain] = field(default_factory=dict)
    subtype_field: str | None = None
    # For each field, the subtypes (by code) that give it a domain of their own.
    of_subtype: dict[str, dict[str, Domain]] = field(default_factory=dict)


def read_domains(source: str, layer: str, driver: str) -> Domains:
    """From the file's own catalogue, since pyogrio gives neither text domains nor subtypes."""
    if driver == "GPKG":
        return _of_geopackage(source, layer)
    if driver == "OpenFileGDB":
        items = pyogrio.read_dataframe(
            source, layer="GDB_Items", columns=["Name", "Definition"], read_geometry=False
        )
        return from_definitions(items.dropna(), layer)
    return Domains()


def from_definitions(items: pd.DataFrame, layer: str) -> Domains:
    """The layer's domains, from the `Name` and XML `Definition` of a geodatabase's items."""

    def definition(name: str | None, tag: str) -> ElementTree.Element:
        named = items["Definition"][items["Name"].str.lower() == (name or "").lower()]
        return ElementTree.fromstring(next((xml for xml in named if tag in xml), "<none/>"))

    def domain(user: ElementTree.Element) -> Domain:
        values = definition(user.findtext("DomainName"), "<CodedValues").iter("CodedValue")
        return {value.findtext("Code", ""): value.findtext("Name", "") for value in values}

    table = definition(layer, "<GPFieldInfoExs")
    of_field = {
        info.findtext("Name", "").lower(): domain(info)
        for info in table.iter("GPFieldInfoEx")
        if info.findtext("DomainName")
    }
    subtype_names: Domain = {}
    of_subtype: dict[str, dict[str, Domain]] = defaultdict(dict)
    for subtype in table.iter("Subtype"):
        code = subtype.findtext("SubtypeCode", "")
        subtype_names[code] = subtype.findtext("SubtypeName", "")
        for info in subtype.iter("SubtypeFieldInfo"):
            if info.findtext("DomainName"):
                of_subtype[info.findtext("FieldName", "").lower()][code] = domain(info)
    subtype_field = table.findtext("SubtypeFieldName", "").lower()
    if not subtype_field:
        return Domains(of_field)
    of_field[subtype_field] = of_field.get(subtype_field, {}) | subtype_names
    of_subtype.pop(subtype_field, None)
    return Domains(of_field, subtype_field, dict(of_subtype))


def _of_geopackage(source: str, layer: str) -> Domains:
    def query(sql: str) -> pd.DataFrame:
        return pyogrio.read_dataframe(source, sql=sql, read_geometry=False)

    tables = set(query("SELECT lower(name) AS name FROM sqlite_master")["name"])
    if not {"gpkg_data_columns", "gpkg_data_column_constraints"} <= tables:
        return Domains()
    rows = query(
        "SELECT table_name, column_name, value, allowed.description AS label "
        "FROM gpkg_data_columns JOIN gpkg_data_column_constraints AS allowed "
        "USING (constraint_name) WHERE lower(constraint_type) = 'enum'"
    )
    of_field: dict[str, Domain] = defaultdict(dict)
    for table, column, code, label in rows.dropna().itertuples(index=False):
        if table.lower() == layer.lower():
            of_field[column.lower()][str(code)] = str(label)
    return Domains(dict(of_field))


def with_labels(table: Table, domains: Domains) -> Table:
    """The table with labels for codes. A code outside its domain stays as it is."""
    names = {name.lower(): name for name in table.frame}
    subtype_column = names.get(domains.subtype_field or "")
    subtypes = _keys(table.frame[subtype_column]) if subtype_column else None
    frame, coded = table.frame.copy(deep=False), {}
    for key in names.keys() & {*domains.of_field, *domains.of_subtype}:
        codes = table.frame[names[key]]
        usual, special = domains.of_field.get(key, {}), domains.of_subtype.get(key, {})
        keys = _keys(codes)
        found = _look_up(keys, usual)
        for subtype, domain in special.items():
            rows = np.flatnonzero(subtypes == _key(subtype))
            found[rows] = _look_up(keys[rows], domain)
        labels = pd.Series(found, index=codes.index, dtype=TEXT)
        if labels.isna().all():
            continue
        if key != domains.subtype_field and _holds_quantities([usual, *special.values()]):
            # Among sizes or years, a code such as 99 for "Other" is no size or year.
            frame[names[key]] = _without(codes, ~labels.fillna("0").str.contains(r"\d|[½¼¾]"))
        else:
            frame[names[key]] = labels.fillna(as_text(codes).mask(codes.isna()))
        coded[names[key]] = Coded(codes, labels)
    return replace(table, frame=frame, coded=coded)


def _keys(codes: pd.Series) -> Array:
    return per_value(codes, _key)


def _key(code: object) -> str:
    """A code as it is looked up. Case tells text codes apart, but 6 and 6.0 are one."""
    text = str(code).strip()
    return f"{float(text):.7g}" if re.fullmatch(r"-?\d+\.\d+", text) else text


def _look_up(keys: Array, domain: Domain) -> Array:
    labels = {_key(code): label.strip() or None for code, label in domain.items()}
    return per_value(pd.Series(keys, dtype=object), labels.get)


def _without(codes: pd.Series, unwanted: pd.Series) -> pd.Series:
    if codes.dtype.kind in "iu" and unwanted.any():
        codes = codes.astype("Int64")
    return codes.mask(unwanted.to_numpy(dtype=bool))


def _holds_quantities(domains: list[Domain]) -> bool:
    """Whether the labels mostly restate their codes, as 6" does 6."""
    pairs = {pair for domain in domains for pair in domain.items()}
    with_digits = [(code, label) for code, label in pairs if re.search(r"\d", label)]
    n_restated = sum(_restates(_key(code), label.strip()) for code, label in with_digits)
    return n_restated > len(with_digits) / 2 and n_restated >= len(pairs) / 3


def _restates(code: str, label: str) -> bool:
    if YEAR.fullmatch(code):
        return YEAR.search(label) is not None
    measure = MEASURE.match(label)
    if measure is None:
        return False
    is_fraction = measure[2] is not None and re.fullmatch(r"\d*\.\d+", code) is not None
    return is_fraction or fold(measure[1].replace(",", ".")) == fold(code)
