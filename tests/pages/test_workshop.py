"""What a workshop's visitors get: the simple view, their language, and the game."""

import re
import threading

import numpy as np
import pytest

from gridsplit import Problem, bundled_grid, evaluate
from gridsplit.errors import InputError
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.limits import WORKSHOP
from gridsplit.runs.storage.store import Store
from gridsplit.studies.challenge import Challenge, regions_of
from gridsplit.workspace.contest import Contest
from tests.support.pages import InstantPool, Tab, settled

SOUTH = ("Bayern", "Baden-Württemberg")


def set_task(runner):
    grid = bundled_grid()
    problem = Problem(grid, grid.scenarios["dispatch"], threshold=None)
    Contest.start(runner, Challenge(problem, 2, {}))
    runner.wait(Contest.current(runner).job.id)
    return Contest.current(runner)


def southern_zone(contest):
    names, region = regions_of(contest.problem)
    return np.isin(names, SOUTH).astype(int)[region]


def test_a_visitor_gets_the_simple_view_and_the_answer_for_their_town(workshop):
    workshop.pool.checks_real_grids = True
    tab = Tab(view="")
    labels = " ".join(each.label for each in tab.app if hasattr(each, "label"))
    assert not re.search("[Ͱ-Ͽ]", tab.text + labels) and "Solve" not in tab.buttons
    tab.set("Number of zones", 3).set("What if", "No nuclear")
    settled(tab.set("Find", "Munich"))
    assert tab.visitor.job("solve").runs[0].task.problem.zones == 3
    assert re.search(r"Munich is in zone .* of its own demand\. Cut off, it could", tab.text)
    assert "Solve" in tab.press("Full view").buttons


def test_a_future_chosen_while_the_zones_are_being_drawn_gets_its_answer(workshop):
    workshop.pool.checks_real_grids = True
    tab, go_on, labels = Tab(view=""), threading.Event(), workshop.pool.labels
    workshop.pool.labels = lambda task: go_on.wait(60) and labels(task)
    for control, value in (("Number of zones", 3), ("What if", "No nuclear")):
        tab.widget(control).set_value(value)
        tab.app.run()
    go_on.set()
    assert "Cut off, " in settled(tab.run()).text.partition("lights on?")[2]
    problem = tab.visitor.job("solve").runs[0].task.problem
    assert (problem.zones, problem.surplus.scale) == (3, {"nuclear": 0})


def test_the_switch_translates_the_planners_pages_alone(workshop):
    tab = Tab().set("English / Deutsch", "de")
    assert "Das Netz zerfällt in 4 Zonen" in tab.text and "München" in tab.text
    assert re.search(r"\d,\d%", tab.text) and not re.search(r"\d\.\d%", tab.text)
    assert "Rechnen" in tab.buttons
    assert "Inselbetrieb" in tab.go("zones").text
    assert "Umspannwerk" not in tab.go("runs").text


def test_only_what_is_handed_in_is_shared_and_evaluate_judges_it(workshop):
    contest = set_task(workshop)
    names, _region = regions_of(contest.problem)
    tab = Tab("game", view="")
    assert tab.buttons["Hand in"].disabled
    tab.set("Or choose a region", names.index("Niedersachsen"))
    assert "to the rest of their zone: Bremen, Hamburg, Schleswig-Holstein." in tab.text
    tab.set("Zone", 0).set("Or choose a region", names.index("Niedersachsen")).set("Zone", 1)
    for name in SOUTH:
        tab.set("Or choose a region", names.index(name))
    assert contest.entries() == []
    tab.widget("Your name").set_value("<b>*Ann*</b>")
    tab.press("Hand in").press("Hand in")
    (entry,) = contest.entries()
    judged = evaluate(contest.problem, southern_zone(contest))
    assert (entry.name, entry.result.evaluation.cost) == ("<b>*Ann*</b>", judged.cost)
    assert "Ann" not in Tab("game", view="").text and "Native" not in tab.text

    contest.reveal()
    text = Tab("game", view="").text
    assert "<b>*Ann*</b>" in text and "QPU emulation" in text and "Exact search" in text


def test_entries_survive_a_restart_until_the_host_removes_them(tmp_path):
    first = Runner(Store(tmp_path / "runs.sqlite"), InstantPool(), WORKSHOP)
    contest = set_task(first)
    ann, _bob = (contest.hand_in(name, southern_zone(contest)) for name in ("Ann", "Bob"))
    with pytest.raises(InputError, match="nobody else"):
        contest.hand_in(" ann ", southern_zone(contest))
    first.close()

    second = Runner(Store(tmp_path / "runs.sqlite"), InstantPool(), WORKSHOP)
    contest = Contest.current(second)
    assert [run.name for run in contest.entries()] == ["Ann", "Bob"]
    contest.remove(ann)
    assert [run.name for run in contest.entries()] == ["Bob"]
    contest.reveal()
    with pytest.raises(InputError, match="no more entries"):
        Contest.current(second).hand_in("Cy", southern_zone(contest))
    second.close()


def test_a_grid_with_no_coal_is_offered_other_futures(runner):
    Tab().set("Grid", "villages")
    tab = Tab(view="simple")
    assert "Little wind and sun" in tab.widget("What if").options
    assert "No nuclear" not in tab.widget("What if").options


def test_the_host_reveals_the_solvers_removes_an_entry_and_ends_the_task(runner):
    contest = set_task(runner)
    entry = contest.hand_in("Ann", southern_zone(contest))
    tab = Tab("game").press("Reveal the solvers")
    assert "QPU emulation" in tab.text and "Ann" in tab.text
    assert "Ann" not in tab.set("On the map", entry).press("Remove this entry").text
    assert "Set the task" in tab.press("End the task").buttons
