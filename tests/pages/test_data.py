import pytest

from tests.support.grid_files import LINKS, VERTICES, upload, with_column
from tests.support.pages import Tab, dashboard


@pytest.fixture
def tab():
    with dashboard():
        yield Tab("data")


def send(tab, label, *files):
    given = [(file.name, file.data, "text/csv") for file in files]
    return tab.set(label, given if label == "Your own files" else given[0])


def totals(tab):
    return {metric.label: metric.value for metric in tab.app.metric}


def column(header, value):
    return upload(f"{header}.csv", [["v_id", header], *([row[0], value] for row in VERTICES[1:])])


def test_the_bundled_grids_show_their_totals(tab):
    assert totals(tab)["Demand"] == "50.4 GW" and "with a mean of 0 " in tab.text
    tab.set("Grid", "simbench")
    assert totals(tab)["Substations"] == "464"
    assert "Back to the bundled grid" not in tab.buttons


def test_unusable_power_stops_and_leaves_the_grid_in_use(tab):
    before = tab.visitor.grid
    files = upload("v.csv", VERTICES), upload("l.csv", LINKS), column("demand", 3)
    send(tab, "Your own files", *files).press("Load grid")
    assert "No scenario could be made of demand.csv" in tab.app.error[0].value.replace("\\", "")
    assert tab.visitor.grid is before
    tab.press("Load it with synthetic surplus")
    assert tab.visitor.grid.size == 5 and tab.visitor.surplus().synthetic


def test_own_files_with_a_loss_ticks_after_loading_and_power_apart(tab):
    links = with_column(with_column(LINKS, "in_service", "1110"), "rating_mw", "1248")
    send(tab, "Your own files", upload("v.csv", VERTICES), upload("l.csv", links)).press(
        "Load grid"
    )
    assert "Reading dropped 1 of 4 lines" in tab.app.warning[0].value.replace("\\", "")
    assert (totals(tab)["Line ratings"], totals(tab)["Demand"]) == ("7 MW", "–")
    tab.set("Keep inactive lines", True)
    assert (totals(tab)["Line ratings"], tab.visitor.grid.warnings) == ("15 MW", ())

    send(tab, "Your own surplus", column("surplus", 3)).press("Load surplus")
    assert tab.visitor.surplus().unit == ""
    tab.app.checkbox(key="data_surplus_in_mw").check()
    assert tab.run().visitor.surplus().unit == "MW"

    tab.set("I have generation and demand apart", True)
    send(tab, "Generation", column("generation", 5))
    assert "Load both" not in tab.buttons
    send(tab, "Demand", column("demand", 2)).press("Load both")
    assert (totals(tab)["Generation"], totals(tab)["Demand"]) == ("25 MW", "10 MW")


def test_filters_small_grids_and_the_way_back(tab):
    tab.set("Lowest voltage", 380.0)
    assert "In use: Germany (SciGRID), 380 kV and above" in tab.text
    assert totals(tab.press("Use this region"))["Substations"] == "20"
    assert totals(tab.press("Use two cliques"))["Substations"] == "16"
    assert totals(tab.press("Back to the whole grid"))["Substations"] == "489"


def test_a_surplus_with_a_gap_outlasts_a_filter_and_a_refresh(tab):
    files = upload("v.csv", VERTICES), upload("l.csv", LINKS)
    send(tab, "Your own files", *files).press("Load grid")
    surplus = upload("s.csv", "v_id;surplus_mw\n1;1,5\n2;-4\n12;7\n4;0,5\n")
    send(tab, "Your own surplus", surplus).press("Load surplus")
    assert "s.csv has no row for 1 substation" in tab.text
    assert (
        "From -4 MW to 7 MW, with a mean of 1 MW." in tab.press("Count missing surplus as 0").text
    )
    assert totals(tab.set("Operators", ["TenneT"]))["Substations"] == "3"
    refreshed = Tab("data")
    assert "with a mean of 1.5 MW" in refreshed.text
    assert totals(refreshed.press("Back to the whole grid"))["Substations"] == "5"
    assert totals(refreshed.press("Back to the bundled grid"))["Substations"] == "489"
