"""The utility's retirements, from end dates or a second inventory.

Each gives a table of spells: the age at which a pipe came under watch (`entry`), the age at which
it was `last_seen` in service, the age that it was `gone_by` (or inf), its `weight` and `material`.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from geopipe.arrays import NO_ROW, Floats, Mask, Rows, pick, ratio, scatter, sums
from geopipe.errors import InputError, Warn
from geopipe.files.reader import look_up, read_table
from geopipe.files.table import Table
from geopipe.files.values.text import find_ids, read_ids
from geopipe.project.renewal import OtherInventory
from geopipe.project.sources import Pipes, Source
from geopipe.records.audit import Audit
from geopipe.records.breaks.window import guess_window
from geopipe.records.filters import apply_filters
from geopipe.records.pipes.inventory import Inventory, read_inventory
from geopipe.units import to_years

SECTION = "[life.other_inventory]"
# No utility renews this share of its mains in a year. More than that means new IDs.
MOST_GONE_A_YEAR = 0.08
YEARS_TO_BE_MAPPED = 3
# New IDs that make up this much of the absent pipes' length are taken to be their parts.
SPLIT_SHARE = 0.8


def spells_from_end_dates(pipes: pd.DataFrame, now: float, warn: Warn) -> pd.DataFrame:
    """End dates are taken to be complete from the year in which they become regular."""
    retired = pipes["retired_from"].to_numpy()
    if np.isnan(retired).all():
        return _spells(pipes, start=now, last_seen=now, gone_by=np.inf)
    first, _ = guess_window(retired)
    warn(f"[life]: pipes retired since {first} were taken to be all in the inventory.")
    # A bare year stands for the whole of it.
    only_years = (retired[np.isfinite(retired)] % 1 == 0).all()
    gone_by = np.fmax(pipes["retired"].to_numpy(), retired + (1 if only_years else 0))
    end = max(now, np.nanmax(gone_by))
    return _spells(
        pipes,
        start=float(to_years(first)),
        last_seen=np.fmin(retired, end),
        gone_by=np.nan_to_num(gone_by, nan=np.inf),
    )


def spells_from_inventories(
    inventory: Inventory,
    settings: Pipes,
    other: OtherInventory,
    *,
    now: float,
    length_unit: str,
    diameter_unit: str,
    warn: Warn,
) -> tuple[pd.DataFrame, Mask | None]:
    """A pipe that is in the earlier inventory and not in the later went between their dates.

    If the other inventory is the later, this also says which of the project's pipes are gone.
    """
    then = float(to_years(other.date))
    if abs(then - now) < 0.5:
        raise InputError(
            f"{SECTION} date: {other.date} is too near the end of the break records, which is "
            "taken as the date of [pipes]. Give an inventory of another year."
        )
    id_columns = other.id or settings.id
    table = read_table(other, SECTION, warn, kind="lines", wanted=id_columns)
    table.require({"id": id_columns})
    table, other = _with_lookups_of_pipes(table, other, settings, warn)
    # The other file is read like the pipes, as far as it has the same columns.
    shared = settings.model_copy(update=_shared_settings(table, settings, other))

    def read_other() -> Inventory:
        return read_inventory(
            shared, None, Audit(), length_unit=length_unit, diameter_unit=diameter_unit
        )

    later: Inventory | None
    if then > now:
        earlier, later = inventory, None
        later_ids = read_ids(table, id_columns)[apply_filters(table, shared, Audit())]
        # A later inventory need hold no more than IDs.
        with suppress(InputError):
            later = read_other()
    else:
        earlier, later = read_other(), inventory
        assert inventory.table.ids is not None
        later_ids = inventory.table.ids[inventory.in_service]
    assert earlier.table.ids is not None
    named = earlier.in_service & (earlier.table.ids != "").to_numpy(dtype=bool)
    pipes = earlier.pipes[named]
    gone = find_ids(earlier.table.ids[named], later_ids) == NO_ROW
    start, end = sorted([now, then])
    share = pipes["length"][gone].sum() / pipes["length"].sum()
    if 1 - share < (1 - MOST_GONE_A_YEAR) ** (end - start):
        raise InputError(
            f"{table.file}: {share:.0%} of the earlier inventory's length is not in the later "
            f"one, too much to be retirements. Check that both have the same IDs ({SECTION} id) "
            "and cover the same area."
        )
    length_gone = pipes["length"][gone].sum()
    if later and (renamed := _old_but_unlisted(later, earlier, start)) > length_gone / 4 > 0:
        warn(
            f"{table.file}: up to {min(renamed / length_gone, 1):.0%} of the length that seems "
            "retired may only have a new ID, for that much is new in the later inventory though "
            "laid before the earlier one. The fitted lives would then be too short. Match the IDs, "
            "or type the lives under [life] years."
        )
    spells = _spells(
        pipes,
        start=start,
        last_seen=np.where(gone, start, end),
        gone_by=np.where(gone, end, np.inf),
    )
    if then < now:
        return spells, None
    absent = scatter(gone, np.flatnonzero(named), len(named), False)
    if later:
        absent = (absent & ~_only_split(absent, earlier, later)) | _laid_again(earlier, later, now)
    if absent.any():
        warn(
            f"{absent.sum():,} pipes are gone by {other.date}, according to {table.file}. They "
            "count in the fit, but are left out of the years, the outlook and the plan."
        )
    return spells, absent


def _only_split(absent: Mask, earlier: Inventory, later: Inventory) -> Mask:
    """The absent pipes for which the later inventory has new IDs of the same date and material.

    What the other pipes of that kind have lost in length is taken from those new IDs first.
    """
    row, length = _matched(later, earlier)
    kinds = pd.concat([each.recorded[["installed", "material"]] for each in (earlier, later)])
    columns = ["installed", "material"] if later.pipes["material"].notna().any() else ["installed"]
    kind = kinds.groupby(columns, dropna=False).ngroup().to_numpy()
    before, after = kind[: len(earlier)], kind[len(earlier) :]
    own, listed = np.nan_to_num(earlier.pipes["length"].to_numpy()), row != NO_ROW
    spare = sums(after[~listed], np.nan_to_num(length[~listed]), kind.max() + 1)
    lost = np.nan_to_num(own[row[listed]] - length[listed]).clip(0)
    spare -= sums(before[row[listed]], lost, len(spare))
    enough = spare >= SPLIT_SHARE * sums(before[absent], own[absent], len(spare))
    return absent & enough[before] & earlier.recorded["installed"].notna().to_numpy()


def _laid_again(earlier: Inventory, later: Inventory, now: float) -> Mask:
    """The pipes whose ID a new main has taken over."""
    row, laid = _matched(later, earlier)[0], later.recorded["installed"].to_numpy()
    since = now - YEARS_TO_BE_MAPPED
    old = (earlier.pipes["installed"] < since - YEARS_TO_BE_MAPPED).to_numpy()
    return scatter(True, row[(row != NO_ROW) & (laid >= since)], len(earlier), False) & old


def _matched(later: Inventory, earlier: Inventory) -> tuple[Rows, Floats]:
    """Each later pipe's row in the earlier inventory, and its length by that one's measure."""
    assert later.table.ids is not None and earlier.table.ids is not None
    row, length = find_ids(later.table.ids, earlier.table.ids), later.pipes["length"].to_numpy()
    # The two files may differ in their unit or their projection.
    scale = ratio(pick(earlier.pipes["length"].to_numpy(), row), length)
    return row, length * pd.Series(scale).median()


def _old_but_unlisted(later: Inventory, earlier: Inventory, start: float) -> float:
    """The length that the earlier inventory lacks, though it had been laid well before.

    A pipe that was split keeps its ID on one part, so what the others have lost is left out.
    """
    row, length = _matched(later, earlier)
    listed = row != NO_ROW
    before = earlier.pipes["length"].to_numpy()[row[listed]]
    old = (later.pipes["installed"] < start - YEARS_TO_BE_MAPPED) & ~later.imputed("installed")
    split_off = np.nansum(before - length[listed])
    return float(np.nansum(length[~listed & old & later.in_service]) - split_off)


def _with_lookups_of_pipes(
    table: Table, other: OtherInventory, settings: Pipes, warn: Warn
) -> tuple[Table, OtherInventory]:
    """Those that fit: the other file may lack the codes, or hold their labels already."""
    lookups = dict(other.lookups)
    for column, lookup in settings.lookups.items():
        if not table.codes_and_labels(column):
            with suppress(InputError):
                table = look_up(table, settings, column, lookup, warn)
                lookups[column] = lookup.model_copy(update={"path": lookup.path or settings.path})
    return table, other.model_copy(update={"lookups": lookups})


def _shared_settings(table: Table, settings: Pipes, other: OtherInventory) -> dict[str, object]:
    changes: dict[str, object] = {name: getattr(other, name) for name in Source.model_fields}
    changes |= {"id": other.id or settings.id, "covariates": []}
    if table.crs is None:
        changes["crs"] = settings.crs
    for name in ("material", "retired", "length"):
        if not table.find(getattr(settings, name) or ""):
            changes[name] = None
    if table.geometry is None and not table.find(settings.length or ""):
        # Lengths only weigh the pipes against each other, so their unit does not matter.
        changes["length"] = next((name for name in table.frame if "length" in name.lower()), None)
    for name in ("keep", "drop"):
        changes[name] = {
            key: values for key, values in getattr(settings, name).items() if table.find(key)
        }
    return changes | dict.fromkeys(["diameter", "street", "grid_cell", "from_node", "to_node"])


def _spells(
    pipes: pd.DataFrame, *, start: float, last_seen: Floats | float, gone_by: Floats | float
) -> pd.DataFrame:
    """From calendar times. A pipe with no date or length, or gone before `start`, says nothing."""
    laid = pipes["installed"]
    spells = pd.DataFrame(
        {
            "entry": (start - laid).clip(lower=0),
            "last_seen": last_seen - laid,
            "gone_by": gone_by - laid,
            "weight": pipes["length"],
            "material": pipes["material"],
        }
    )
    return spells[(spells["last_seen"] >= spells["entry"]) & (spells["weight"] > 0)]
