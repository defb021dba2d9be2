"""Cut off, would the lights stay on? In plain words. Zones count from 1, as in an `Assessment`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridsplit.language import N_, _, when
from gridsplit.language.words import count_of, energy, hours_words, listed, power
from gridsplit.power.assessment import Assessment
from gridsplit.power.islands.remedies import BATTERY_HOURS
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_phrase
from gridsplit.views.map.words import zone_fare
from gridsplit.views.zones.cells import percent

QUESTION = N_("Cut off, would each zone keep the lights on?")
_MOST_NAMED = 3


def alone_sentence(check: Assessment | None, names: Sequence[str] = ()) -> str:
    """The answer for all zones; empty if the data allows none."""
    if check is None or check.totals["self_supply_alone"] is None:
        return ""
    count, short = len(set(check.substations["zone"])), check.short_zones
    if not short:
        answer = {
            1: _("it could keep the lights on."),
            2: _("both zones could keep the lights on."),
        }.get(count, _("all {count} zones could keep the lights on.", count=count))
        return _cut_off(check, answer)
    weakest = {
        "zone": zone_phrase(short[0] - 1, names),
        "share": percent(check.zones["alone"][short[0] - 1], 0),
    }
    if count == 1:
        answer = _("it would fall short: it could serve {share} of its demand.", **weakest)
    elif len(short) == 1:
        answer = _("{zone} could serve only {share}. The rest would keep the lights on.", **weakest)
    else:
        who = _("{short} of the {count} zones", short=len(short), count=count)
        if len(short) == count:
            who = _("both zones") if count == 2 else _("all zones")
        answer = _("{who} would fall short: {zone} could serve only {share}.", who=who, **weakest)
    return _cut_off(check, answer)


def _cut_off(check: Assessment, answer: str) -> str:
    if check.totals["generation_as_given"]:
        return _("Cut off, with generation as given, {answer}", answer=answer)
    return _("Cut off, {answer}", answer=answer)


def zone_verdict(check: Assessment, zone: int) -> str:
    row = _row(check, zone)
    if not row.demand_mwh:
        return _("It has no demand to serve.")
    if not row.unserved_mwh:
        return _cut_off(check, _("it could keep the lights on."))
    lack = {"share": percent(row.alone), "energy": energy(row.unserved_mwh)}
    return _cut_off(
        check, _("it could serve {share} of its demand: {energy} would go unserved.", **lack)
    )


def my_zone_sentences(result: Result, check: Assessment | None, zone: int) -> str:
    """Both answers for one zone, counted from 0, in two sentences."""
    shares = result.evaluation.zone_self_supply
    if shares is None or np.isnan(shares[zone]):
        return zone_fare(result, zone)
    normal = _(
        "In normal operation it meets {share} of its own demand.", share=percent(shares[zone], 0)
    )
    return f"{normal} {zone_verdict(check, zone + 1)}" if check and len(check.zones) else normal


def zone_explanation(check: Assessment, zone: int) -> dict[str, str]:
    """Why, when and where a zone falls short, or its margin if it copes; each under its heading."""
    row = _row(check, zone)
    if not row.unserved_mwh:
        return {_("Margin"): _margin(check, row)} if row.demand_mwh else {}
    return {
        _("Why"): _why(check, row),
        _("When"): _when(check, row),
        _("Where"): _where(check, zone),
    }


def remedy_words(remedy: Any, names: Sequence[str] = ()) -> str:
    """For a row of `Assessment.remedies`."""
    if remedy.kind == "move":
        return _(
            "Move {place} to {zone_phrase}",
            place=remedy.place,
            zone_phrase=zone_phrase(remedy.to_zone - 1, names),
        )
    size = power(remedy.mw)
    return {
        "line": _(
            "Double the rating of the line {place}, now {size}", place=remedy.place, size=size
        ),
        "plant": _("Add a firm plant of {size} at {place}", size=size, place=remedy.place),
        "battery": _(
            "Add a battery of {size} for {battery_hours} hours at {place}",
            size=size,
            battery_hours=BATTERY_HOURS,
            place=remedy.place,
        ),
    }[remedy.kind]


def redispatch_sentence(check: Assessment) -> str:
    """Empty unless the schedule overloads a line and the redispatch is known."""
    overloaded, moved = check.totals["overloaded_lines"], check.totals["redispatch_mwh"]
    if not overloaded or moved is None:
        return ""
    highest = percent(check.lines["peak_loading"].max(), 0)
    unserved = check.totals["unserved_after_redispatch_mwh"]
    return _(
        "The schedule ignores the lines, and overloads {overloaded:,} of them, one "
        "to {highest}. The cheapest redispatch that keeps to the ratings moves "
        "{energy}",
        overloaded=overloaded,
        highest=highest,
        energy=energy(moved),
    ) + (_(", and leaves {energy} unserved.", energy=energy(unserved)) if unserved else ".")


def _row(check: Assessment, zone: int) -> Any:
    return check.zones.iloc[zone - 1]


def _at(check: Assessment, time: str) -> str:
    return f" ({when(time)})" if check.supply["step"].nunique() > 1 else ""


def _margin(check: Assessment, row: Any) -> str:
    tightest = _("At its tightest{at}", at=_at(check, row.margin_time))
    if row.margin_mw >= 0:
        return _(
            "{tightest}, its plants have {power} to spare.",
            tightest=tightest,
            power=power(row.margin_mw),
        )
    return _(
        "{tightest}, its plants are {power} short, and storage makes that up.",
        tightest=tightest,
        power=power(-row.margin_mw),
    )


def _why(check: Assessment, row: Any) -> str:
    causes = []
    if for_plant := row.unserved_for_lack_of_plant_mwh:
        causes.append(_("{energy} for lack of plant", energy=energy(for_plant)))
    if for_lines := row.unserved_for_lack_of_lines_mwh:
        causes.append(_("{energy} for lack of lines", energy=energy(for_lines)))
    full = full_lines(check, row.zone)
    named = (full["from"] + " – " + full["to"]).tolist()
    more = [_("{count:,} more", count=len(named) - _MOST_NAMED)] * (len(named) > _MOST_NAMED)
    lines = (
        _(" Full: {detail}.", detail="; ".join([*named[:_MOST_NAMED], *more]))
        if named and for_lines
        else ""
    )
    return f"{listed(causes)}.{lines}"


def full_lines(check: Assessment, zone: int) -> Any:
    """The zone's lines that are full while demand behind them goes unserved, the longest first."""
    full = check.lines.query("from_zone == @zone and hours_limiting_alone > 0")
    return full.sort_values("hours_limiting_alone", ascending=False, kind="stable")


