"""Self-supply, names and the power flow in every file that has room for them."""

import io
from xml.etree import ElementTree

import pytest
from PIL import Image

from gridsplit import Problem, Surplus, assess, bundled_grid
from gridsplit.exports.formats import format_of
from gridsplit.exports.subject import Subject
from gridsplit.power.islands import sampling
from gridsplit.views.map.colours import PALETTE
from tests.exports.test_tables import rows_of, sheets_of
from tests.support.exports import export, finished, german_run, job_of
from tests.support.problems import PATH, small_grid


@pytest.fixture(scope="module")
def checked():
    """The first zone has power to spare, behind a line that carries half of its demand."""
    grid = small_grid(4, PATH, reactance_pu=0.1, rating_mw=[20, 100, 100])
    surplus = Surplus.from_power([70, 0, 0, 10], [0, 40, 40, 0])
    run = finished(Problem(grid, surplus, zones=2, gamma=3, threshold=None), [0, 0, 1, 1])
    check = assess(run.task.problem, run.result.labels)
    subject = Subject(job_of(run), names=["=North", "<i>South"], check=check)
    return lambda suffix: format_of(f"file{suffix}").build(subject)


def test_the_assignment_carries_each_zones_figures(checked):
    north, *_, south = rows_of(checked(".csv"))
    assert (north["zone_name"], south["zone_name"], north["gamma"]) == ("'=North", "<i>South", "3")
    columns = "zone_self_supply", "zone_self_supply_alone", "zone_imports_mw"
    assert [float(north[name]) for name in columns] == pytest.approx([1, 0.5, 0])
    assert [float(south[name]) for name in columns] == pytest.approx([0.25, 0.25, 30])


def test_the_workbook_has_the_zones_and_every_line(checked):
    _, sheets = sheets_of(checked(".xlsx"))
    north = dict(zip(*sheets["Zones"][:2], strict=True))
    assert (north["Name"], north["Self-supply (%)"], north["Alone (%)"]) == ("=North", 100, 50)
    busiest = dict(zip(*sheets["Power flow"][:2], strict=True))
    assert (busiest["From id"], busiest["Peak loading (%)"]) == ("0", pytest.approx(350))
    problem, about = dict(zip(*sheets["Problems"], strict=True)), dict(sheets["About"])
    assert (problem["Surplus limit, k"], problem["Cost of imbalance, γ"]) == ("none", "3")
    assert about["Alone, with generation as given"] == "37.5% (uncut grid: 37.5%)"
    assert about["Lines cut"] == "1 (1 circuit, carrying 30 MW)" and "Imbalance" in about
    assert sheets["What would help"][1] == ("Double the rating of the line 0 – 1, now 20 MW", 1, 20)
    assert {"Switching list", "Single points of failure", "Unserved alone"} <= set(sheets)


def test_the_report_says_why_a_zone_falls_short_and_what_would_help(checked):
    page = checked(".html").decode()
    assert "62.5%" in page and "37.5%" in page and "350%" in page
    assert "20 MWh for lack of lines. Full: 0 – 1." in page and "Double the rating" in page
    assert "&lt;i&gt;South" in page and "<i>South" not in page


def test_a_year_is_named_by_its_span_and_checked_without_asking(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_CELLS", 1)
    grid = bundled_grid("simbench")
    problem = Problem(grid, grid.scenarios["year"], zones=1, gamma=1, threshold=None)
    page = export(".html", finished(problem, [0] * grid.size)).decode()
    assert "8,784, from 2016-01-01 00:00 to 2016-12-31 23:00" in page and len(page) < 500_000
    assert "Hours importing" in page and "2 of the 366 days" in page


def test_the_report_opens_with_a_brief(checked):
    brief = checked(".html").decode().partition('<section id="chart">')[0]
    assert "<svg" in brief and "Serves 50.0%: 20 MWh short, mostly for lack of lines" in brief
    assert "Double the rating" in brief and "Beside a split" in brief and "Assumptions" in brief


def test_the_map_is_a_picture_with_its_legend_and_credit(checked):
    words = "".join(ElementTree.fromstring(checked(".svg")).itertext())
    assert "2 <i>South" in words and "Cut line" in words and "this computer" in words
    assert "OpenStreetMap" in export(".svg", german_run()).decode()
    picture = Image.open(io.BytesIO(checked(".png"))).convert("RGB")
    colours = {f"#{bytes(rgb).hex().upper()}" for _count, rgb in picture.getcolors(10**6)}
    assert len(colours & {colour.upper() for colour in PALETTE}) == 2
