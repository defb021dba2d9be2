from dataclasses import replace

import numpy as np

from gridsplit import Surplus, bundled_grid
from gridsplit.grid.places.search import substation_place
from gridsplit.model.identity import same_problem
from gridsplit.runs.records import HOST
from gridsplit.runs.storage.store import Workspace
from gridsplit.solvers.registry import OPENING_SOLVERS
from gridsplit.workspace.opening import ROOM, Opening
from pages.parts.map.state import Selection
from tests.support.generated import grid_like
from tests.support.pages import Tab
from tests.support.problems import (
    PATH,
    connected_regions,
    first_screen_problem,
    german_problem,
    small_grid,
)

STALE = "Out of date"


def tab_on(runner, grid, **settings):
    runner.store.save_workspace(HOST, Workspace({"zones": 2, **settings}, grid))
    return Tab()


def select(tab, substation):
    grid = tab.visitor.grid
    tab.app.session_state["map_picked"] = grid, Selection(substation_place(grid, substation))
    return tab.run()


def test_a_room_opens_on_one_comparison_that_is_solved_once(workshop):
    tabs = [Tab() for _ in range(3)]
    assert sorted(task.solver for task in workshop.pool.tasks) == sorted(OPENING_SOLVERS)
    assert all(same_problem(task.problem, first_screen_problem()) for task in workshop.pool.tasks)
    for tab in tabs:
        assert tab.text.count("✓ Feasible") == 3 and STALE not in tab.text
        assert "of their own demand" in tab.text and "The weakest, zone" in tab.text
        assert not workshop.store.summaries(tab.visitor.id)
    # A restarted server finds it in the store.
    assert Opening(workshop).job_id() == workshop.store.summaries(ROOM)[0].job_id
    tabs[0].press("Solve")
    assert [task.solver for task in workshop.pool.tasks[3:]] == ["native"]


def test_an_opening_comparison_that_failed_is_solved_again(workshop):
    regions, workshop.pool.labels = workshop.pool.labels, lambda task: 1 / 0
    assert "✕ Failed" in Tab().text
    workshop.pool.labels = regions
    assert "✕ Failed" not in Tab().text


def test_a_zone_that_is_gigawatts_short_is_no_pass(runner):
    assert "In normal operation, zone 1" in Tab().text


def test_the_papers_set_up_is_one_click_away_and_so_is_the_way_back(runner):
    tab = Tab().set("Self-supply, γ", 3).press("The paper's set-up")
    assert [(task.solver, task.time_limit) for task in runner.pool.tasks[3:]] in (
        [("native", 2), ("anneal", 2)],
        [("anneal", 2), ("native", 2)],
    )
    assert same_problem(tab.visitor.problem(), german_problem(6)) and STALE not in tab.text
    assert tab.press("Back to your set-up").visitor.problem().gamma == 3


def test_an_uploaded_grid_outlasts_examples_and_a_refresh(runner):
    tab = tab_on(runner, small_grid(4, PATH), beta=7).press("The paper's set-up")
    tab.set("Zones, P", 3).press("The paper's set-up")
    back = Tab().press("Back to Test grid").visitor
    assert (back.grid.size, back.settings["beta"], back.set_aside) == (4, 7, None)


def test_a_changed_setting_marks_the_results_until_they_are_solved_again(runner):
    tab = Tab().press("Solve")
    changes = {"Time limit": 3, "Self-supply, γ": 2, "Each zone in one piece": False, "Zones, P": 5}
    for label, value in changes.items():
        assert STALE in tab.set(label, value).text and "For the earlier settings" in tab.text
        assert STALE not in tab.press("Solve").text


def test_moving_the_hour_keeps_a_typed_k_and_offers_a_better_one(runner):
    tab = Tab().set("Surplus at each", "available").set("Hours", "One")
    tab.set("Surplus limit, k", 1.0)
    tab.app.select_slider[0].set_value(12)
    assert tab.run().visitor.settings["threshold"] == 1
    assert "No partition is feasible" in tab.text and STALE in tab.text
    tab.press(next(label for label in tab.buttons if label.startswith("Set k to")))
    assert "No partition is feasible" not in tab.text


def test_lambdas_of_another_p_are_set_aside_aloud(runner):
    tab = Tab().set("Zones, P", 3)
    tab.visitor.update(lambda_oh=330.0)
    tab.set("Zones, P", 2).press("Solve")
    assert "λ_oh = 330, set for P = 3" in tab.text and not runner.pool.tasks[-1].problem.lambda_oh
    assert "likely to fail" in tab.press("Use mine here").text


