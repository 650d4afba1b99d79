"""Synthetic mains whose true columns are known, beside others that only look like them."""

import re

import numpy as np
import pandas as pd
import pytest

from geopipe.errors import InputError
from tests.autodetect.drafting import draft
from tests.helpers import village

MAINS, LOG = village()
N = len(MAINS)
METRES = np.random.default_rng(1).uniform(20, 250, N).round(1)
TABLE = pd.DataFrame(MAINS.drop(columns="geometry")).assign(length_m=METRES)
NAMINGS = [
    {"laid": "INSTALL_DATE", "kind": "MATERIAL", "size": "DIAMETER", "day": "BREAK_DATE"},
    {"laid": "year", "kind": "matl", "size": "dn", "day": "date"},
    {"laid": "rok", "kind": "tworzywo", "size": "srednica", "day": "dzien"},
]
DECOY_NAMES = """fk_installmethod install_crew INSTALLED_BY built_flag layer date_2 GRADING_DATE
    year_code last_edited fk_bedding size_class cod_diametro diam_checked width material_ok
    fk_material_source length_class JOINT_LENGTH equivalent removal_code REMOVED_DATE_OK
    report_code failure_mode zmiana c17 x9"""


def days(random, first, n_days, n):
    return (np.datetime64(first) + random.integers(0, n_days, n)).astype(str)


def decoy(random, n):
    first = random.choice([0, 1, 17, 101, 1301, 1901, 4201, 20_001, 36_000])
    kinds = [
        first + random.integers(0, random.choice([3, 8, 40]), n),
        first + 2 * random.integers(0, 4, n),
        first + random.permutation(n),
        random.choice([102, 9706], n, p=[0.97, 0.03]),
        random.integers(0, 2, n),
        random.choice(["Y", "N"], n),
        days(random, "2021-03-04", 1, n),
        days(random, "2008-01-01", 5000, n),
    ]
    return kinds[random.integers(len(kinds))]


def with_decoys(random, frame, n_decoys):
    frame = frame.copy()
    for name in random.choice(DECOY_NAMES.split(), n_decoys, replace=False):
        frame.insert(int(random.integers(frame.shape[1])), str(name), decoy(random, len(frame)))
    return frame


def doubts(text):
    return "\n".join(re.findall("(?m)^# WARNING.*", text))


@pytest.mark.parametrize("seed", [1, 2, 3, 27, 47, 50, 104, 113])
def test_decoys_leave_the_answer_or_are_named_in_a_warning(tmp_path, seed):
    random, names = np.random.default_rng(seed), NAMINGS[seed % 3]
    truth = {"id": "id", "installed": names["laid"], "material": names["kind"], "retired": None}
    truth |= {"diameter": names["size"], "length": "length_m", "date": names["day"]}
    mains = TABLE.rename(columns=names)
    # With a true column gone, a decoy has no rival.
    if lacking := [None, "diameter", None, "material"][seed % 4]:
        mains, truth[lacking] = mains.drop(columns=truth[lacking]), None
    log = with_decoys(random, LOG.rename(columns=names), 3)
    found, text = draft(tmp_path, with_decoys(random, mains, 8), log, length_unit="m")
    chosen = found["pipes"] | {"date": found["breaks"]["date"]}
    for key, column in truth.items():
        assert chosen.get(key) == column or f"'{chosen.get(key)}'" in doubts(text), key


def test_clean_files_draw_no_doubt(tmp_path):
    frames = (frame.rename(columns=NAMINGS[0]) for frame in (TABLE, LOG))
    assert not doubts(draft(tmp_path, *frames)[1])


@pytest.mark.parametrize("name", ["EQUIVALENT_DIAMETER", "JOINT_LENGTH"])
def test_a_size_or_a_joints_length_is_not_the_pipes_length(tmp_path, name):
    mains = TABLE.rename(columns={"size": "EQUIVALENT_DIAMETER"})
    if name not in mains:
        mains.insert(0, name, np.resize([3.7, 5.5], N))
    assert draft(tmp_path, mains, LOG)[0]["pipes"]["length"] == "length_m"
    with pytest.raises(InputError, match=r"lacks \[pipes\] length"):
        draft(tmp_path, mains.drop(columns="length_m"), LOG, force=True)


@pytest.mark.parametrize(
    "name, first, n_days, log, why",
    [
        ("GRADING_DATE", "2008-01-01", 5500, [LOG], "breaks come before"),
        ("GRADING_DATE", "2008-01-01", 5500, [], "like those of surveys"),
        ("INSTALL_DATE", "2016-01-01", 1500, [LOG], "breaks come before"),
        ("INSTALL_DATE", "1998-05-06", 1, [LOG], "a database was loaded"),
    ],
)
def test_init_stops_where_no_date_can_be_the_laying(tmp_path, name, first, n_days, log, why):
    dates = days(np.random.default_rng(0), first, n_days, N)
    mains = TABLE.assign(AGE=2025 - TABLE["laid"], **{name: dates}).drop(columns="laid")
    with pytest.raises(InputError, match=f"'{name}' is not taken.*{why}.*'AGE' seems to hold ages"):
        draft(tmp_path, mains, *log)


def test_breaks_without_ids_refute_a_date_too(tmp_path):
    points = MAINS.set_index("id").centroid[LOG["id"]].reset_index(drop=True)
    log = points.to_frame("geometry").assign(day=LOG["day"])
    mains = MAINS.assign(install_date=days(np.random.default_rng(0), "2016-01-01", 1500, N))
    assert draft(tmp_path, mains, log)[0]["pipes"]["installed"] == "laid"


@pytest.mark.parametrize(
    "codes", [[17, 19, 21, 23], [1, 2, 3, 4, 5], [101, 102, 103], [5102, 5104]]
)
def test_keys_are_not_sizes(tmp_path, codes):
    mains = MAINS.drop(columns="size").assign(cod_diametro=np.resize(codes, N))
    found, text = draft(tmp_path, mains, LOG)
    assert ("diameter" in found["pipes"], found["length_unit"]) == (False, "m")
    assert re.search("'cod_diametro'.*codes", doubts(text))


def test_a_bare_year_with_blanks_beats_keys(tmp_path):
    mains = TABLE.assign(
        fk_installmethod=np.resize([4201, 4201, 102, 4206], N),
        fk_bedding=np.resize([102] * 49 + [9706], N),
        year=TABLE["laid"].where(np.arange(N) % 2 == 0),
    )
    found = draft(tmp_path, mains.drop(columns=["laid", "size"]), LOG)[0]["pipes"]
    assert (found["installed"], found.get("diameter")) == ("year", None)


def test_a_second_column_is_named_if_it_fits_as_well_or_fills_blanks(tmp_path):
    early = TABLE["laid"] < 1950
    mains = TABLE.assign(
        laid=TABLE["laid"].mask(early),
        year_built=TABLE["laid"].where(early),
        diameter=TABLE["size"].to_numpy()[::-1],
    )
    text = doubts(draft(tmp_path, mains, LOG)[1])
    assert re.search(r"installed is '(laid|year_built)', but '(laid|year_built)' has values", text)
    assert "diameter is 'size', but 'diameter' fits as well" in text
