"""Seeded networks with every element that is read, and pandapower's examples, give its flows."""

from collections import Counter
from itertools import product

import numpy as np
import pandapower as pp
import pandapower.networks as examples
import pandas as pd
import pytest
from pandas.core.internals import blocks, managers

from gridsplit import read_grid
from gridsplit.power.flow import line_flows, line_loading
from tests.support.grid_files import upload

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def solved(monkeypatch):
    """Runs pandapower's DC flow on what a function makes, and reads the file that it writes."""

    def solve(make):
        # pandapower writes through `Series.values`, and puts flags into columns of floats, as
        # pandas 2 allowed.
        upcast = blocks.Block.coerce_to_target_dtype
        with monkeypatch.context() as patch:
            for module in (blocks, managers):
                patch.setattr(module, "external_values", lambda values: values, raising=False)
            patch.setattr(
                blocks.Block,
                "coerce_to_target_dtype",
                lambda old, new, **_: upcast(old, new, False),
            )
            # It would compile its kernels for a few small networks, whatever `numba` says.
            patch.setattr(pp.auxiliary, "_check_if_numba_is_installed", lambda: False)
            net = make()
            pp.rundcpp(net)
        return net, read_grid(upload("net.json", pp.to_json(net)))

    return solve


def seeded_network(seed):
    """A ring of 110 kV, with meshed levels below it behind every kind of transformer."""
    rng, net = np.random.default_rng(seed), pp.create_empty_network()
    draw = rng.uniform
    ring = pp.create_buses(net, 7, 110)
    medium, low = pp.create_buses(net, 3, 20), pp.create_buses(net, 2, 10)

    def line(first, second, **more):
        figures = draw(2, 20), 0.1, draw(0.2, 0.4), 0, draw(0.3, 1)
        return pp.create_line_from_parameters(net, first, second, *figures, **more)

    def tap(sides):
        kind = str(rng.choice(["Ratio", "Symmetrical", "Ideal"]))
        step = {"tap_step_degree": draw(1, 80 if kind != "Ideal" else 2)}
        step |= {} if kind == "Ideal" else {"tap_step_percent": draw(1, 2)}
        limits = {"tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_pos": rng.integers(-4, 5)}
        return step | limits | {"tap_side": str(rng.choice(sides)), "tap_changer_type": kind}

    for place, bus in enumerate(ring):
        line(bus, ring[place - 1], parallel=rng.integers(1, 3))
    line(ring[1], ring[0])
    line(ring[1], ring[4], in_service=False)
    pp.create_switch(net, ring[2], line(ring[2], ring[5]), "l", closed=False)
    pp.create_switch(net, ring[3], ring[6], "b", z_ohm=draw(5, 20))
    pp.create_impedance(net, ring[0], ring[3], 0.01, draw(0.03, 0.1), 100)
    pp.create_dcline(net, ring[2], ring[6], draw(2, 9), 2, 0.1, 1, 1, max_p_mw=20)
    for ends in (medium[:2], medium[1:], low):
        line(*ends)
    for high, other, kv in ((ring[1], medium[0], 21), (ring[5], low[1], 10)):
        figures = 40, 110, kv, 0.3, draw(9, 14), 0, 0
        pp.create_transformer_from_parameters(
            net, high, other, *figures, shift_degree=150, **tap(["hv", "lv"])
        )
    pp.create_transformer3w_from_parameters(
        *(net, ring[4], medium[2], low[0], 115, 20, 10.5, 63, 40, 25),
        *(draw(10, 12), draw(10, 12), draw(10, 12), 0, 0, 0, 0, 0),
        shift_mv_degree=150,
        shift_lv_degree=150,
        **tap(["hv", "mv", "lv"]),
    )
    pp.create_ext_grid(net, ring[0])
    if seed % 2:
        pp.create_ext_grid(net, medium[1], va_degree=-151)
    for bus in (*ring, *medium, *low):
        pp.create_load(net, bus, draw(1, 9), scaling=draw(0.5, 1))
    pp.create_gen(net, ring[3], draw(5, 30), max_p_mw=40)
    pp.create_sgen(net, low[0], draw(1, 5), scaling=0.4, max_p_mw=9, type="PV")
    pp.create_storage(net, medium[0], draw(-2, 2), 8, min_p_mw=-3, max_p_mw=2)
    pp.create_motor(net, low[1], 1, 0.9, efficiency_percent=90, loading_percent=80)
    pp.create_ward(net, ring[6], 1, 0, 0.5, 0)
    pp.create_shunt(net, ring[5], 0, p_mw=0.3, step=2, max_step=3)
    return net


