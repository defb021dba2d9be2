from playwright.sync_api import expect

from tests.support.browser import choose, press, settle
from tests.support.sapi import VISITOR_TOKEN


def test_the_experiment_reaches_a_qpu_only_after_a_yes(dashboard, visit, leap):
    page = visit(f"{dashboard.url}/quantum")
    page.get_by_text("A real QPU", exact=True).click()
    settle(page)
    choose(page, "Largest clique", "5")
    settle(page)
    press(page, "Run the experiment on a QPU")
    expect(page.get_by_test_id("stAlert")).to_contain_text("needs a D-Wave Leap account")
    expect(page.get_by_test_id("stAlert")).to_be_in_viewport()

    field = page.locator("input[type=password]")
    field.fill(VISITOR_TOKEN)
    field.press("Enter")
    settle(page)
    press(page, "Run the experiment on a QPU")
    expect(page.get_by_role("dialog")).to_contain_text("2 runs to loopback_qpu")
    assert not leap.problems
    page.get_by_role("button", name="Send", exact=True).click()
    expect(page.get_by_text("of 2 sizes. Ran on D-Wave Leap (QPU)")).to_be_visible()
    assert len(leap.problems) == 2 and leap.tokens_seen == {VISITOR_TOKEN}
    expect(page.get_by_test_id("stPlotlyChart")).to_have_count(2)
