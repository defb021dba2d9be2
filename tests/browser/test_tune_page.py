import re

from playwright.sync_api import expect

from tests.support.browser import number_field, press, settle
from tests.support.exports import finished, job_of
from tests.support.problems import random_problem
from tests.support.visitors import returning


def test_a_winner_is_confirmed_on_fresh_seeds_and_can_be_used(dashboard, visit):
    problem = random_problem(0, size=12, threshold=0.9, lambda_oh=0.01)
    too_weak = job_of(finished(problem, [0, 1] * 6))
    cookie = returning(dashboard, too_weak, tune_seconds=0.02, time_limit=0.05)
    page = visit(f"{dashboard.url}/tune", cookie=cookie)
    press(page, "Search")
    verdict = page.get_by_text(re.compile("^Best: "))
    expect(verdict).to_contain_text("feasible on 3 fresh seeds at 0.05 s")
    expect(verdict).to_contain_text(re.compile(r"beats the λ in use \(λ_oh = 0.01 .* on 0 of"))
    settle(page)
    cells = page.locator(".annotation-text")
    expect(cells.filter(has_text="✕").first).to_be_visible()
    expect(cells.filter(has_text="★")).to_have_count(1)

    one_hot = re.search(r"λ_oh = ([\d.]+)", verdict.inner_text())[1]
    press(page, "Use these λ")
    page.get_by_role("link", name="Solve with them").click()
    page.get_by_text("penalties, λ and K").click()
    expect(number_field(page, "One zone per substation")).to_have_value(one_hot)