def assert_flows_agree(net, grid, tolerance):
    theirs = Counter()
    for kind, ends in (("line", ("from", "to")), ("trafo", ("hv", "lv"))):
        for index, row in net[kind].iterrows():
            first, second = (str(row[f"{end}_bus"]) for end in ends)
            flow = np.nan_to_num(net[f"res_{kind}"].at[index, f"p_{ends[0]}_mw"])
            theirs[first, second] += flow
            theirs[second, first] -= flow
    for index, row in net.trafo3w.iterrows():
        for side in ("hv", "mv", "lv"):
            ends = str(row[f"{side}_bus"]), f"trafo3w {index}"
            theirs[ends] = net.res_trafo3w.at[index, f"p_{side}_mw"]
    flows = line_flows(grid, next(iter(grid.scenarios.values())), [0])[0]
    ours = {(grid.ids[u], grid.ids[v]): mw for (u, v), mw in zip(grid.pairs, flows, strict=True)}
    shared = ours.keys() & theirs.keys()
    assert len(shared) > len(net.line) / 2
    expected = {ends: theirs[ends] for ends in shared}
    assert {ends: ours[ends] for ends in shared} == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("seed", range(4))
def test_a_seeded_network_has_pandapowers_flows(solved, seed):
    net, grid = solved(lambda: seeded_network(seed))
    assert_flows_agree(net, grid, 1e-6)
    fleet = grid.scenarios["dispatch"].fleet
    assert fleet.plants[["technology", "mw"]].to_numpy().tolist() == [
        ["solar", pytest.approx(net.res_sgen["p_mw"][0])],
        ["", 40],
    ]
    assert fleet.storage[["mw", "charge_mw", "mwh"]].to_numpy().tolist() == [[3, 2, 8]]


@pytest.mark.parametrize("seed", range(3))
def test_tap_characteristic_tables_count(solved, seed):
    def tabulated():
        net, rng, steps = seeded_network(seed), np.random.default_rng(seed), range(-9, 10)
        table = pd.DataFrame(product(range(3), steps), columns=["id_characteristic", "step"])
        ranges = {"voltage_ratio": (0.9, 1.1), "angle_deg": (-3, 3)}
        for side in ("", "_hv", "_mv", "_lv"):
            ranges |= {f"vk{side}_percent": (10, 12), f"vkr{side}_percent": (0, 0.3 * (not side))}
        figures = {name: rng.uniform(*ends, len(table)) for name, ends in ranges.items()}
        net["trafo_characteristic_table"] = table.assign(**figures)
        for kind, curves in (("trafo", [0, 1]), ("trafo3w", [2])):
            net[kind]["id_characteristic_table"], net[kind]["tap_dependency_table"] = curves, True
        return net

    assert_flows_agree(*solved(tabulated), 1e-6)


@pytest.mark.parametrize(
    "name", ["case30", "GBreducednetwork", "create_cigre_network_mv", "mv_oberrhein"]
)
def test_pandapowers_examples_have_its_flows(solved, name):
    net, grid = solved(getattr(examples, name))
    assert_flows_agree(net, grid, 1e-4)


def test_an_external_grid_is_an_import_and_a_load_cut_off_from_it_is_still_demand(solved):
    def feeder():
        net = pp.create_empty_network()
        buses = pp.create_buses(net, 3, 20)
        pp.create_ext_grid(net, 0, max_p_mw=500)
        pp.create_line_from_parameters(net, 0, 1, 3, 0.1, 0.3, 0, 0.1)
        pp.create_loads(net, buses[1:], [6, 2])
        return net

    _, grid = solved(feeder)
    for scenario in grid.scenarios.values():
        assert (scenario.generation.sum(), scenario.demand.tolist()) == (0, [[0, 6, 2]])
        assert line_loading(grid, scenario).peak_share == pytest.approx([6 / (3**0.5 * 2)])


@pytest.mark.parametrize("name", ["case30", "case300"])
def test_a_matpower_case_has_the_flows_and_slack_of_its_dc_power_flow(solved, name):
    net, _ = solved(getattr(examples, name))
    case = net._ppc
    text = f"mpc.baseMVA = {case['baseMVA']};\n"
    for field, width, buses in (("bus", 13, 1), ("gen", 10, 1), ("branch", 11, 2)):
        matrix = case[field][:, :width].real.copy()
        matrix[:, :buses] += 1
        if field == "gen":
            matrix[0, 1], matrix[:, 8] = 1, 9000
        text += f"mpc.{field} = [\n" + "\n".join(" ".join(map(str, row)) for row in matrix) + "];\n"
    grid = read_grid(upload("case.m", text))
    theirs = Counter()
    for first, second, flow in case["branch"][:, [0, 1, 13]].real:
        theirs[min(first, second), max(first, second)] += flow if first < second else -flow
    dispatch = next(iter(grid.scenarios.values()))
    expected = [theirs[u, v] for u, v in grid.pairs]
    assert line_flows(grid, dispatch, [0])[0] == pytest.approx(expected, abs=1e-5)
    assert dispatch.values.sum() == pytest.approx(0, abs=1e-6)
