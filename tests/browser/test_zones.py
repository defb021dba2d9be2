import re

from playwright.sync_api import expect

from tests.support.browser import press, settle


def test_points_arrive_during_a_sweep_and_a_click_puts_one_on_the_map(dashboard, visit):
    page = visit(f"{dashboard.url}/zones")
    expect(page.locator(".key-figures")).to_contain_text("Self-supply alone")
    page.get_by_role("tab", name="Trade-off").click()
    press(page, "Sweep γ")
    points = page.locator(".st-key-trade_off .scatterlayer .trace").nth(1).locator(".point")
    expect(points.nth(1)).to_be_attached()
    press(page, "Cancel")
    settle(page)
    points.last.click(force=True)
    expect(page.get_by_text(re.compile("γ = [13]0 · connected zones"))).to_be_visible()

    page.set_viewport_size({"width": 390, "height": 844})
    page.get_by_role("tab", name="Each zone").click()
    # The tab shows its old table until the rerun replaces it.
    settle(page)
    last_cell = page.locator("table.zones tbody td").last
    expect(last_cell).to_be_visible()
    box = last_cell.bounding_box()
    assert box["x"] + box["width"] <= 390
