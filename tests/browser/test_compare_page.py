from playwright.sync_api import expect

from tests.support.browser import choose, enter, press, settle
from tests.support.sapi import VISITOR_TOKEN


def set_up(page, most_zones, seeds):
    for label, value in (("Most zones", most_zones), ("Seeds", seeds)):
        enter(page, label, value)
        settle(page)


def test_a_comparison_fills_the_table_the_charts_and_two_maps(dashboard, visit):
    page = visit(f"{dashboard.url}/compare")
    published = page.locator("table.published")
    expect(page.get_by_role("button", name="Share")).to_be_disabled()
    expect(published).to_have_count(0)
    set_up(page, most_zones=3, seeds=1)
    press(page, "Compare")
    expect(page.get_by_text("had the lowest")).to_be_visible()
    settle(page)
    ours = page.locator("table.standings")
    expect(ours.get_by_role("rowheader")).to_have_text(["2", "3"])
    expect(ours).to_contain_text("★")
    assert all(text.strip() for text in ours.get_by_role("cell").all_inner_texts())
    page.get_by_text("The paper's own results").click()
    expect(published).to_contain_text("101,362")
    expect(page.get_by_test_id("stPlotlyChart")).to_have_count(2)
    expect(page.get_by_test_id("stDeckGlJsonChart")).to_have_count(2)

    choose(page, "Second partition", "P = 2 · Native search")
    expect(page.get_by_text("ringed on both maps")).to_be_visible()
    page.get_by_text("Paper's objective", exact=True).click()
    expect(page.get_by_text("not a best P")).to_be_visible()
    press(page, "Share")
    link = page.get_by_test_id("stCode").inner_text().strip()
    page.goto(f"{dashboard.url}/runs")
    press(page, "Open the study")
    expect(page).to_have_url(link)
    expect(page.get_by_text("Your runs: paper's objective")).to_be_visible()


def test_nothing_goes_to_leap_without_a_yes(dashboard, visit, leap):
    page = visit(f"{dashboard.url}/compare")
    choose(page, "Solvers", "DQM")
    page.get_by_label("Leap API token", exact=True).fill(VISITOR_TOKEN)
    page.keyboard.press("Enter")
    settle(page)
    set_up(page, most_zones=3, seeds=2)
    press(page, "Compare")
    expect(page.get_by_role("dialog")).to_contain_text("sends 4 runs")
    press(page, "Don't send")
    expect(page.get_by_role("dialog")).to_have_count(0)
    expect(page.get_by_text("Press Compare to give")).to_be_visible()
    assert not leap.problems
