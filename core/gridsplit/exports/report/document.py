"""A report in one HTML file, with no script and nothing to fetch."""

from datetime import date
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from gridsplit.exports.facts import problem_facts, run_facts
from gridsplit.exports.report.brief import brief
from gridsplit.exports.report.svg_map import svg_map
from gridsplit.exports.subject import Subject, synthetic_parts, written_by
from gridsplit.language import N_, _, current, said, when
from gridsplit.language.words import count_of, figure
from gridsplit.power.assessment import Assessment
from gridsplit.solvers.result import Result
from gridsplit.views.comparison.rankings import (
    Ranking,
    grid_words,
    leaders,
    problem_words,
    surplus_words,
)
from gridsplit.views.comparison.solver_chart import solver_chart
from gridsplit.views.islands import tables
from gridsplit.views.islands.words import (
    alone_sentence,
    redispatch_sentence,
    zone_explanation,
    zone_verdict,
)
from gridsplit.views.map.colours import zone_colours
from gridsplit.views.map.layers import zone_flows
from gridsplit.views.map.legend import map_legend
from gridsplit.views.map.names import zone_names, zone_titles
from gridsplit.views.sentences import advice, shortfall_warning, summary
from gridsplit.views.tables import result_table
from gridsplit.views.zones.cells import html_table
from gridsplit.views.zones.figures import figures_html, key_figures
from gridsplit.views.zones.lines import busiest_lines_html
from gridsplit.views.zones.supply_bars import supply_bars
from gridsplit.views.zones.table import zone_table_html

_MOST_FAILURES = 3
_RESULT_COLUMNS = (
    N_("Result"),
    N_("Best"),
    N_("Excess"),
    N_("Self-supply (%)"),
    N_("Outcome"),
    N_("Ran on"),
    N_("Seconds"),
)


def report(subject: Subject) -> bytes:
    subject = subject.checked()
    problem, entry = subject.problem, subject.entry
    names = zone_names(subject.result) if entry.drawable else []
    charted = leaders(subject.ranking.rows, entry)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = figure
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        _=_,
        language=current(),
        title=_(
            "{grid_words} in {zones}",
            grid_words=grid_words(problem),
            zones=count_of(problem.zones, "zone"),
        ),
        surplus=surplus_words(problem),
        synthetic=synthetic_parts(problem),
        summary=summary(entry.result, names) if entry.result else f"{entry.title}: {entry.verdict}",
        partition=_partition(subject) if entry.drawable else None,
        chart=solver_chart(charted, shown=entry.key),
        all_results=[(problem_words(each.problem), _results(each)) for each in subject.rankings],
        has_more=len(charted) < sum(len(each.rows) for each in subject.rankings),
        facts={_("The problem"): problem_facts(problem), _("The run"): run_facts(entry)},
        credits=dict.fromkeys(filter(None, (_(c.problem.grid.credit) for c in subject.rankings))),
        written=_(
            "{written_by} on {day}",
            written_by=written_by(),
            day=when(date.today()),
        ),
    )
    return page.encode()


def _results(ranking: Ranking) -> str:
    table = result_table(ranking.rows, _RESULT_COLUMNS).dropna(axis="columns", how="all")
    return html_table(table, "results", words=["Outcome", "Ran on"])


def _partition(subject: Subject) -> dict[str, Any]:
    problem, result, check = subject.problem, subject.result, subject.check
    colours = zone_colours(problem.grid, subject.labels, problem.zones)
    return {
        "map": svg_map(result, subject.labels, colours),
        "legend": map_legend(problem.grid, result, colours),
        "advice": advice(result) or shortfall_warning(result, zone_names(result)),
        "alone": alone_sentence(check, zone_names(result)),
        "figures": figures_html(key_figures(result, check)),
        "bars": supply_bars(result, colours, check=check, text_scale=1.1),
        "zones": zone_table_html(result, colours, check=check),
        "brief": brief(result, check, colours),
        "check": check and _check(result, check),
        "flows": zone_flows(result),
        "unit": problem.surplus.unit,
        "is_hourly": len(problem.surplus.hours) > 1,
    }


def _check(result: Result, check: Assessment) -> dict[str, Any]:
    remedies, titles = tables.remedies(check, zone_names(result)), zone_titles(result)

    def helps(zone: int) -> str:
        own = remedies[remedies["Zone"] == zone].drop(columns="Zone") if len(remedies) else remedies
        return html_table(own, "remedies") if len(own) else ""

    def listing(table: pd.DataFrame) -> str:
        return html_table(tables.compact(table), "lines", words=["Zones"]) if len(table) else ""

    failures = tables.failures(check)
    if len(failures):
        failures = (
            failures[failures["Then unserved (MWh)"] > 0].groupby("Zone").head(_MOST_FAILURES)
        )
    return {
        "short": [
            (
                titles[zone - 1],
                zone_verdict(check, zone),
                zone_explanation(check, zone),
                helps(zone),
            )
            for zone in check.short_zones
        ],
        "remedy_method": _(tables.REMEDY_METHOD),
        "failures": listing(failures),
        "failure_method": _(tables.FAILURE_METHOD),
        "switching": listing(tables.switching_list(check)),
        "lines": busiest_lines_html(check),
        "redispatch": redispatch_sentence(check),
        "notes": " ".join([_(tables.FLOW_METHOD), *map(said, check.notes)]),
    }
