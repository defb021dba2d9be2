from playwright.sync_api import expect

from tests.support.browser import settle


def test_a_future_is_tested_explained_and_helped(dashboard, visit):
    page = visit(f"{dashboard.url}/zones")
    expect(page.locator(".answer")).to_contain_text("could keep the lights on")
    page.get_by_text("No coal or nuclear").click()
    expect(page.locator(".answer")).to_contain_text("could serve only")
    expect(page.locator(".st-key-explanation")).to_contain_text("for lack of")
    expect(page.locator(".st-key-remedies")).to_contain_text("Add a firm plant")

    page.set_viewport_size({"width": 390, "height": 844})
    settle(page)
    last_cell = page.locator("table.zones tbody td").last
    expect(last_cell).to_be_visible()
    box = last_cell.bounding_box()
    assert box["x"] + box["width"] <= 390
