import ast
import re
import subprocess
import sys
from collections import Counter
from zipfile import ZipFile

import geopipe
from geopipe.project.sources import Section
from tests.helpers import ROOT, criterion_alone

# Each part may import only those before it.
LAYERS = [
    "errors",
    "arrays",
    "units",
    "database",
    "decoding",
    "project",
    "spatial",
    "files",
    "records",
    "soils",
    "network",
    "covariates",
    "models",
    "validation",
    "economics",
    "renewal",
    "results",
    "outputs",
    "stages",
    "autodetect",
    "example_town",
    "pipeline",
    "batches",
    "commands",
    "terminal",
    "cli",
    "__main__",
]


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        check=True,
        **options,
    )


def nodes_of(part=""):
    base = ROOT / "geopipe" / part
    for file in base.rglob("*.py") if base.is_dir() else [base.with_suffix(".py")]:
        yield from ast.walk(ast.parse(file.read_text(encoding="utf-8")))


def imports_of(part):
    return {
        node.module.split(".")[1]
        for node in nodes_of(part)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("geopipe.")
    }


def test_imports_run_one_way():
    for depth, part in enumerate(LAYERS):
        assert imports_of(part) <= set(LAYERS[: depth + 1]), part
    for part in ("models", "validation", "economics", "renewal"):
        assert not imports_of(part) & {"files", "records", "spatial", "soils", "project"}
    assert not imports_of("qgis_plugin")


def test_no_two_classes_share_a_name():
    names = Counter(node.name for node in nodes_of() if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_stages_hold_no_wording():
    for file in (ROOT / "geopipe/stages").glob("*.py"):
        assert not re.search(r"\bwarn\(|InputError\(", file.read_text(encoding="utf-8")), file.name


def test_help_imports_no_gis_or_numerical_library():
    done = python("-X", "importtime", "-m", "geopipe", "--help")
    assert "backtest" in done.stdout
    assert not re.search(
        r"\| +(numpy|scipy|pandas|shapely|geopandas|pyproj|pyogrio|rasterio|pyarrow|matplotlib"
        r"|psycopg)\b",
        done.stderr,
    )


def test_every_public_name_is_documented():
    docs = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    sections = [Section]
    for kind in sections:
        sections += kind.__subclasses__()
    names = {
        *geopipe.__all__,
        *(key for kind in sections for key in kind.model_fields),
    }
    assert [name for name in sorted(names) if not re.search(rf"[`.\[]{name}\b", docs)] == []
    assert all(getattr(geopipe, name).__doc__ for name in geopipe.__all__)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    with ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # The working folder comes first on the path, ahead of any other installed copy.
    script = (
        "import geopipe; print(geopipe.__file__); geopipe.write_qgis_plugin('p.zip'); "
        "geopipe.example('town')"
    )
    assert python("-c", script, cwd=tmp_path / "site").stdout.startswith(str(tmp_path))
    quick = criterion_alone(tmp_path / "site/town/geopipe.toml")
    assert (
        "due for replacement" in python("-m", "geopipe", "run", quick, cwd=tmp_path / "site").stdout
    )
