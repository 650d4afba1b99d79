"""The example in each public function's docstring."""

import doctest
import inspect

import pytest

import geopipe

# That of `publish` runs among the PostGIS tests, and that of `download_soils` on its stand-in.
NAMES = [name for name in geopipe.__all__ if inspect.isfunction(getattr(geopipe, name))]
NAMES.remove("publish")
NAMES.remove("download_soils")


def run_example(name, **given):
    text = inspect.getdoc(getattr(geopipe, name))
    return doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, given, name, None, None)
    )


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs_as_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run_example(name)
    assert outcome.attempted and not outcome.failed
