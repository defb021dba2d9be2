import pytest
import streamlit as st

from gridsplit.exports.formats import Format
from gridsplit.solvers.edits import with_moves
from gridsplit.views.comparison.entries import entries
from pages.parts.runs.downloads import download_menu
from tests.support.exports import finished, job_of
from tests.support.problems import worked_example


@pytest.fixture
def buttons(monkeypatch, runner):
    """Each download button's label, and the function that a click would call."""
    found = {}
    monkeypatch.setattr(st, "download_button", lambda label, data, **_: found.update({label: data}))
    popover = st.popover

    def opened(label, **_):
        menu = popover(label)
        monkeypatch.setattr(type(menu), "open", True, raising=False)
        return menu

    monkeypatch.setattr(st, "popover", opened)
    return found


def test_nothing_is_built_before_a_click(buttons, monkeypatch):
    built = []
    monkeypatch.setattr(Format, "build", lambda self, _: built.append(self.suffix))
    run = finished(worked_example(), [0, 1, 1, 0])
    download_menu(job_of(run), run.id)
    assert len(buttons) == 11 and built == []
    buttons["QUBO"]()
    assert built == [".bqm"]


@pytest.mark.parametrize(("moves", "zones"), [((), "1111"), (((3, 1),), "1112")])
def test_the_download_holds_what_is_on_the_map(buttons, moves, zones):
    problem = worked_example()
    job = job_of(finished(problem, [0, 1, 1, 0], lower_bound=2.0), finished(problem, [0, 0, 0, 0]))
    worse = entries(job)[1]
    download_menu(job, worse.key, with_moves(worse.result, moves))
    rows = buttons["Assignment (CSV)"]().decode().splitlines()[1:]
    assert "".join(row.split(",")[1] for row in rows) == zones
    assert ("Your edit" in rows[0]) == bool(moves)
    assert (b"from the result of Native search" in buttons["Study file"]()) == bool(moves)
