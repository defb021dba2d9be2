import pytest

from gridsplit import bundled_grid
from gridsplit.grid.places.search import find_places
from gridsplit.paths import DATA
from tests.support.places import drawn, fiji, grid_at


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        (
            "Munich",
            ["München", "Munich", "Muenchen", " MUNCHEN ", "Mu\u0308nchen", "Мюнхен", "慕尼黑"],
        ),
        ("Cologne", ["Köln", "Koeln", "köln, Germany"]),
        ("Gießen", ["Giessen"]),
        ("Frankfurt am Main", ["Frankfurt"]),
        ("Frankfurt (Oder)", ["Frankfurt/Oder"]),
        ("Sankt Augustin", ["St. Augustin"]),
        ("Wacken", ["Wacken"]),
        ("Jühnde", ["Jühnde", "Juehnde, Deutschland"]),
        ("Münster", ["Münster", "Muenster"]),
        ("Munster", ["Munster"]),
    ],
)
def test_a_town_is_found_as_people_type_it(name, spellings):
    for text in spellings:
        best = find_places(bundled_grid(), text)[0]
        assert (best.name, best.served, best.country) == (name, True, "DE") and best.km < 60
        assert best.exact


@pytest.mark.parametrize("text", ["Hamb", "Hambrug", "Hamburg, New York"])
def test_a_beginning_a_misspelling_or_another_region_is_only_a_suggestion(text):
    found = find_places(bundled_grid(), text)
    assert found[0].name == "Hamburg" and not any(place.exact for place in found)


def test_substations_are_found_by_name_and_id():
    grid = bundled_grid()
    by_name, by_id = find_places(grid, "kruemmel")[0], find_places(grid, "42")[0]
    assert by_name.name == grid.vertices["name"][by_name.nearest] == "Krümmel"
    assert grid.ids[by_id.nearest] == "42" and not by_id.is_town


@pytest.mark.parametrize("text", ["Paris", "Basel", "Strasbourg", "Salzburg"])
def test_a_town_abroad_is_not_served_however_near(text):
    best = find_places(bundled_grid(), text)[0]
    assert (best.name, best.served) == (text, False)


@pytest.mark.parametrize("text", ["", "  ", "xyzzyq", ".*", "|", "\n", "@@="])
def test_nothing_is_found_for_nonsense(text):
    assert find_places(bundled_grid(), text) == []


def test_towns_cover_the_world():
    japan = grid_at([(139.7, 35.7), (136.9, 35.2), (135.5, 34.7)])
    assert [find_places(japan, text)[0].nearest for text in ("東京", "Osaka")] == [0, 2]
    labasa = find_places(fiji(), "Labasa")[0]
    assert labasa.served and labasa.nearest == 1


def test_a_drawing_has_substations_but_no_towns():
    grid = drawn(grid_at([(13.4, 52.5), (11.6, 48.1)], name=["Werk Süd", ""]))
    assert find_places(grid, "Berlin") == []
    assert [place.nearest for place in find_places(grid, "sued")] == [0]


def test_the_data_is_under_two_megabytes():
    files = [file for file in (DATA / "places").rglob("*.*") if file.suffix != ".pyc"]
    assert 1e6 < sum(file.stat().st_size for file in files) < 2e6
