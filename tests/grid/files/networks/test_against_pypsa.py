"""Networks that PyPSA builds, solves and exports must read as PyPSA itself sees them."""

import re
import sys
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pypsa
import pytest

from gridsplit import InputError, Problem, read_grid, solve
from gridsplit.grid.files import limits
from gridsplit.grid.files.networks.pypsa.standard_types import LINE_TYPES, TRANSFORMER_TYPES
from gridsplit.power.flow import line_flows
from tests.support.grid_files import assert_same, by_pair, noted, workbook
from tests.support.networks import at_buses, electric_buses, seeded_network
from tests.support.problems import ROOT

# PyPSA warns of its own deprecations.
pytestmark = pytest.mark.filterwarnings("ignore")


def exported(n, folder):
    """The grid from the netCDF file, which must equal that from the CSV folder."""
    n.export_to_csv_folder(folder / "csv")
    n.export_to_netcdf(folder / "n.nc")
    grid, other = read_grid(folder / "n.nc"), read_grid(folder / "csv")
    assert_same(grid, other)
    assert list(grid.scenarios) == list(other.scenarios)
    for name, surplus in grid.scenarios.items():
        assert surplus.hours == other.scenarios[name].hours
        np.testing.assert_allclose(surplus.values, other.scenarios[name].values, atol=1e-9)
    return grid


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    n = seeded_network(1)
    assert n.optimize(log_to_console=False, include_objective_constant=False)[0] == "ok"
    return n, exported(n, tmp_path_factory.mktemp("solved"))


def test_the_buses_are_those_of_electricity(solved):
    n, grid = solved
    assert (grid.ids, grid.name) == (electric_buses(n), n.name)
    assert noted(grid, "Left out 3 buses")


def test_ratings_are_the_limits_that_pypsa_enforces(solved):
    n, grid = solved
    limits = Counter()
    for kind, size in (("Line", "s"), ("Transformer", "s"), ("Link", "p")):
        share = n.get_switchable_as_dense(kind, f"{size}_max_pu").min()
        for name, row in n.c[kind].static.query("active").iterrows():
            if {row["bus0"], row["bus1"]} <= set(grid.ids):
                limits[frozenset(row[["bus0", "bus1"]])] += row[f"{size}_nom_opt"] * share[name]
    assert by_pair(grid, "rating_mw") == pytest.approx(dict(limits))


def test_reactances_are_those_of_pypsas_linear_flow(solved):
    n, grid = solved
    susceptance = Counter()
    for kind in ("Line", "Transformer"):
        for _, row in n.c[kind].static.query("active").iterrows():
            susceptance[frozenset(row[["bus0", "bus1"]])] += 1 / (
                row["x_pu_eff"] or row["r_pu_eff"]
            )
    ours = {pair: 1 / x for pair, x in by_pair(grid, "reactance_pu").items() if not np.isnan(x)}
    # PyPSA's T model of a transformer shifts its reactance by some parts in 100,000.
    assert ours == pytest.approx(dict(susceptance), rel=1e-4)


def test_dispatch_is_pypsas_injection_but_for_the_links_that_are_lines(solved):
    n, grid = solved
    injection = n.buses_t.p[grid.ids].copy()
    for name in ("c0", "c1"):
        for port in "01":
            injection[n.links.at[name, f"bus{port}"]] += n.links_t[f"p{port}"][name]
    dispatch = grid.scenarios["dispatch"]
    np.testing.assert_allclose(dispatch.values, injection, atol=1e-6)
    assert dispatch.demand[:, grid.ids.index("b3")] == pytest.approx(
        (n.loads_t.p["d3"] + n.links_t.p0["split"]).to_numpy()
    )


def test_available_power_is_the_upper_bound_of_dispatch(solved):
    n, grid = solved
    most = n.get_switchable_as_dense("Generator", "p_max_pu") * n.generators["p_nom_opt"]
    most = most.assign(must=n.generators_t.p_set["must"]).drop(columns=["b2 load", "well"])
    expected = at_buses(n, "Generator", most)
    expected["b2"] += 300 * 0.4
    expected["b3"] -= n.links_t.p0["split"]
    expected += at_buses(n, "Load", n.get_switchable_as_dense("Load", "p_set"))
    assert n.generators.at["coal", "p_nom_opt"] == 0
    np.testing.assert_allclose(grid.scenarios["available"].values, expected, atol=1e-6)
    assert noted(grid, "load shedding")


