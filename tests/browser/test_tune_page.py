import re

from playwright.sync_api import expect

from tests.support.browser import choose, enter, press, settle


def test_a_search_fills_the_heat_map_and_its_winner_can_be_used(dashboard, visit):
    page = visit(dashboard.url)
    press(page, "The paper's set-up")
    expect(page.get_by_text("splits into 6 zones")).to_be_visible()
    page.get_by_role("link", name="Tune").click()
    expect(page.get_by_text("Press Search to look for better")).to_be_visible()
    enter(page, "Seconds per point", 1)
    choose(page, "Solver", "Substochastic Monte Carlo")
    settle(page)
    press(page, "Search")
    cells = page.get_by_test_id("stPlotlyChart").first.locator(".annotation-text")
    expect(cells).to_have_count(25)
    expect(cells.filter(has_text="✕").first).to_be_visible()
    expect(cells.filter(has_text="★")).to_have_count(1)
    press(page, "Cancel")
    settle(page)
    expect(cells.filter(has_text="–").first).to_be_visible()

    sentence = page.get_by_text(re.compile("^Best: ")).inner_text()
    one_hot = re.search(r"λ_oh = ([\d.]+)", sentence)[1]
    is_automatic = "These are the λ in use" in sentence
    if not is_automatic:
        press(page, "Use these λ")
    page.get_by_role("link", name="Solve with them").click()
    page.get_by_text("penalties, λ and K").click()
    field = page.get_by_test_id("stNumberInput").filter(has_text="One zone per substation")
    expect(field.locator("input")).to_have_value("" if is_automatic else one_hot)

    settle(page)
    press(page, "Search for λ")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    press(page, "Cancel")
    settle(page)
