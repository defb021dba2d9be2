"""An assessment's tables under the headings that people read, for pages, report and workbook."""

from collections.abc import Mapping, Sequence

import pandas as pd

from gridsplit.power.assessment import Assessment
from gridsplit.views.islands.words import remedy_words

REMEDY_METHOD = (
    "Each gain is confirmed by solving again with that one change, so gains do not add up. A "
    "move's is that of both zones together. A stronger line keeps its reactance."
)
FAILURE_METHOD = (
    "A line of one circuit whose loss would split its zone, with what the smaller part could then "
    "not serve."
)
FLOW_METHOD = (
    "Flows are a linear (DC) power flow of the schedule on the uncut grid, so lines are overloaded "
    "with or without zones."
)
_ENDS = {"from": "From", "to": "To"}
_IDS = {"from_id": "From id", "to_id": "To id"}
_ZONES = {"from_zone": "From zone", "to_zone": "To zone"}
_FLOWS = {"mean_flow_mw": "Mean flow (MW)", "peak_flow_mw": "Peak flow (MW)"}


def remedies(check: Assessment, names: Sequence[str] = ()) -> pd.DataFrame:
    changes = [remedy_words(row, names) for row in check.remedies.itertuples()]
    titles = {"change": "What would help", "zone": "Zone", "gain_mwh": "Gain (MWh)"}
    return _titled(check.remedies.assign(change=changes), titles)


def switching_list(check: Assessment) -> pd.DataFrame:
    circuit = {"name": "Circuit", "voltage_kv": "Voltage (kV)"}
    return _titled(check.switching, _ENDS | circuit | _ZONES | _FLOWS | _IDS)


def failures(check: Assessment) -> pd.DataFrame:
    titles = {
        "zone": "Zone",
        "substations": "Substations cut off",
        "demand_mwh": "Their demand (MWh)",
        "unserved_mwh": "Then unserved (MWh)",
    }
    return _titled(check.single_points_of_failure, _ENDS | titles | _IDS)


def line_loadings(check: Assessment) -> pd.DataFrame:
    """Every line of the uncut grid, the most heavily loaded first."""
    titles = {
        "peak_loading": "Peak loading (%)",
        "peak_loading_after_redispatch": "After redispatch (%)",
        "peak_time": "Peak at",
        "hours_limiting_alone": "Hours full, alone",
    }
    lines = check.lines.sort_values(["peak_loading", "peak_flow_mw"], ascending=False)
    return _titled(lines, _ENDS | _ZONES | {"rating_mw": "Rating (MW)"} | _FLOWS | titles | _IDS)


def unserved_substations(check: Assessment) -> pd.DataFrame:
    titles = {"v_id": "v_id", "name": "Substation", "zone": "Zone"}
    titles |= {"unserved_mwh": "Unserved alone (MWh)", "unserved_share": "Of its demand (%)"}
    table = _titled(check.substations, titles)
    return table[table["Unserved alone (MWh)"] > 0] if len(table) else table


def compact(table: pd.DataFrame) -> pd.DataFrame:
    """For a screen: a line's two ends in one column, its zones in another, and no ids."""
    front = {"Line": table["From"] + " – " + table["To"]}
    if "From zone" in table:
        start, end = table["From zone"].astype(str), table["To zone"].astype(str)
        front["Zones"] = ("inside " + start).where(start == end, start + " and " + end)
    rest = table.drop(columns=[*(_ENDS | _IDS | _ZONES).values()], errors="ignore")
    return pd.DataFrame(front).join(rest.loc[:, (rest != "").any()])


def _titled(table: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    columns = {
        title: table[key] * 100 if title.endswith("(%)") else table[key]
        for key, title in titles.items()
        if key in table
    }
    return pd.DataFrame(columns)
