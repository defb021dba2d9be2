"""Follows docs/tutorial.md and retakes its pictures: python -m benchmarks.tutorial_pictures"""

import io

from PIL import Image

from benchmarks.dashboard_pictures import PICTURE, first_screen
from tests.support.browser import find, press, settle

FOLDER = PICTURE.with_name("tutorial")


def take(page, name):
    settle(page)
    page.mouse.move(0, 0)
    page.wait_for_timeout(3000)
    Image.open(io.BytesIO(page.screenshot())).quantize(128).save(FOLDER / name, optimize=True)


def follow(page):
    find(page, "Leipzig")
    take(page, "find.png")
    press(page, "Close")
    page.get_by_role("link", name="Zones").first.click()
    settle(page)
    page.get_by_text("No coal or nuclear").click()
    page.get_by_text("Add a firm plant").first.wait_for()
    take(page, "zones.png")
    page.get_by_role("tab", name="How many zones?").click()
    press(page, "Find out")
    page.get_by_text("Demand served alone", exact=True).wait_for()
    take(page, "sweep.png")


def main():
    FOLDER.mkdir(exist_ok=True)
    with first_screen() as page:
        follow(page)


if __name__ == "__main__":
    main()
