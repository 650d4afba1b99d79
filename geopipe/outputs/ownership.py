"""Telling geopipe's own files from the user's, by what is in them."""

import codecs
import json
from collections.abc import Callable, Collection
from itertools import count
from pathlib import Path
from zipfile import BadZipFile, ZipFile
from zlib import crc32

from geopipe.errors import InputError, listing
from geopipe.outputs.qgis.contents import contents_of

# The comment of a ZIP file, which any other program drops when it saves the file.
ZIP_MARK = b"Written by geopipe"
# In the head of each page. The pages of releases that wrote no mark are known by their titles.
PAGE_MARK = b'<meta name="generator" content="geopipe">'
UNMARKED_TITLE = b"<title>Water main replacement"
# A result that was saved this many seconds after summary.json was saved by someone else.
SAVED_LATER = 120


def refuse_to_overwrite(path: Path, is_ours: Callable[[bytes], bool]) -> None:
    if path.is_file() and (content := path.read_bytes()) and not is_ours(content):
        raise _not_ours([path])


def refuse_foreign_results(folder: Path, names: Collection[str]) -> None:
    """Refuse a folder that holds files with the results' names, but no results."""
    if _summary(folder) is None and (foreign := _users_files(folder, names)):
        raise _not_ours(foreign)


def copies_to_keep(folder: Path, names: Collection[str]) -> dict[Path, str]:
    """The results that the user has changed, each with a free name to keep it under."""
    copies = {}
    for path in _users_files(folder, names):
        free = (f"{path.stem}-yours-{number}{path.suffix}" for number in count(1))
        copies[path] = next(name for name in free if not (folder / name).exists())
    return copies


def checksum(path: Path) -> int:
    found = 0
    with path.open("rb") as file:
        while block := file.read(2**22):
            found = crc32(block, found)
    return found


def _users_files(folder: Path, names: Collection[str]) -> list[Path]:
    present = [folder / name for name in names if (folder / name).is_file()]
    return [path for path in present if not _is_as_written(path)]


def _is_as_written(path: Path) -> bool:
    if path.suffix == ".gpkg":
        return not contents_of(path).edited
    summary = _summary(path.parent)
    if summary and path.name == "pipes.csv" and "pipes_csv_checksum" in summary:
        return summary["pipes_csv_checksum"] == checksum(path)
    if summary and path.stat().st_mtime > _written_at(path.parent) + SAVED_LATER:
        return False
    if path.suffix == ".json":
        return summary is not None
    if path.suffix == ".html":
        with path.open("rb") as file:
            head = file.read(5000)
        return PAGE_MARK in head or UNMARKED_TITLE in head
    if path.suffix == ".csv":
        with path.open("rb") as file:
            return file.read(20).startswith(codecs.BOM_UTF8 + b'"pipe_id",')
    try:
        with ZipFile(path) as archive:
            return archive.comment == ZIP_MARK or _is_of_first_release(archive, summary)
    except BadZipFile:
        return False


def _is_of_first_release(archive: ZipFile, summary: dict[str, object] | None) -> bool:
    """That release marked no ZIP file, and its summary has no outlook."""
    if summary is None or "outlook" in summary:
        return False
    if archive.namelist() == ["geopipe.qgs"]:
        return b"saveDateTime" not in archive.read("geopipe.qgs")[:2000]
    if not summary.get("plan") or "docProps/core.xml" not in archive.namelist():
        return False
    properties = archive.read("docProps/core.xml")
    return b">openpyxl<" in properties and b"lastModifiedBy" not in properties


def _summary(folder: Path) -> dict[str, object] | None:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError):
        return None
    return summary if isinstance(summary, dict) and "geopipe_version" in summary else None


def _written_at(folder: Path) -> float:
    return (folder / "summary.json").stat().st_mtime


def _not_ours(paths: list[Path]) -> InputError:
    them = "them" if len(paths) > 1 else "it"
    return InputError(
        f"{listing(paths, most=10)} would be overwritten, and geopipe did not write {them}. Move "
        f"{them}, or choose another place."
    )
