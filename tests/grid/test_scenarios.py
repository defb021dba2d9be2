import pickle
from dataclasses import replace

import numpy as np
import pytest

from gridsplit import InputError, Surplus, bundled_grid
from gridsplit.paths import DATA


def test_the_days_dispatch_meets_its_demand_within_what_is_available():
    scenarios = bundled_grid().scenarios
    dispatch = scenarios["dispatch"]
    assert dispatch.demand.sum() == pytest.approx(1_209_952, abs=1)
    assert np.abs(dispatch.values.sum(axis=1)).max() < 0.5
    assert (dispatch.generation <= scenarios["available"].generation + 0.02).all()
    assert all(np.array_equal(each.demand, dispatch.demand) for each in scenarios.values())


def test_simbench_has_its_whole_year():
    grid = bundled_grid("simbench")
    year = grid.scenarios["year"]
    assert (grid.size, len(grid.edges), grid.components.max()) == (464, 644, 0)
    assert (len(year.hours), year.hours[-1]) == (8784, "2016-12-31 23:00")
    exports = year.fleet.series(year.fleet.imports.query("mw < 0"), range(8784))
    assert (year.demand.sum() - exports.sum()) / 1e6 == pytest.approx(302.85, abs=0.01)
    imports = year.fleet.series(year.fleet.imports.query("mw > 0"), range(8784))
    assert (year.generation.sum() + imports.sum()) / 1e6 == pytest.approx(316.96, abs=0.01)
    assert "not national statistics" in year.note and "ODbL" in grid.credit


def test_the_bundled_grids_take_under_5_mb():
    files = [
        path for name in ("scigrid", "simbench", "villages") for path in (DATA / name).iterdir()
    ]
    assert sum(path.stat().st_size for path in files) < 5_000_000


def test_an_unknown_bundled_grid_is_refused():
    with pytest.raises(InputError, match="scigrid, simbench"):
        bundled_grid("france")


@pytest.mark.parametrize(("name", "scenario"), [("scigrid", "dispatch"), ("simbench", "year")])
def test_a_part_of_a_scenario_keeps_generation_and_demand(name, scenario):
    grid = bundled_grid(name)
    whole, keep = grid.scenarios[scenario], np.arange(grid.size) % 9 == 0
    part = pickle.loads(pickle.dumps(grid.subgrid(keep).scenarios[scenario].at([5, 2])))
    assert part.hours == (whole.hours[5], whole.hours[2]) and part.note == whole.note
    for table in ("values", "generation", "demand"):
        assert np.allclose(getattr(part, table), getattr(whole, table)[[5, 2]][:, keep])


def test_other_values_never_keep_the_old_demand():
    day = bundled_grid().scenarios["dispatch"]
    assert replace(day, label="Mine").demand is not None
    assert replace(day, values=day.values * 2).demand is None


def test_generation_and_demand_must_match_in_shape():
    with pytest.raises(InputError, match="same hours and substations"):
        Surplus.from_power([[1, 2]], [[1, 2], [3, 4]])
