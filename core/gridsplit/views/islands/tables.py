"""An assessment's tables under the headings that people read, for pages, report and workbook."""

from collections.abc import Mapping, Sequence

import pandas as pd

from gridsplit.language import N_, _
from gridsplit.power.assessment import Assessment
from gridsplit.views.islands.words import remedy_words

REMEDY_METHOD = N_(
    "Each gain is confirmed by solving again with that one change, so gains do "
    "not add up. A move's is that of both zones together. A stronger line keeps "
    "its reactance."
)
FAILURE_METHOD = N_(
    "A line of one circuit whose loss would split its zone, with what the "
    "smaller part could then not serve."
)
FLOW_METHOD = N_(
    "Flows are a linear (DC) power flow of the schedule on the uncut grid, so "
    "lines are overloaded with or without zones."
)
_ENDS = {"from": N_("From"), "to": N_("To")}
_IDS = {"from_id": N_("From id"), "to_id": N_("To id")}
_ZONES = {"from_zone": N_("From zone"), "to_zone": N_("To zone")}
_FLOWS = {"mean_flow_mw": N_("Mean flow (MW)"), "peak_flow_mw": N_("Peak flow (MW)")}


def remedies(check: Assessment, names: Sequence[str] = ()) -> pd.DataFrame:
    changes = [remedy_words(row, names) for row in check.remedies.itertuples()]
    titles = {"change": N_("What would help"), "zone": N_("Zone"), "gain_mwh": N_("Gain (MWh)")}
    return _titled(check.remedies.assign(change=changes), titles)


def switching_list(check: Assessment) -> pd.DataFrame:
    circuit = {"name": N_("Circuit"), "voltage_kv": N_("Voltage (kV)")}
    circuits = check.switching
    if check.closings:
        actions = {"open": _("Open it"), "close": _("Close it (normally open)")}
        circuits = circuits.assign(action=circuits["action"].map(actions))
        circuit = {"action": N_("Switching")} | circuit
    return _titled(circuits, _ENDS | circuit | _ZONES | _FLOWS | _IDS)


def failures(check: Assessment) -> pd.DataFrame:
    titles = {
        "zone": N_("Zone"),
        "substations": N_("Substations cut off"),
        "demand_mwh": N_("Their demand (MWh)"),
        "unserved_mwh": N_("Then unserved (MWh)"),
    }
    return _titled(check.single_points_of_failure, _ENDS | titles | _IDS)


def line_loadings(check: Assessment) -> pd.DataFrame:
    """Every line of the uncut grid, the most heavily loaded first."""
    titles = {
        "peak_loading": N_("Peak loading (%)"),
        "peak_loading_after_redispatch": N_("After redispatch (%)"),
        "peak_time": N_("Peak at"),
        "hours_limiting_alone": N_("Hours full, alone"),
    }
    lines = check.lines.sort_values(["peak_loading", "peak_flow_mw"], ascending=False)
    return _titled(
        lines, _ENDS | _ZONES | {"rating_mw": N_("Rating (MW)")} | _FLOWS | titles | _IDS
    )


def unserved_substations(check: Assessment) -> pd.DataFrame:
    titles = {"v_id": "v_id", "name": N_("Substation"), "zone": N_("Zone")}
    titles |= {
        "unserved_mwh": N_("Unserved alone (MWh)"),
        "unserved_share": N_("Of its demand (%)"),
    }
    table = _titled(check.substations, titles)
    return table[table["Unserved alone (MWh)"] > 0] if len(table) else table


def compact(table: pd.DataFrame) -> pd.DataFrame:
    """For a screen: a line's two ends in one column, its zones in another, and no ids."""
    front = {N_("Line"): table["From"] + " – " + table["To"]}
    if "From zone" in table:
        start, end = table["From zone"].astype(str), table["To zone"].astype(str)
        front["Zones"] = (_("inside ") + start).where(start == end, start + _(" and ") + end)
    rest = table.drop(columns=[*(_ENDS | _IDS | _ZONES).values()], errors="ignore")
    return pd.DataFrame(front).join(rest.loc[:, (rest != "").any()])


def _titled(table: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    columns = {
        title: table[key] * 100 if title.endswith("(%)") else table[key]
        for key, title in titles.items()
        if key in table
    }
    return pd.DataFrame(columns)
