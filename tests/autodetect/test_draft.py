import tomllib

import pytest

from geopipe import terminal
from geopipe.autodetect.draft import Draft
from geopipe.errors import InputError
from geopipe.qgis_plugin.draft import ProjectText


@pytest.mark.parametrize("code", [*range(32), 0x7F, 0x85, 0x9B, 0x2028])
def test_no_character_breaks_out_of_a_value_or_a_comment(code):
    name = f"a{chr(code)}evil = 1"
    draft = Draft()
    draft.set("drop", {name: [name]}, name)
    draft.note(name)
    draft.gap("id", name)
    draft.not_found("retired", "end dates", name)
    assert tomllib.loads(draft.text()) == {"drop": {name: [name]}}
    assert all(line.isprintable() for line in draft.lines + draft.doubts)


def test_a_name_that_is_not_unicode_is_refused():
    with pytest.raises(InputError, match="Rename"):
        Draft().set("path", "caf\udce9.csv")


def test_doubts_come_first_in_the_file_and_on_the_terminal(tmp_path, capsys):
    draft = Draft()
    draft.begin("pipes")
    draft.remark("routine")
    draft.note("real")
    path = tmp_path / "geopipe.toml"
    path.write_text(draft.text())
    terminal.show_project(path)
    for text in (draft.text(), capsys.readouterr().out):
        assert text.index("# WARNING: [pipes] real") < text.index("\n[pipes]\n# GUESS: routine")
    assert [note.mark for note in ProjectText(draft.text()).notes] == ["WARNING", "GUESS"]
