"""A PyPSA network's plants, storage and links serve what PyPSA's optimiser serves with them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pypsa
import pytest

from gridsplit import Problem, assess, read_grid
from gridsplit.power.flow import line_flows, line_loading

pytestmark = pytest.mark.filterwarnings("ignore")
STEPS = 4


def short_of_power(seed):
    """A meshed ring with too little of everything, and an island behind a lossy link."""
    rng, n = np.random.default_rng(seed), pypsa.Network()
    draw = rng.uniform
    n.set_snapshots(pd.date_range("2030-03-01", periods=STEPS, freq="h"))
    n.snapshot_weightings[["objective", "generators", "stores"]] = np.outer(
        rng.integers(1, 6, STEPS), [1, 1, 1 / (1 + seed % 2)]
    )
    ring = list("abcde")
    n.add("Bus", [*ring, "isle"], v_nom=220)
    n.add("Bus", ["gas", "cells"], carrier=["gas", "battery"])
    for place, bus in enumerate(ring):
        n.add("Line", bus, bus0=bus, bus1=ring[place - 1], x=draw(5, 30), s_nom=draw(50, 120))
        n.add("Load", bus, bus=bus, p_set=draw(10, 130, STEPS))
        n.add("Generator", bus, bus=bus, carrier="onwind", p_nom=90, p_max_pu=draw(0, 1, STEPS))
    n.add("Line", "twin", bus0="a", bus1="b", x=draw(2, 9), s_nom=40)
    n.add("Transformer", "t", bus0="b", bus1="d", x=0.05, s_nom=90, phase_shift=draw(-1, 1))
    n.add("Link", "dc", bus0="c", bus1="isle", p_nom=30, efficiency=draw(0.8, 1))
    n.add("Load", "isle", bus="isle", p_set=draw(0, 40, STEPS))
    n.add("Generator", "tide", bus="isle", p_nom=60, p_max_pu=draw(0, 1, STEPS))
    n.add("Generator", "well", bus="gas", p_nom=draw(30, 90), marginal_cost=1e-4)
    n.add("Link", "ccgt", bus0="gas", bus1="e", p_nom=70, efficiency=0.5)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.8, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "pumped", bus="a", p_nom=25, max_hours=draw(1, 3), **losses)
    dam = {"p_min_pu": 0, "inflow": draw(0, 20, STEPS), "max_hours": 9}
    n.add("StorageUnit", "dam", bus="d", p_nom=30, **dam, **losses)
    n.add("Store", "cells", bus="cells", e_nom=draw(10, 40), e_cyclic=True)
    ends = {"bus0": ["b", "cells"], "bus1": ["cells", "b"]}
    n.add("Link", ["in", "out"], **ends, p_nom=[12, 18], efficiency=[0.95, 0.9])
    for bus in (*ring, "isle"):
        demand = n.loads_t.p_set[bus]
        size = {"p_nom": 1000, "p_max_pu": demand / 1000, "marginal_cost": 1}
        n.add("Generator", f"{bus} load", bus=bus, carrier="load", **size)
    return n


def read(n, folder):
    n.export_to_netcdf(folder / "n.nc")
    grid = read_grid(folder / "n.nc")
    return grid, next(iter(grid.scenarios.values()))


def assert_flows_are_pypsas(n, grid, dispatch):
    flows = line_flows(grid, dispatch, range(STEPS))
    for name in "cde":
        u, v = (grid.ids.index(bus) for bus in n.lines.loc[name, ["bus1", "bus0"]])
        ours = flows[:, grid.pairs.tolist().index([u, v])]
        assert ours == pytest.approx(-n.lines_t.p0[name].to_numpy(), abs=1e-5)
    for name in n.links.index.intersection(["dc", "tie"]):
        ends = [grid.ids.index(bus) for bus in n.links.loc[name, ["bus0", "bus1"]]]
        ours = flows[:, grid.pairs.tolist().index(ends)]
        assert ours == pytest.approx(n.links_t.p0[name].to_numpy(), abs=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_unserved_energy_and_flows_are_those_of_the_optimiser(seed, tmp_path):
    n = short_of_power(seed)
    grid, scenario = read(n, tmp_path)
    assert n.optimize(log_to_console=False, include_objective_constant=False)[0] == "ok"
    shed = n.generators_t.p.filter(like=" load").sum(axis=1)
    found = assess(
        Problem(grid, scenario, zones=2, threshold=None), [0] * grid.size, complete=False
    )
    expected = shed @ n.snapshot_weightings["generators"]
    assert found.totals["unserved_mwh"] == pytest.approx(expected, rel=1e-4) and expected > 1

    grid, dispatch = read(n, tmp_path)
    assert_flows_are_pypsas(n, grid, dispatch)
    assert dispatch.demand.sum() == pytest.approx(n.loads_t.p_set.sum().sum())
    assert dispatch.values.sum() < -shed.sum() + n.links_t.p0["dc"].sum() / 5 + 1e-6


def test_set_points_with_a_link_that_reverses_give_the_linear_power_flow(tmp_path):
    n = short_of_power(0)
    n.remove("Generator", n.generators.index[n.generators["carrier"] == "load"])
    n.add("Link", "tie", bus0="a", bus1="c", p_nom=50, p_min_pu=-1, p_set=[40, -30, 0, 10])
    n.generators["p_set"] = 20
    n.links.loc["dc", "p_set"] = 5
    n.generators.loc["d", "control"] = "Slack"
    grid, dispatch = read(n, tmp_path)
    n.lpf()
    assert_flows_are_pypsas(n, grid, dispatch)


def test_unsolved_islands_trade_over_their_links():
    grid = read_grid(Path(__file__).with_name("pypsa_examples") / "ac-dc-meshed.nc")
    for name in ("dispatch", "available"):
        loading = line_loading(grid, grid.scenarios[name])
        assert loading.uncovered_mwh == 0 and loading.dc_peak_mw.max() > 100
        assert (loading.dc_peak_mw <= grid.edges["dc_rating_mw"].fillna(0) + 1e-6).all()


def two_buses():
    n = pypsa.Network()
    n.set_snapshots(range(3))
    n.add("Bus", ["a", "b"], x=[9, 10], y=50, v_nom=220)
    n.add("Load", "town", bus="b", p_set=[10, 40, 20])
    return n


def test_an_energy_limit_holds(tmp_path):
    n = two_buses()
    n.add("Line", "ab", bus0="a", bus1="b", x=10, s_nom=100)
    n.add("Generator", "g", bus="a", p_nom=50, e_sum_max=55)
    found = assess(Problem(*read(n, tmp_path), zones=2, threshold=None), [0, 0], complete=False)
    assert found.totals["unserved_mwh"] == pytest.approx(70 - 55)


@pytest.mark.parametrize(("size", "figures"), [(50, [None, None]), (90, [0, 1])])
def test_figures_that_depend_on_a_varying_rating_are_withheld(size, figures, tmp_path):
    n = two_buses()
    n.add("Line", "ab", bus0="a", bus1="b", x=10, s_nom=size, s_max_pu=[0.5, 1, 0.5])
    n.add("Generator", "g", bus="a", p_nom=50)
    found = assess(Problem(*read(n, tmp_path), zones=2, threshold=None), [0, 0])
    assert [found.totals[name] for name in ("overloaded_lines", "self_supply_alone")] == figures
    assert any("vary in time" in note for note in found.notes) == (size == 50)
