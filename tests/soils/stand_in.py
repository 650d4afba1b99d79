"""A stand-in on loopback for both of the USDA's services. No test calls the real ones."""

import json
import os
import re
import sqlite3
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from unittest.mock import patch
from urllib.parse import parse_qs, unquote

import shapely

from tests.soils.test_survey import download, zipped

# Two neighbouring counties in Arkansas, one round the tests' village, and the general map.
AREAS = {
    "AR017": shapely.box(-91.45, 33.0, -91.05, 33.56),
    "AR003": shapely.box(-92.1, 33.0, -91.45, 33.4),
    "XX001": shapely.box(-82, 43, -80, 44),
    "US": shapely.box(-125, 24, -66, 49),
}
OUTAGE = b"<html><body>Site is under daily maintenance from 12:30 AM to 12:45 AM</body></html>"
SEARCH = re.compile(r"SDA_Get_Sapolygonkey_from_intersection_with_WktWgs84\('([^']+)'\)")


def answer(query):
    """The query is run on the two tables of the catalogue, so that its SQL is tested."""
    outline = shapely.from_wkt(SEARCH.search(query)[1])
    assert outline.is_valid
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript("""
            CREATE TABLE sapolygon (sapolygonkey, areasymbol);
            CREATE TABLE sacatalog (areasymbol, saverest);
            CREATE TABLE under (sapolygonkey);""")
        for key, (symbol, shape) in enumerate(AREAS.items()):
            database.execute("INSERT INTO sapolygon VALUES (?, ?)", (key, symbol))
            database.execute("INSERT INTO sacatalog VALUES (?, '9/5/2025 3:21:09 PM')", (symbol,))
            if shape.intersects(outline):
                database.execute("INSERT INTO under VALUES (?)", (key,))
        found = database.execute(SEARCH.sub("under", query))
        names, rows = [column[0] for column in found.description], found.fetchall()
    return {"Table": [names, ["ColumnOrdinal=0"] * len(names), *rows]} if rows else {}


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        assert self.path == "/tabular/post.rest" and form["format"] == ["json+columnname+metadata"]
        self.server.queries += form["query"]
        self.reply("list", json.dumps(answer(form["query"][0])).encode())

    def do_GET(self):
        name = r"/DSD/Download/Cache/SSA/wss_SSA_(\w+)_\[2025-09-05\]\.zip"
        self.reply(re.fullmatch(name, unquote(self.path))[1], self.server.survey)

    def reply(self, subject, body):
        self.server.asked.append(subject)
        fault = next(self.server.faults.get(subject, iter([])), None)
        if fault == "hang":
            self.server.closing.wait()
            return
        body = fault if isinstance(fault, bytes) else body
        self.send_response(fault if isinstance(fault, int) else 200)
        if fault != "half, unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if isinstance(fault, str) else body)
        if fault == "stall":
            self.server.closing.wait()

    def log_message(self, *arguments):
        pass


@contextmanager
def stand_in(folder):
    """It serves one synthetic survey for every area.

    `faults` maps "list" or an area to an iterator of what goes wrong at each request: a status,
    other bytes, "hang", "stall", "half" or "half, unannounced".
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.survey = zipped(download(folder / "served")).read_bytes()
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.faults, server.asked, server.queries, server.closing = {}, [], [], Event()
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            with patch.dict(os.environ, no_proxy="127.0.0.1"):
                yield server
        finally:
            server.closing.set()
            server.shutdown()
