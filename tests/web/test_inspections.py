import pytest

from report.markup import table
from service.driving import items, new_asset
from web.visiting import page_of

SURVEY = "Alter;Last;Prüfer\n5;301,5;A\n8;{};B\n"
MAPPED = {"heading": ["Alter", "Last", "Prüfer"], "read_as": ["age", "value", "note"]}


@pytest.fixture
def stored(visitor, client):
    asset = new_asset(client)
    visitor.open(f"{page_of(asset)}/inspections")
    return lambda: [row for row in items(client, f"{asset}/inspections") if not row["withdrawn_at"]]


def survey(second="298,0"):
    return {"file": ("survey.csv", SURVEY.format(second).encode("cp1252"))}


def test_a_file_is_shown_mapped_and_stored_only_when_confirmed(visitor, stored):
    visitor.press("Show how", files=survey())
    assert "Found: semicolon" in visitor.text
    assert "is a proposal" in visitor.text and not visitor.refusal
    visitor.press("Show how", files=survey(), heading=[], read_as=[])
    assert '"value" for the column "Last"' in visitor.refusal and "--" not in visitor.refusal
    page = visitor.press("Show how", files=survey(), **MAPPED)
    assert table(page, "Row") == [["2", "5", "301.5", "A"], ["3", "8", "298", "B"]] and not stored()
    visitor.press("Add 2 readings", files=survey(), **MAPPED)
    assert "2 readings were added" in visitor.text
    assert sorted(row["reading"]["value"] for row in stored()) == [298, 301.5]


def test_a_bad_row_is_named_and_nothing_is_stored(visitor, stored):
    visitor.press("Show how", files=survey("viel"), action="add", **MAPPED)
    assert "row 3" in visitor.refusal and not stored()


def test_a_typed_reading_counts_once_unless_it_is_confirmed_as_new(visitor, stored):
    form = visitor.path
    visitor.press("Add the reading", value="<290", age="5")
    visitor.open(form)
    visitor.press("Add the reading", value="<290", age="5")
    assert "nothing was added" in visitor.refusal and len(stored()) == 1
    visitor.press("Add the reading", keep_repeats="on")
    assert [row["reading"]["value"] for row in stored()] == ["<290.0", "<290.0"]


def test_a_typed_reading_is_asked_for_its_depth_and_not_for_the_structures_own_inputs(visitor, client):
    deck = {"template": "concrete-chloride", "inputs": {"exposure": "XS3", "cover": 50}}
    page = visitor.open(f"{page_of(new_asset(client, deck))}/inspections")
    names = [field.get("name") for field in page.iter("input")]
    assert [name for name in names if name.startswith("constant:")] == ["constant:depth"]


@pytest.mark.parametrize("value", ["much", "1,234", "nan"])
def test_a_mistyped_reading_is_refused_and_stays_in_its_field(visitor, stored, value):
    page = visitor.press("Add the reading", value=value, age="5")
    assert "value" in visitor.refusal and not stored()
    assert page.find(".//input[@name='value']").get("value") == value


def test_a_withdrawn_reading_stays_on_the_page_with_its_reason(visitor, stored):
    form = visitor.path
    visitor.press("Add the reading", value="290", age="5")
    visitor.open(form)
    visitor.press("This reading", reason="Wrong span")
    assert table(visitor.open(form), "When")[0][-1] == "Withdrawn: Wrong span" and not stored()
