from dataclasses import replace

from gridsplit.runs.execution.pool import ThisProcess
from gridsplit.solvers.solve import run_task
from tests.support.pages import InstantPool, Tab, dashboard


class BriefPool(InstantPool):
    """Really runs the hybrid, for a few steps. `dropped` details are lost, as in an old store."""

    dropped = ()

    def run(self, task, listener, credentials, threads):
        if task.solver != "hybrid":
            return super().run(task, listener, credentials, threads)
        result = run_task(replace(task, time_limit=600, options={"steps": 30}))
        kept = {key: value for key, value in result.details.items() if key not in self.dropped}
        return replace(result, details=kept)


def test_the_first_screens_problem_is_measured_solved_and_replayed():
    with dashboard(pool=BriefPool()):
        tab = Tab("quantum")
        assert "1,956" in tab.text and "cannot express connected zones" in tab.text
        first = tab.press("Solve it in pieces on the emulation").text
        assert "What went to the emulated chip" in first
        assert "yes-or-no choices." in first and "The best read moved" in first
        assert len(tab.app.get("deck_gl_json_chart")) == 2
        assert tab.set("Step", 3).text != first
        assert "Pause" in tab.press("Play").buttons
        assert "Play" in tab.press("Pause").buttons


def test_a_run_stored_with_no_record_says_so():
    pool = BriefPool()
    pool.dropped = ("replay", "rounds")
    with dashboard(pool=pool):
        text = Tab("quantum").press("Solve it in pieces on the emulation").text
        assert "no record of its steps" in text and "Broken chains" in text


def test_small_grids_come_and_go_without_losing_the_settings():
    with dashboard():
        tab = Tab("quantum")
        before = tab.visitor.problem()
        assert "Yes. It takes" in tab.press("Use two cliques").text
        assert not tab.visitor.problem().features
        assert "Yes. It takes" in tab.press("Use this region").text
        assert "20 substations in 2 zones" in tab.text
        assert (tab.visitor.problem().gamma, tab.visitor.problem().threshold) == (0.2, None)
        after = tab.press(f"Back to all of {before.grid.name}").visitor.problem()
        assert (after.surplus.digest, after.zones) == (before.surplus.digest, before.zones)
        assert "489 substations in 4 zones" in tab.text
        assert (after.features, after.threshold) == (before.features, None)


def test_two_cliques_are_solved_whole_and_the_experiment_runs():
    with dashboard(pool=ThisProcess()):
        tab = Tab("quantum")
        assert "No. It has" in tab.text
        tab.set("Substations per clique", 4).press("Use two cliques")
        text = tab.press("Solve it whole on the emulation").text
        assert "has an excess of 10. Ran on this computer" in text and "Broken chains" in text
        tab.set("Largest clique", 5).press("Run the experiment on the emulation")
        assert "The best split was found at 2 of 2 sizes" in tab.text
        assert len(tab.app.get("plotly_chart")) == 3


def test_an_error_outlasts_a_redraw_and_goes_with_the_next_action():
    with dashboard():
        tab = Tab("quantum").set("Substations per clique", 2)
        assert "Use 3 or more" in tab.press("Use two cliques").text
        assert tab.run().text.count("Use 3 or more") == 1
        assert "Use 3 or more" not in tab.set("Substations per clique", 4).text
