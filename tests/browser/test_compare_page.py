from dataclasses import replace

from playwright.sync_api import expect

from gridsplit.runs.records import INTERRUPTED, Run, State
from gridsplit.studies.compare import Comparison
from tests.support.browser import choose, enter, press, settle
from tests.support.exports import finished, job_of
from tests.support.problems import worked_example
from tests.support.visitors import returning


def interrupted_comparison():
    """As a restart leaves it: of eight runs, one is feasible, and one is once it is repaired."""
    problem = worked_example(threshold=0.6)
    tasks = Comparison(problem, ["native", "anneal"], [2, 3], seeds=2).tasks
    feasible = finished(problem, [0, 1, 1, 0])
    repair = replace(feasible.result, solver="anneal+polish", details={"repaired": True})
    repaired = finished(problem, [0, 0, 1, 1], "anneal", polished=repair)
    lost = [Run(task, state=State.INTERRUPTED, message=INTERRUPTED) for task in tasks[2:]]
    return job_of(feasible, repaired, *lost, kind=Comparison.kind)


def test_an_interrupted_comparison_is_counted_as_on_runs_and_can_be_run_again(dashboard, visit):
    cookie = returning(dashboard, interrupted_comparison(), beta=2.0, compare_to=3, compare_seeds=1)
    page = visit(f"{dashboard.url}/runs", cookie=cookie)
    listing = page.get_by_test_id("stDataFrame").first
    expect(listing).to_contain_text("1 of 8 feasible, 6 interrupted")
    press(page, "Open the study")
    expect(page.get_by_text("Feasible: 1 of 8 runs, and 1 more once repaired.")).to_be_visible()
    expect(page.get_by_test_id("stAlert")).to_contain_text(
        ["this study is for β = 1 (now β = 2); 2 seeds.", "6 of 8 runs did not finish"]
    )

    settle(page)
    press(page, "Share")
    expect(page).to_have_url(page.get_by_test_id("stCode").inner_text().strip())
    page.keyboard.press("Escape")
    settle(page)
    enter(page, "Seconds per run", 0.1)
    press(page, "Compare")
    expect(page.get_by_text("had the lowest")).to_be_visible()
    settle(page)
    expect(page.get_by_test_id("stAlert")).to_have_count(0)
    ours = page.locator("table.standings")
    expect(ours.get_by_role("rowheader")).to_have_text(["2", "3"])
    expect(ours).to_contain_text("★")
    assert all(text.strip() for text in ours.get_by_role("cell").all_inner_texts())
    expect(page.get_by_test_id("stPlotlyChart")).to_have_count(2)
    expect(page.get_by_test_id("stDeckGlJsonChart")).to_have_count(2)
    choose(page, "Second partition", "P = 3 · Native search")
    expect(page.get_by_text("ringed on both maps")).to_be_visible()
    page.get_by_text("The paper's own results").click()
    expect(page.locator("table.published")).to_contain_text("101,362")
