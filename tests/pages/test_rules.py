from gridsplit import bundled_grid
from gridsplit.grid.synthetic import two_cliques
from tests.pages.test_partition import select
from tests.support.pages import Tab


def test_rules_are_picked_on_the_map_and_reach_the_run_and_its_link(runner):
    tab = select(Tab(), 0).press("Together with…")
    select(tab, 5).press("Together with Hannover/West")
    select(tab, 0).set("Apart", True).set("Never cut the line to", ["2"])
    select(tab, 400).set("Apart", True).press("Solve")
    ids = bundled_grid().ids
    rules = {"together": [["1", ids[5]]], "never_cut": [["1", "2"]], "apart": ["1", ids[400]]}
    assert rules.items() <= runner.pool.tasks[-1].problem.parameters.items()
    link = tab.app.session_state["last_scene"].shown
    tab.visitor.use_grid(two_cliques(4))
    assert not any(tab.visitor.settings[name] for name in rules)
    assert rules.items() <= Tab(run=link).visitor.settings.items()


def test_contradicting_rules_are_named_and_not_solved(runner):
    tab = select(Tab(), 0).set("Apart", True).set("Never cut the line to", ["2"])
    assert "Hannover/West (1) and" in select(tab, 1).set("Apart", True).text
    assert "must lie apart, but other rules keep them together" in tab.text
