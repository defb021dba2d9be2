from unittest.mock import Mock

import pytest

from gridsplit import InputError, bundled_grid
from gridsplit.runs.records import HOST
from gridsplit.runs.storage.store import Workspace
from gridsplit.studies.two_cliques import TwoCliques
from tests.support.exports import finished
from tests.support.pages import Tab
from tests.support.problems import PATH, connected_regions, day_problem, small_grid

STALE = "Out of date"


def small_comparison(tab):
    return tab.go("compare").set("Most zones", 3).set("Seeds", 1).press("Compare")


def test_compare_says_when_it_no_longer_matches(runner):
    tab = Tab("compare")
    (share,) = [each for each in tab.app.get("popover") if each.proto.popover.label == "Share"]
    assert share.proto.popover.disabled
    small_comparison(tab)
    assert STALE not in tab.text and "101,362" not in tab.text
    assert "not a best P" in tab.set("Measure", "objective").text
    assert "this study is for 1 seed" in tab.set("Seeds", 2).text
    tab.go("partition").set("Few cuts, β", 5)
    assert "β = 10 (now β = 5)" in tab.go("compare").text
    assert STALE not in tab.press("Use its settings").text


@pytest.mark.parametrize(
    ("page", "label", "value", "button", "words"),
    [
        ("compare", "Seeds", 0, "Compare", "The number of seeds is too small"),
        ("tune", "Seconds per point", -1.0, "Search", "time limit in seconds is negative"),
    ],
)
def test_an_impossible_study_is_refused(runner, page, label, value, button, words):
    assert words in Tab(page).set(label, value).press(button).text


def test_a_comparison_asks_before_it_sends_anything_to_leap(runner, leap, monkeypatch):
    tab = Tab("compare").set("Solvers", ["leap-dqm"]).set("Most zones", 3).set("Seeds", 2)
    tab.visitor.update(connected=False, gamma=0.0, hours=[12])
    asking = tab.press("Compare").app.markdown
    assert any("Leap hybrid DQM sends 4 runs" in each.value for each in asking)
    assert tab.press("Don't send").visitor.job("compare") is None and not leap.problems
    monkeypatch.setattr(runner, "submit", Mock(side_effect=InputError("The queue is full.")))
    assert "The queue is full." in tab.press("Compare").press("Send").text
    assert "Send" not in tab.buttons


def test_a_leftover_pin_is_named_and_blocks_no_comparison(runner):
    grid, tab = bundled_grid(), Tab()
    named = grid.vertices["name"].ne("").idxmax()
    tab.visitor.update(pins={grid.ids[named]: 2}, lambda_oh=300.0)
    small_comparison(tab)
    problems = {task.problem.zones: task.problem for task in runner.pool.tasks[3:]}
    assert (len(problems[2].pins), len(problems[3].pins), problems[3].lambda_oh) == (0, 1, None)
    assert f"Pinned: {grid.vertices['name'][named]}" in tab.text
    assert tab.press("Unpin").visitor.settings["pins"] == {}


@pytest.mark.parametrize(
    ("page", "start", "words"),
    [("compare", small_comparison, "By number of zones"), ("tune", "Search", "Best: λ_oh")],
)
def test_a_study_reopens_from_runs_and_by_link_on_another_grid(runner, page, start, words):
    tab = Tab(page)
    job = (start(tab) if callable(start) else tab.press(start)).visitor.job(page)
    runner.store.save_workspace(HOST, Workspace({"zones": 2}, small_grid(4, PATH)))
    for opened in (Tab("runs").press("Open the study"), Tab(study=job.id)):
        assert words in opened.text and "another grid, Germany" in opened.text
        assert opened.visitor.grid.size == 4


def test_the_two_clique_experiment_reopens_by_link(workshop):
    job_id = workshop.submit(TwoCliques(3))
    workshop.wait(job_id)
    tab = Tab(study=job_id)
    assert tab.visitor.job(TwoCliques.kind).id == job_id and "quantum computer" in tab.text


def test_a_sweeps_link_stays_in_the_address_while_the_page_solves_for_its_map(runner):
    job_id = runner.record(
        [finished(day_problem(), connected_regions(bundled_grid(), 4))], "trade-off"
    )
    runner.store.save_workspace(HOST, Workspace({"zones": 2}))
    tab = Tab(study=job_id)
    assert runner.pool.tasks and tab.app.query_params["study"] == job_id and STALE in tab.text


def test_tune_compares_its_winner_with_the_lambdas_in_use(runner):
    tab = Tab("tune").press("Search")
    # Every run is alike here, and a tie is no reason to change.
    assert "feasible on 3 fresh seeds" in tab.text and "These are the λ in use" in tab.text
    tab.go("partition").set("Zones, P", 2)
    assert tab.go("tune").buttons["Use these λ"].disabled


def test_tune_offers_a_wider_range_when_nothing_is_feasible(runner):
    runner.pool.labels = lambda task: -task.problem.pinned - 2
    tab = Tab("tune").press("Search")
    tried = [task.problem.lambda_oh for task in runner.pool.tasks]
    assert "No feasible partition at any of the" in tab.text
    tab.press("Search a wider range")
    assert max(task.problem.lambda_oh or 0 for task in runner.pool.tasks) > max(filter(None, tried))


def test_a_dead_link_shows_no_other_run(runner):
    key = Tab().press("Solve").visitor.job("solve").runs[0].id
    watching = Tab(run=key)
    assert "splits into" in watching.text
    dead = [Tab(run=key[:-1]), Tab(run=""), Tab(run=f"{key}-polished"), Tab(study=key)]
    runner.store.delete(HOST, [key])
    for tab in (*dead, watching.run()):
        assert "at this link" in tab.text and "splits into" not in tab.text
        assert not tab.app.get("deck_gl_json_chart")
    assert "splits into" in dead[0].press("Go on without it").text


def test_a_link_to_a_run_with_no_partition_shows_no_other(runner):
    regions = runner.pool.labels
    runner.pool.labels = lambda task: None if task.solver == "anneal" else regions(task)
    key = Tab().visitor.job("solve").runs[-1].id
    assert "has no partition to show" in (text := Tab(run=key).text) and "splits into" not in text
