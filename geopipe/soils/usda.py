"""The USDA's two services: which surveys lie under an outline, and each survey's ZIP file."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from time import monotonic, sleep
from typing import TypeVar
from urllib.parse import urlsplit
from zipfile import ZipFile

import requests

from geopipe.errors import InputError
from geopipe.soils.contents import ZIP_ERRORS
from geopipe.soils.survey import read_survey

CATALOGUE = "https://sdmdataaccess.sc.egov.usda.gov/tabular/post.rest"
DOWNLOADS = "https://websoilsurvey.sc.egov.usda.gov/DSD/Download/Cache/SSA/"
QUERY = (
    "SELECT areasymbol, saverest FROM sacatalog WHERE areasymbol IN ("
    "SELECT areasymbol FROM sapolygon WHERE sapolygonkey IN (SELECT sapolygonkey FROM "
    "SDA_Get_Sapolygonkey_from_intersection_with_WktWgs84('{outline}')))"
)
GENERAL_MAP = "US"  # STATSGO2, which lies under everything
SILENCE_SECONDS = 30
LONGEST_SECONDS = 1800  # for one reply
PAUSE_SECONDS = (1, 4)  # before each further try
LARGEST_REPLY = 2**31  # bytes
BUSY = (408, 429)
# The first that fits explains a failure. The library's own words may hold a proxy's password.
FAILURES = {
    requests.exceptions.ProxyError: "the proxy cannot be reached, or refused",
    requests.exceptions.SSLError: "its certificate is not trusted; name your organisation's "
    "certificate file in the variable REQUESTS_CA_BUNDLE",
    requests.Timeout: "it timed out",
    requests.RequestException: "the connection failed, timed out or broke off",
}
Answer = TypeVar("Answer")


@dataclass(frozen=True, order=True)
class SurveyArea:
    symbol: str  # such as AR017
    saved: date

    @property
    def prefix(self) -> str:
        """Of the file of any edition."""
        return f"wss_SSA_{self.symbol}_"

    @property
    def file(self) -> str:
        return f"{self.prefix}[{self.saved}].zip"


class _BadReply(Exception):
    """One that may be better at another try."""


def address(usual: str, server: str | None) -> str:
    """`server` stands in for either host, and the path stays."""
    return usual if server is None else server.rstrip("/") + urlsplit(usual).path


def areas_under(outline: str, scratch: Path, server: str | None) -> list[SurveyArea]:
    """`outline` is WKT, in degrees."""
    form = {"query": QUERY.format(outline=outline), "format": "json+columnname+metadata"}
    url = address(CATALOGUE, server)
    return _ask(url, form, scratch / "areas.json", _read_areas, "the list of surveys")


def fetch_survey(area: SurveyArea, folder: Path, server: str | None) -> None:
    def check(path: Path) -> None:
        if not is_whole_survey(path):
            raise _BadReply("it sent no whole survey, as happens during an outage")

    url = address(DOWNLOADS, server) + area.file
    _ask(url, None, folder / area.file, check, f"the survey {area.symbol}")


def is_whole_survey(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return archive.testzip() is None and read_survey(path, None) is not None
    except (*ZIP_ERRORS, InputError, OSError):
        return False


def _read_areas(path: Path) -> list[SurveyArea]:
    try:
        reply = json.loads(path.read_bytes())
        if reply == {}:
            return []
        names, _metadata, *rows = reply["Table"]
        records = [dict(zip(map(str.lower, names), row, strict=True)) for row in rows]
        return sorted({_area(row) for row in records if row["areasymbol"] != GENERAL_MAP})
    except (ValueError, LookupError, TypeError, AttributeError):
        raise _BadReply("it sent something else, as happens during an outage") from None


def _area(row: dict[str, str]) -> SurveyArea:
    symbol = row["areasymbol"]
    # It becomes part of a file's name.
    if not re.fullmatch("[A-Za-z0-9]{2,20}", symbol):
        raise ValueError(symbol)
    return SurveyArea(symbol, datetime.strptime(row["saverest"].split()[0], "%m/%d/%Y").date())


def _ask(
    url: str, form: dict[str, str] | None, path: Path, read: Callable[[Path], Answer], what: str
) -> Answer:
    """Save the reply at `path` and `read` it, trying again if either fails."""
    for pause in (0, *PAUSE_SECONDS):
        sleep(pause)
        try:
            status = _save_reply(url, form, path)
            if status == 200:
                return read(path)
            problem = f"it answered with status {status}"
            if status < 500 and status not in BUSY:
                break
        except _BadReply as error:
            problem = str(error)
        except requests.RequestException as error:
            problem = next(text for kind, text in FAILURES.items() if isinstance(error, kind))
    raise InputError(
        f"{urlsplit(url).hostname} did not give {what}: {problem}. Nothing was written. Try again "
        "later, or download the survey by hand from the USDA's Web Soil Survey."
    )


def _save_reply(url: str, form: dict[str, str] | None, path: Path) -> int:
    method, deadline = "POST" if form else "GET", monotonic() + LONGEST_SECONDS
    with requests.request(method, url, data=form, stream=True, timeout=SILENCE_SECONDS) as reply:
        if reply.status_code == 200:
            with path.open("wb") as file:
                for chunk in reply.iter_content(4096):
                    file.write(chunk)
                    if monotonic() > deadline or file.tell() > LARGEST_REPLY:
                        raise _BadReply("its reply did not end")
        return reply.status_code