def _when(check: Assessment, row: Any) -> str:
    peak = power(row.peak_shortfall_mw)
    if check.supply["step"].nunique() == 1:
        return _("It lacks {peak} in the one time step that was checked.", peak=peak)
    least = _("at least ") * ("worst_day" in row)
    sentence = _(
        "Short for {least}{hours_short}, by up to {peak}. The longest shortfall "
        "lasts {longest_shortfall_hours}, from {longest_shortfall_from}.",
        least=least,
        hours_short=hours_words(row.hours_short),
        peak=peak,
        longest_shortfall_hours=hours_words(row.longest_shortfall_hours),
        longest_shortfall_from=when(row.longest_shortfall_from),
    )
    if "worst_day" in row:
        sentence += _(
            " Its worst day, {worst_day}, lacks {energy}.",
            worst_day=when(row.worst_day),
            energy=energy(row.worst_day_unserved_mwh),
        )
    return sentence


def _where(check: Assessment, zone: int) -> str:
    short = check.substations.query("zone == @zone and unserved_mwh > 0")
    most = short.nlargest(_MOST_NAMED, "unserved_mwh")["name"].tolist()
    if len(short) <= _MOST_NAMED:
        return _("At {most}.", most=listed(most))
    return _(
        "At {substations}, most of all {most}.",
        substations=count_of(len(short), "substation"),
        most=listed(most),
    )