def test_set_points_give_the_flows_of_pypsas_linear_power_flow(tmp_path):
    n = seeded_network(4)
    n.remove("Link", n.links.index)
    n.remove("Line", "cable")
    n.add("ShuntImpedance", "s", bus="low", g=1e-4)
    n.add("Link", "hvdc", bus0="b4", bus1="b2", p_nom=90, p_set=35)
    n.generators.loc[["w0", "w2", "coal"], "p_set"] = [30, 70, 120]
    n.generators.loc["coal", "control"] = "Slack"
    ours = exported(n, tmp_path).scenarios["dispatch"].values
    n.lpf()
    grid = exported(n, tmp_path)
    slack = grid.ids.index("b0")
    solved = grid.scenarios["dispatch"]
    np.testing.assert_allclose(
        np.delete(ours, slack, 1), np.delete(solved.values, slack, 1), atol=1e-9
    )
    flows = dict(zip(by_pair(grid, "u"), line_flows(grid, solved, [0])[0], strict=True))
    for name in ("l2", "l3", "feeder"):
        ends = frozenset(n.lines.loc[name, ["bus0", "bus1"]])
        assert abs(flows[ends]) == pytest.approx(abs(n.lines_t.p0[name].iloc[0]), abs=0.01)


def three_buses():
    n = pypsa.Network()
    n.add("Bus", list("abc"), x=[9, 10, 11], y=50, v_nom=220)
    n.add("Line", ["ab", "bc"], bus0=list("ab"), bus1=list("bc"), x=10, s_nom=100)
    n.add("Load", "town", bus="c", p_set=20)
    return n


def test_assets_exist_in_their_investment_periods(tmp_path):
    n = three_buses()
    n.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
    n.investment_periods = [2030, 2040]
    lives = {"build_year": [2000, 2035, 2050], "lifetime": [40, 30, 30]}
    n.add("Generator", ["old", "new", "later"], bus="a", p_nom=[50, 70, 900], **lives)
    n.add("Line", ["was", "is", "will"], bus0="a", bus1="c", x=5, s_nom=[1, 2, 4], **lives)
    grid = exported(n, tmp_path)
    active = [n.c.generators.get_active_assets(period) for period, _ in n.snapshots]
    expected = [n.generators["p_nom"][mask].sum() for mask in active]
    assert grid.scenarios["available"].generation[:, 0].tolist() == expected == [50, 50, 70, 70]
    assert by_pair(grid, "rating_mw")[frozenset("ac")] == 2
    assert noted(grid, "last investment period, 2040")


def test_processes_angle_limits_own_types_and_set_sizes(tmp_path):
    n = three_buses()
    n.add("LineType", "mine", x_per_length=0.5, r_per_length=0.1)
    n.add("Line", "ca", bus0="c", bus1="a", type="mine", length=96.8, s_nom=900, v_ang_max=10)
    n.add("Bus", ["d", "coal"], carrier=["AC", "coal"], x=12, y=50)
    n.add("Process", "tie", bus0="c", bus1="d", p_nom=30, rate0=-2, rate1=2)
    n.add("Process", "burn", bus0="coal", bus1="a", p_nom=200, rate1=0.35)
    n.add("Generator", "g", bus="b", p_nom=5, p_nom_extendable=True, p_nom_set=45)
    grid = exported(n, tmp_path)
    ratings = by_pair(grid, "rating_mw")
    assert ratings[frozenset("ac")] == pytest.approx(np.radians(10) / 0.001)
    assert ratings[frozenset("cd")] == 60
    assert grid.scenarios["available"].values.tolist() == [[70, 45, -20, 0]]


def test_a_stochastic_network_is_read_in_its_first_scenario(tmp_path):
    n = three_buses()
    n.set_snapshots(range(2))
    n.add("Generator", "w", bus="a", p_nom=10, p_max_pu=[0.5, 1])
    n.set_scenarios({"wet": 0.5, "dry": 0.5})
    n.generators.loc[("dry", "w"), "p_nom"] = 99
    n.generators_t.p_max_pu["dry", "w"] = 0.1
    n.export_to_netcdf(tmp_path / "n.nc")
    grid = read_grid(tmp_path / "n.nc")
    (first,) = re.findall(r"first scenario, '(\w+)'", " ".join(grid.notes))
    expected = {"wet": [5, 10], "dry": [9.9, 9.9]}[first]
    assert grid.scenarios["available"].values[:, 0] == pytest.approx(expected)


def test_netcdf_names_its_extra_and_its_damage(tmp_path, monkeypatch):
    three_buses().export_to_netcdf(tmp_path / "n.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "n.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match=r"cut\.nc is a damaged netCDF file"):
        read_grid(tmp_path / "cut.nc")
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(InputError, match=r"gridsplit\[netcdf\]"):
        read_grid(tmp_path / "n.nc")


