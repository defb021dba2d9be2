"""The networks that pypowsybl ships, in each format that it writes, give its DC load flow."""

import sys
from collections import Counter

import numpy as np
import pypowsybl
import pytest

from gridsplit import InputError, read_grid
from gridsplit.power.flow import line_flows
from tests.support.grid_files import by_pair, upload

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

UCTE = """##C 2007.05.01
##N
##ZBE
BBE1AA1  Aalst        0 2 400.00 100.000 0.00000 -700.00 0.00000 0.00000 -900.00 9000.00 -9000.0
BBE2AA1  Bree         0 0        300.000 0.00000 0.00000 0.00000
BBE3AA1  Ciney        0 0        300.000 0.00000 0.00000 0.00000
##L
BBE1AA1  BBE2AA1  1 0 0.0000 10.000 0.000000   1000
BBE1AA1  BBE3AA1  1 0 0.0000 20.000 0.000000    500
BBE2AA1  BBE3AA1  1 0 0.0000 10.000 0.000000    500
"""


def example(name):
    if name == "merged":
        network = example("micro_grid_be_network")
        network.merge(example("micro_grid_nl_network"))
        return network
    return getattr(pypowsybl.network, f"create_{name}")()


def assert_flows_agree(path):
    network, grid = pypowsybl.network.load(path), read_grid(path)
    everywhere = pypowsybl.loadflow.ComponentMode.ALL_CONNECTED
    pypowsybl.loadflow.run_dc(network, pypowsybl.loadflow.Parameters(component_mode=everywhere))
    flows, theirs = line_flows(grid, grid.scenarios["dispatch"], [0])[0], Counter()

    def add(first, second, mw):
        first, second = first.strip(), second.strip()
        theirs[first, second] += np.nan_to_num(mw)
        theirs[second, first] -= np.nan_to_num(mw)

    for kind in ("lines", "2_windings_transformers"):
        for row in getattr(network, f"get_{kind}")(all_attributes=True).itertuples():
            add(row.bus_breaker_bus1_id, row.bus_breaker_bus2_id, row.p1)
    for name, row in network.get_3_windings_transformers(all_attributes=True).iterrows():
        for leg in "123":
            add(row[f"bus_breaker_bus{leg}_id"], f"trafo3w {name}", row[f"p{leg}"])
    halves = network.get_boundary_lines(all_attributes=True)
    for _, pair in halves[halves["paired"]].groupby("tie_line_id"):
        add(*pair["bus_breaker_bus_id"], pair["p"].iloc[0])
    ours = {(grid.ids[u], grid.ids[v]): mw for (u, v), mw in zip(grid.pairs, flows, strict=True)}
    expected = {ends: mw for ends, mw in theirs.items() if ends in ours}
    assert len(expected) == len(theirs) / 2 and any(expected.values())
    assert {ends: ours[ends] for ends in expected} == pytest.approx(expected, abs=0.01)
    demand = network.get_loads()["p0"].clip(lower=0).sum()
    assert grid.scenarios["dispatch"].demand.sum() == pytest.approx(demand)
    return grid


@pytest.mark.parametrize(
    ("name", "form", "file"),
    [
        ("ieee300", "XIIDM", "n.xiidm"),
        ("ieee14", "JIIDM", "n.jiidm"),
        ("four_substations_node_breaker_network", "XIIDM", "n.xml"),
        ("metrix_tutorial_six_buses_network", "XIIDM", "n.xiidm"),
        ("merged", "XIIDM", "n.xiidm"),
        ("eurostag_tutorial_example1_with_power_limits_network", "CGMES", "n.zip"),
        ("ieee30", "CGMES", "n.zip"),
        ("ieee57", "PSS/E", "n.raw"),
    ],
)
def test_an_exported_example_has_pypowsybls_flows(name, form, file, tmp_path):
    path = tmp_path / file
    if form == "XIIDM":
        path.write_text(example(name).save_to_string(), encoding="utf-8")
    elif form == "CGMES":
        path.write_bytes(example(name).save_to_binary_buffer(form).getvalue())
    else:
        example(name).save(path, form)
    assert_flows_agree(path)


def test_ucte_keeps_its_node_names_ratings_and_plant(tmp_path):
    (tmp_path / "n.uct").write_text(UCTE)
    grid = assert_flows_agree(tmp_path / "n.uct")
    assert grid.ids == ["BBE1AA1", "BBE2AA1", "BBE3AA1"]
    assert by_pair(grid, "rating_mw")[frozenset(grid.ids[:2])] == pytest.approx(3**0.5 * 380)
    assert grid.scenarios["available"].generation.tolist() == [[900, 0, 0]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("n.raw", "0, 100.00, 33 / cut short", "n.raw cannot be read as a PSS/E case"),
        ("n.xiidm", "<!DOCTYPE x []><iidm:network/>", "declares a DOCTYPE"),
        ("n.xml", '<rdf:RDF xmlns:cim="http://iec.ch/TC57/">', "EQ, TP and SSH"),
    ],
)
def test_a_faulty_file_is_refused_by_name(name, text, message):
    with pytest.raises(InputError, match=message):
        read_grid(upload(name, text))


def test_without_the_extra_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    with pytest.raises(InputError, match=r"UCTE-DEF file.*pip install 'gridsplit\[powsybl\]'"):
        read_grid(upload("n.uct", UCTE))
