"""Cut off, would the lights stay on? In plain words. Zones count from 1, as in an `Assessment`."""

from collections.abc import Sequence
from typing import Any

from gridsplit.power.assessment import Assessment
from gridsplit.power.islands.remedies import BATTERY_HOURS
from gridsplit.views.map.names import zone_phrase
from gridsplit.views.zones.cells import percent
from gridsplit.words import count_of, energy, hours_words, listed, power

QUESTION = "Cut off, would each zone keep the lights on?"
_MOST_NAMED = 3


def alone_sentence(check: Assessment | None, names: Sequence[str] = ()) -> str:
    """The answer for all zones; empty if the data allows none."""
    if check is None or check.totals["self_supply_alone"] is None:
        return ""
    count, short = len(set(check.substations["zone"])), check.short_zones
    opening = (
        "Cut off, with generation as given," if check.totals["generation_as_given"] else "Cut off,"
    )
    if not short:
        who = {1: "it", 2: "both zones"}.get(count, f"all {count} zones")
        return f"{opening} {who} could keep the lights on."
    share = percent(check.zones["alone"][short[0] - 1], 0)
    if count == 1:
        return f"{opening} it would fall short: it could serve {share} of its demand."
    weakest = zone_phrase(short[0] - 1, names)
    if len(short) == 1:
        others = "The other" if count == 2 else "The others"
        return f"{opening} {weakest} could serve only {share}. {others} would keep the lights on."
    who = f"{len(short)} of the {count}" if len(short) < count else "both" if count == 2 else "all"
    return f"{opening} {who} zones would fall short: {weakest} could serve only {share}."


def zone_verdict(check: Assessment, zone: int) -> str:
    row = _row(check, zone)
    if not row.demand_mwh:
        return "It has no demand to serve."
    given = ", with generation as given" * check.totals["generation_as_given"]
    if row.unserved_mwh:
        return (
            f"Cut off{given}, it could serve {percent(row.alone)} of its demand: "
            f"{energy(row.unserved_mwh)} would go unserved."
        )
    return f"Cut off{given}, it could keep the lights on."


def zone_explanation(check: Assessment, zone: int) -> dict[str, str]:
    """Why, when and where a zone falls short, or its margin if it copes; each under its heading."""
    row = _row(check, zone)
    if not row.unserved_mwh:
        return {"Margin": _margin(check, row)} if row.demand_mwh else {}
    return {"Why": _why(check, row), "When": _when(check, row), "Where": _where(check, zone)}


def remedy_words(remedy: Any, names: Sequence[str] = ()) -> str:
    """For a row of `Assessment.remedies`."""
    if remedy.kind == "move":
        return f"Move {remedy.place} to {zone_phrase(remedy.to_zone - 1, names)}"
    size = power(remedy.mw)
    return {
        "line": f"Double the rating of the line {remedy.place}, now {size}",
        "plant": f"Add a firm plant of {size} at {remedy.place}",
        "battery": f"Add a battery of {size} for {BATTERY_HOURS} hours at {remedy.place}",
    }[remedy.kind]


def redispatch_sentence(check: Assessment) -> str:
    """Empty unless the schedule overloads a line and the redispatch is known."""
    overloaded, moved = check.totals["overloaded_lines"], check.totals["redispatch_mwh"]
    if not overloaded or moved is None:
        return ""
    highest = percent(check.lines["peak_loading"].max(), 0)
    unserved = check.totals["unserved_after_redispatch_mwh"]
    return (
        f"The schedule ignores the lines, and overloads {overloaded:,} of them, one to {highest}. "
        f"The cheapest redispatch that keeps to the ratings moves {energy(moved)}"
        + (f", and leaves {energy(unserved)} unserved." if unserved else ".")
    )


def _row(check: Assessment, zone: int) -> Any:
    return check.zones.iloc[zone - 1]


def _at(check: Assessment, time: str) -> str:
    return f" ({time})" if check.supply["step"].nunique() > 1 else ""


def _margin(check: Assessment, row: Any) -> str:
    tightest = f"At its tightest{_at(check, row.margin_time)}"
    if row.margin_mw >= 0:
        return f"{tightest}, its plants have {power(row.margin_mw)} to spare."
    return f"{tightest}, its plants are {power(-row.margin_mw)} short, and storage makes that up."


def _why(check: Assessment, row: Any) -> str:
    causes = []
    if for_plant := row.unserved_for_lack_of_plant_mwh:
        causes.append(f"{energy(for_plant)} for lack of plant")
    if for_lines := row.unserved_for_lack_of_lines_mwh:
        causes.append(f"{energy(for_lines)} for lack of lines")
    full = full_lines(check, row.zone)
    named = (full["from"] + " – " + full["to"]).tolist()
    more = [f"{len(named) - _MOST_NAMED:,} more"] * (len(named) > _MOST_NAMED)
    lines = f" Full: {'; '.join([*named[:_MOST_NAMED], *more])}." if named and for_lines else ""
    return f"{listed(causes)}.{lines}"


def full_lines(check: Assessment, zone: int) -> Any:
    """The zone's lines that are full while demand behind them goes unserved, the longest first."""
    full = check.lines.query("from_zone == @zone and hours_limiting_alone > 0")
    return full.sort_values("hours_limiting_alone", ascending=False, kind="stable")


def _when(check: Assessment, row: Any) -> str:
    peak = power(row.peak_shortfall_mw)
    if check.supply["step"].nunique() == 1:
        return f"It lacks {peak} in the one time step that was checked."
    least = "at least " * ("worst_day" in row)
    sentence = (
        f"Short for {least}{hours_words(row.hours_short)}, by up to {peak}. The longest shortfall "
        f"lasts {hours_words(row.longest_shortfall_hours)}, from {row.longest_shortfall_from}."
    )
    if "worst_day" in row:
        sentence += f" Its worst day, {row.worst_day}, lacks {energy(row.worst_day_unserved_mwh)}."
    return sentence


def _where(check: Assessment, zone: int) -> str:
    short = check.substations.query("zone == @zone and unserved_mwh > 0")
    most = short.nlargest(_MOST_NAMED, "unserved_mwh")["name"].tolist()
    if len(short) <= _MOST_NAMED:
        return f"At {listed(most)}."
    return f"At {count_of(len(short), 'substation')}, most of all {listed(most)}."