def test_netcdf_never_follows_a_link_to_another_file(tmp_path):
    for name in ("n.nc", "other.nc"):
        three_buses().export_to_netcdf(tmp_path / name)
    with h5py.File(tmp_path / "n.nc", "r+") as file:
        file["buses_secret"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "buses_x")
    with pytest.raises(InputError, match="links to other files"):
        read_grid(tmp_path / "n.nc")


def test_an_oversized_sheet_of_power_does_not_block_a_workbook(monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 40)
    sheets = {
        "buses": [["name", "x", "y"], ["a", "9", "50"], ["b", "10", "50"]],
        "lines": [["name", "bus0", "bus1", "s_nom"], ["l", "a", "b", "100"]],
        "loads": [["name", "bus"], ["d", "a"]],
        "loads-p_set": [["snapshot", "d"], *([str(hour), "5"] for hour in range(30))],
    }
    grid = read_grid(workbook("n.xlsx", **sheets))
    assert (grid.size, len(grid.edges), dict(grid.scenarios)) == (2, 1, {})
    assert "more than 40 cells" in " ".join(grid.warnings)


def test_the_standard_types_are_pypsas():
    n = pypsa.Network()
    lines = n.line_types[["x_per_length", "r_per_length"]]
    assert dict(zip(lines.index, map(tuple, lines.to_numpy()), strict=True)) == LINE_TYPES
    for name, kind in n.transformer_types.iterrows():
        reactance = np.sqrt(kind["vsc"] ** 2 - kind["vscr"] ** 2) / 100
        expected = kind["s_nom"], reactance, *kind[["tap_neutral", "tap_step", "phase_shift"]]
        assert TRANSFORMER_TYPES[name] == pytest.approx(expected)


def clustered_by_the_docs(n, zones, folder, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/exports.md").read_text("utf-8"), re.S)
    (recipe,) = [block for block in blocks if "cluster_by_busmap" in block]
    pd.Series(zones, name="busmap").rename_axis("name").to_csv(folder / "busmap.csv")
    monkeypatch.chdir(folder)
    names = {"pandas": pd, "network": n}
    exec(recipe, names)
    return names["clustered"]


def test_the_busmap_recipe_takes_results_dc_buses_and_extra_columns(tmp_path, monkeypatch):
    n = seeded_network(6)
    n.buses["operator"], n.lines["ref"] = n.buses.index, n.lines.index
    n.lpf()
    zones = {bus: 1 + place % 2 for place, bus in enumerate(electric_buses(n))}
    demand = n.get_switchable_as_dense("Load", "p_set").sum().sum()
    clustered = clustered_by_the_docs(n, zones, tmp_path, monkeypatch)
    assert set(clustered.buses.index) == {"1 AC", "2 AC", "1 DC", "2 DC", "gas", "heat", "h2"}
    assert clustered.get_switchable_as_dense("Load", "p_set").sum().sum() == pytest.approx(demand)


def test_the_busmap_recipe_takes_zones_that_no_ac_line_joins(tmp_path, monkeypatch):
    n = three_buses()
    n.add("Bus", "isle", x=9, y=55)
    n.add("Link", "dc", bus0="a", bus1="isle", p_nom=10)
    clustered = clustered_by_the_docs(n, {"a": 1, "b": 1, "c": 1, "isle": 2}, tmp_path, monkeypatch)
    assert (len(clustered.buses), len(clustered.lines), len(clustered.links)) == (2, 0, 1)


@pytest.mark.parametrize("name", ["ac-dc-meshed", "storage-hvdc", "scigrid-de"])
def test_the_busmap_recipe_takes_pypsas_own_examples(name, tmp_path, monkeypatch):
    path = Path(__file__).with_name("pypsa_examples") / f"{name}.nc"
    grid, n = read_grid(path), pypsa.Network(path)
    demand = n.get_switchable_as_dense("Load", "p_set").sum().sum()
    assert grid.scenarios["available"].demand.sum() == pytest.approx(demand)
    problem = Problem(grid, grid.scenarios["available"], zones=2, beta=1, threshold=None)
    clustered = clustered_by_the_docs(n, solve(problem, work=2).assignment, tmp_path, monkeypatch)
    assert {bus.split()[0] for bus in clustered.buses.index} == {"1", "2"}
    assert clustered.get_switchable_as_dense("Load", "p_set").sum().sum() == pytest.approx(demand)
