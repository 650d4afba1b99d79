import tempfile

import pytest


@pytest.fixture
def nothing_written(tmp_path, monkeypatch):
    """Fails the test if it leaves anything in the working folder or among the temporary files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield
    assert list(tmp_path.iterdir()) == []
