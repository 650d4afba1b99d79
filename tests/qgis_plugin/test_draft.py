import tomllib

from geopipe.autodetect.draft import Draft
from geopipe.qgis_plugin.draft import ProjectText

TEXT = """\
length_unit = "ft"   # GUESS: the coordinate system is in feet

[pipes]
id = "Main # 1"      # GUESS: the breaks name it
diameter = "size"    # GUESS: from its name and values
diameter_unit = "in" # GUESS: from the sizes
# material = ...     # GUESS: looked for a column of materials; not found.

[breaks]
date = "closed"             # GUESS: from its name and values
observed_from = 1996-01-01  # GUESS: where regular records begin
drop = { "kind" = ["SERVICE"] }
"""


def entered(entries):
    draft = ProjectText(TEXT)
    draft.enter(entries)
    return "\n".join(draft.lines())


def test_blank_entries_leave_the_draft_as_it_was():
    text = entered({"pipes.id": "", "breaks.date": None})
    assert tomllib.loads(text) == tomllib.loads(TEXT) | {"life": {}}
    assert text.count("GUESS") == TEXT.count("GUESS")


def test_an_entry_takes_with_it_the_guesses_made_from_the_one_it_replaces():
    project = tomllib.loads(entered({"breaks.date": "opened", "pipes.diameter": "size"}))
    assert project["breaks"] == {"date": "opened", "drop": {"kind": ["SERVICE"]}}
    assert project["pipes"]["diameter_unit"] == "in"


def test_a_field_that_was_picked_is_no_longer_said_to_be_missing():
    text = entered({"pipes.material": 'Mat "é"'})
    assert tomllib.loads(text)["pipes"]["material"] == 'Mat "é"' and "not found" not in text


def test_each_mark_that_init_writes_is_read_whatever_the_words():
    draft = Draft()
    draft.begin("pipes")
    draft.set("path", "mains.gpkg")
    draft.set("id", "no", "anything")
    draft.placeholder("length", 1, "anything")
    draft.not_found("material", "anything")
    draft.remark("anything")
    draft.note("anything")
    draft.warning("anything")
    sections = ProjectText(draft.text()).sections()
    assert [line.mark for line in sections[""]] == ["WARNING", "WARNING"]
    assert [(line.key, line.mark) for line in sections["pipes"]] == [
        ("path", ""),
        ("id", "GUESS"),
        ("length", "PLACEHOLDER"),
        ("material", "GUESS"),
        ("", "GUESS"),
    ]
