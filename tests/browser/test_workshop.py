"""A visitor's phone and the host's screen, in one room."""

import re

from playwright.sync_api import expect

from tests.support.browser import find, press, settle, tap


def test_a_german_phone_finds_its_town_and_plays_against_the_solvers(dashboard, visit):
    host = visit(dashboard.hosts_link)
    settle(host)
    host.get_by_role("link", name="Game").click()
    host.get_by_role("radio", name="2", exact=True).click()
    settle(host)
    press(host, "Set the task")
    expect(host.get_by_text("Nobody has handed in yet")).to_be_visible()

    phone = visit(dashboard.url, view="", size=(390, 844), locale="de-DE")
    settle(phone)
    find(phone, "Nürnberg", "Meinen Ort finden")
    answer = phone.locator(".st-key-my_zone").first
    expect(answer).to_contain_text(re.compile(r"Nürnberg liegt in Zone.*selbst\. Im Inselbetrieb"))
    expect(answer).to_be_in_viewport(ratio=1)
    press(phone, "Schlagen Sie den Löser")
    expect(phone.get_by_text("Noch ohne Region")).to_be_visible()
    settle(phone)
    tap(phone, 0.62, 0.75, "Bayern")
    expect(phone.get_by_text("Noch ohne Region")).to_have_count(0)
    expect(phone.locator(".key-figures")).to_contain_text(re.compile(r"Inselbetrieb\s*\d+,\d"))
    phone.get_by_label("Ihr Name").fill("<i>Ann</i>")
    press(phone, "Abgeben")
    expect(phone.get_by_text("Abgegeben.")).to_be_visible()

    expect(host.locator(".answer")).to_contain_text("<i>Ann</i> leads")
    press(host, "Reveal the solvers")
    expect(host.locator(".answer")).to_contain_text("The solvers win")