def test_a_move_is_charted_kept_and_pinned_with_an_anchor(runner):
    grid = bundled_grid()
    vertex = int(np.flatnonzero(connected_regions(grid, 4) == 0)[0])
    tab = select(Tab(), vertex).set("Move to", 2)
    edit = tab.app.session_state["last_scene"].result.evaluation.excess
    assert f"Your edit ◂ on the map {edit:,.1f}" in tab.text
    assert f"After 1 move: excess {edit:,.1f}" in tab.text
    assert "which anchors that zone" in tab.set("Pin it there", True).text
    (anchor,) = tab.visitor.settings["anchors"]
    moved = select(tab, grid.ids.index(anchor)).set("Move to", 3).visitor.settings["anchors"]
    assert list(moved.values()) == [2] and anchor not in moved
    tab.press("Solve around the pins")
    assert list(runner.pool.tasks[-1].problem.pins.values()) == [2, 2]
    assert "left free, since P = 2" in tab.set("Zones, P", 2).text
    assert tab.press("Unpin").visitor.settings["pins"] == {}


def test_two_browsers_show_one_run_in_the_same_colours(workshop):
    first = Tab().set("Zones, P", 7).press("Solve").set("Zones, P", 5).press("Solve")
    scene = first.app.session_state["last_scene"]
    stranger = Tab(run=scene.shown)
    other = stranger.app.session_state["last_scene"]
    assert (other.colours, other.names) == (scene.colours, scene.names)
    assert stranger.widget("Zones, P").value == 5 and "No runs yet" in stranger.go("runs").text


def test_solving_again_numbers_the_zones_like_those_on_the_map(runner):
    tab = Tab().press("Solve")
    shown = connected_regions(bundled_grid(), 4)
    assert all(np.array_equal(task.numbered_like, shown) for task in runner.pool.tasks[3:])
    tab.set("Zones, P", 5).press("Solve")
    assert runner.pool.tasks[-1].numbered_like is None


def test_a_solver_that_cannot_run_is_named_with_the_way_out(runner):
    tab = tab_on(runner, grid_like(9000), zones=6, solvers=["native", "anneal", "leap-cqm"])
    assert "Simulated annealing cannot" in tab.text and "Leap hybrid CQM cannot run" in tab.text
    assert "The token goes into the field below" in tab.text and tab.widget("Leap API token")
    assert not any("\\`" in alert.value for alert in tab.app.warning)
    assert [task.solver for task in runner.pool.tasks] == ["native"]


def test_no_token_is_asked_for_where_it_would_not_help(runner):
    tab = Tab().set("Solvers", ["native", "leap-cqm"])
    assert "Leap hybrid CQM cannot take" in tab.text and "Leap hybrid Stride" in tab.text
    assert "The token goes" not in tab.text


def test_the_caption_and_warnings_say_what_the_data_is(runner):
    grid = replace(
        small_grid(4, PATH),
        scenarios={"own": Surplus([3, 1, -2, -2], "From mine.csv", "MW")},
        warnings=("Half of the lines were dropped.",),
        drawn_layout=True,
    )
    tab = tab_on(runner, grid, scenario="own")
    assert "a drawn layout" in tab.text and "From mine.csv" in tab.text and " at 0" not in tab.text
    assert "Half of the lines" in tab.app.warning[0].value


def test_the_year_is_a_choice_in_the_sidebar(runner):
    tab = Tab().set("Grid", "simbench")
    assert "8,784 hours" in tab.text and "splits into 4 zones" in tab.text
    assert len(tab.set("Hours", "Some").visitor.surplus().hours) == 168
    assert Tab().visitor.grid is bundled_grid("simbench")


def test_an_impossible_k_names_a_plain_figure_and_does_not_ask_for_a_solve(runner):
    tab = Tab()
    tab.visitor.update(threshold=-5.0)
    assert "Raise k to 0.1 or more" in tab.run().text and "Press Solve" not in tab.text


def test_no_map_key_of_the_hosts_reaches_a_visitor(workshop, monkeypatch):
    for provider in ("CARTO", "MAPBOX", "GOOGLE_MAPS"):
        monkeypatch.setenv(f"{provider}_API_KEY", "the-hosts-key")
    (chart,) = Tab().app.get("deck_gl_json_chart")
    assert b"the-hosts-key" not in chart.proto.SerializeToString()
