from playwright.sync_api import expect

from tests.support.browser import choose, enter, press, settle
from tests.support.sapi import VISITOR_TOKEN


def test_from_germany_to_small_grids_and_the_experiment(dashboard, visit):
    page = visit(f"{dashboard.url}/quantum")
    expect(page.get_by_text("No. It has")).to_be_visible()
    expect(page.get_by_text("1,956", exact=True)).to_be_visible()

    enter(page, "Substations per clique", 2)
    settle(page)
    press(page, "Use two cliques")
    expect(page.get_by_text("Use 3 or more")).to_be_visible()
    enter(page, "Substations per clique", 4)
    settle(page)
    press(page, "Use two cliques")
    expect(page.get_by_text("Yes. It takes")).to_be_visible()
    press(page, "Solve it whole on the emulation")
    expect(page.get_by_text("has an excess of 10. Ran on this computer")).to_be_visible()
    expect(page.get_by_text("Broken chains")).to_be_visible()

    choose(page, "Largest clique", "5")
    settle(page)
    press(page, "Run the experiment on the emulation")
    expect(page.get_by_text("The best split was found at 2 of 2 sizes")).to_be_visible()
    expect(page.get_by_test_id("stPlotlyChart")).to_have_count(3)

    press(page, "Use this region")
    expect(page.get_by_text("20 substations in 2 zones")).to_be_visible()
    press(page, "Back to all of")
    expect(page.get_by_text("489 substations in 4 zones")).to_be_visible()
    settle(page)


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
