"""PyPSA owns these calculations, so ours must agree with it on the same seeded networks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from gridsplit import Fleet, Grid, Problem, Surplus, assess
from gridsplit.power.flow import line_flows
from tests.support.peer_networks import optimised, pypsa_network
from tests.support.problems import small_grid

SIZE, STEPS = 12, 6
LABELS = np.arange(SIZE) // 6
RING = [(n, (n + 1) % SIZE) for n in range(SIZE)]


@dataclass
class Case:
    grid: Grid
    surplus: Surplus
    lines: pd.DataFrame


def random_case(seed):
    """A weak ring with chords, unlike parallel lines, a phase shifter and a one-way lossy link."""
    rng = np.random.default_rng(seed)
    chords = [tuple(rng.choice(SIZE, 2, replace=False)) for _ in range(4)]
    pairs = [(4, 1), (9, 6), *RING, (1, 0), (5, 4), *(c for c in chords if sorted(c) != [6, 9])]
    lines = pd.DataFrame(pairs, columns=["u", "v"])
    lines["reactance_pu"] = rng.uniform(1e-4, 1e-3, len(lines))
    lines["rating_mw"] = rng.uniform(20, 60, len(lines))
    link = {"dc_rating_mw": 40, "rating_mw": 40, "dc_backward_share": 0, "dc_efficiency": 0.9}
    for column, value in (link | {"dc_flow_mw": 25, "reactance_pu": np.nan}).items():
        lines.loc[0, column] = value
    lines.loc[1, "shift_degrees"] = 0.5
    grid = small_grid(SIZE, pairs, **lines.drop(columns=["u", "v"]))
    plants = {
        "substation": rng.permutation(SIZE)[:8],
        "technology": ["coal", "gas", "wind", "solar"] * 2,
        "mw": rng.uniform(100, 300, 8),
        "cost": rng.uniform(0, 50, 8),
        "profile": [-1, -1, 0, 1, -1, -1, 2, 1],
    }
    storage = {
        "substation": [2, 8, 10],
        "mw": rng.uniform(20, 60, 3),
        "mwh": rng.uniform(40, 200, 3),
        "charge_efficiency": [0.9, 0.8, 1],
        "discharge_efficiency": [0.95, 0.9, 0.9],
        "inflow_mw": [0, 0, 30],
        "profile": [-1, -1, 0],
    }
    fleet = Fleet(plants, storage, profiles=rng.random((STEPS, 3)))
    demand = rng.uniform(0, 90, (STEPS, SIZE)) * rng.uniform(0.3, 1.6, (STEPS, 1))
    known = {"fleet": fleet, "durations": rng.choice([0.25, 1, 3], STEPS)}
    return Case(
        grid, Surplus.from_power(fleet.available(range(STEPS), SIZE), demand, **known), lines
    )


def assessed(case, **options):
    return assess(Problem(case.grid, case.surplus, zones=2, threshold=None), LABELS, **options)


def unserved_by_zone(surplus, lines):
    inside = lines[LABELS[lines["u"]] == LABELS[lines["v"]]]
    return np.bincount(LABELS, optimised(surplus, inside)[0])


def test_flows_are_those_of_lpf():
    case = random_case(0)
    demand, made = case.surplus.demand, case.surplus.generation
    made = made * ((demand.sum(axis=1) + 2.5) / made.sum(axis=1))[:, None]
    network = pypsa_network(Surplus.from_power(made, demand), case.lines)
    network.add("Load", range(SIZE), " made", bus=network.buses.index, p_set=-made)
    network.links["p_set"] = 25.0
    network.lpf()
    flows = pd.concat([network.lines_t.p0, network.transformers_t.p0, network.links_t.p0], axis=1)
    forward = np.where(case.lines["u"] < case.lines["v"], 1, -1)
    ends = np.sort(case.lines[["u", "v"]].to_numpy(), axis=1).T
    expected = (flows[case.lines.index.astype(str)] * forward).T.groupby(list(ends)).sum().T
    found = line_flows(case.grid, Surplus.from_power(made, demand), range(STEPS))
    assert found == pytest.approx(expected.to_numpy(), abs=1e-6)


def test_what_stays_unserved_is_what_the_optimiser_sheds():
    case, scale = random_case(1), {"coal": 0.3, "storage": 2}
    found, future = assessed(case, scale=scale), case.surplus.scaled(**scale)
    unserved = unserved_by_zone(future, case.lines)
    assert found.zones["unserved_mwh"].to_numpy() == pytest.approx(unserved, abs=0.01)
    assert np.bincount(LABELS, found.substations["unserved_mwh"]) == pytest.approx(
        unserved, abs=0.01
    )
    unlimited = case.lines[1:].assign(rating_mw=1e6)
    for_plant = found.zones["unserved_for_lack_of_plant_mwh"].to_numpy()
    assert for_plant == pytest.approx(unserved_by_zone(future, unlimited), abs=0.01)
    uncut = optimised(future, case.lines)[0].sum()
    assert found.totals["unserved_uncut_mwh"] == pytest.approx(uncut, abs=0.01)
    assert unserved.sum() > for_plant.sum() + 1
    assert assessed(case, scale=scale | {"storage": 0}).totals["unserved_mwh"] > unserved.sum() + 1


def test_the_redispatch_is_the_optimisers_cheapest():
    case = random_case(3)
    fleet, demand = case.surplus.fleet, 0.3 * case.surplus.demand
    plants = Fleet(fleet.plants, profiles=fleet.profiles)
    day = Surplus.from_power(case.surplus.generation, demand, fleet=plants).scaled(demand=0.9)
    lines = case.lines[2:]
    grid = small_grid(SIZE, lines[["u", "v"]].to_numpy(), **lines.iloc[:, 2:4].to_dict("list"))
    found = assessed(Case(grid, day, lines))
    shed, made = optimised(day, lines, with_costs=True)
    assert found.totals["overloaded_lines"] > 0 and shed.sum() == pytest.approx(0, abs=1e-6)
    moved = (made - day.generation).clip(min=0).sum()
    assert found.totals["redispatch_mwh"] == pytest.approx(moved, rel=1e-4)
    assert found.lines["peak_loading_after_redispatch"].max() == pytest.approx(1)
