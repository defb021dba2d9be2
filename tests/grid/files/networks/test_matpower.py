import re

import numpy as np
import pytest

from gridsplit import InputError, read_grid
from gridsplit.grid.read import unusable_power
from tests.support.grid_files import assert_same, noted, upload

CASE = """function mpc = valley
%VALLEY  An invented case; it's 100% made up.
mpc.version = '2';
mpc.baseMVA = 50;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [  % bus type Pd Qd Gs Bs area Vm Va baseKV
	1	3	0	0	0	0	1	1	0	220	1	1.1	0.9;
	2	1	90.5	30	2	0	1	1	0	220	1	1.1	0.9;
	7	1	-4	0	0	0	1	1	0	110	1	1.1	0.9;
	8	4	55	0	0	0	1	1	0	110	1	1.1	0.9;
	9	1	1.5e1	0	0	0	1	1	0	110	1	1.1	0.9;
];
mpc.gen = [
	1	120	0	Inf	-Inf	1	100	1	250	10;
	2	40	0	9	-9	1	100	0	300	10;
	9	-6	0	0	0	1	100	1	0	-20;
];
mpc.branch = [
	1	2	0.01	0.05	0	250	0	0	0	0	1	-360	360;
	2	1	0.01	0.05	0	150	0	0	0	0	1	-360	360;
	2	7	0	0.2	0	80	0	0	1.05	0	1	-360	360;
	7	9	0.02	-0.1	0	0	0	0	0	0	1	-360	360;
	1	7	0	0.2	0	80	0	0	1	0	0	-360	360;
];
mpc.dcline = [
	9	1	1	12	11	0	0	1	1	-30	60;
];
mpc.bus_name = {
	'Süd; 50%';
	'O''Hare';
	'C'; 'D'; 'E';
};
"""


def case(text=CASE, encoding="utf-8"):
    return read_grid(upload("valley.m", text, encoding))


def test_buses_branches_and_power():
    grid = case()
    assert (grid.name, grid.ids, grid.drawn_layout) == ("valley", ["1", "2", "7", "9"], True)
    assert grid.vertices["name"].tolist() == ["Süd; 50%", "O'Hare", "C", "E"]
    edges = grid.edges
    np.testing.assert_allclose(edges["rating_mw"], [400, 60, 80, np.nan])
    np.testing.assert_allclose(edges["reactance_pu"] * 50, [0.025, np.nan, 0.21, -0.1])
    assert (edges["dc_flow_mw"][1], edges["length_km"][2]) == (-12, 0)
    assert grid.scenarios["available"].values.tolist() == [[250, -92.5, 4, -35]]
    name, dispatch = next(iter(grid.scenarios.items()))
    assert (name, dispatch.demand.tolist()) == ("dispatch", [[0, 92.5, 0, 35]])
    # The dispatchable load is served 6 of its 20 MW, and the slack takes the mismatch.
    assert dispatch.generation.tolist() == [[109.5, 0, 4, 0]]
    assert dispatch.fleet.imports["mw"].tolist() == [14]
    assert noted(grid, "(branch), row 5: out of service")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CASE.replace("\n", "\r\n"), "utf-8-sig"),
        (CASE.replace("\n", "\r"), "utf-16"),
        (CASE, "cp1252"),
        (re.sub(r"(?<=\S)\t", ", ", CASE), "utf-8"),
        (re.sub(r"(?<=\S)\t", ",", CASE), "utf-8"),
        (re.sub(r"(?<=\d)\.(?=\d)", ",", CASE), "utf-8"),
        (re.sub(r"(?<=\d);\n", "\n", CASE).replace("-", "−"), "utf-8"),
        (CASE.replace("1.5e1", "1.5D+1").replace("\t90.5", " ... more\n 181/2"), "utf-8"),
        (CASE.replace("mpc.", ""), "utf-8"),
    ],
)
def test_every_spelling_gives_the_same_case(text, encoding):
    grid = case(text, encoding)
    assert_same(grid, case())
    assert np.array_equal(grid.scenarios["dispatch"].values, case().scenarios["dispatch"].values)


def test_a_case_in_kilowatts_and_ohms_is_scaled_as_it_says():
    grid = case(
        CASE + "Vbase = mpc.bus(1, BASE_KV) * 1e3;\nSbase = mpc.baseMVA * 1e6;\n"
        "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);\n"
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n"
    )
    assert grid.edges["reactance_pu"][0] == pytest.approx(0.025 / 220**2)
    assert grid.scenarios["dispatch"].demand[0, 1] == pytest.approx(2.0905)
    assert not any("code" in warning for warning in grid.warnings)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(2, PD) = 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 5;",
        "if x\nmpc.bus(:, PD) = mpc.bus(:, PD) * 2;\nend",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * system('mkdir made');",
        "mpc = scale_load(2, mpc);",
    ],
)
def test_other_code_is_not_run_and_the_power_is_withheld(code):
    grid = case(CASE + code)
    assert not grid.scenarios and "the code is not run" in unusable_power(grid)
    assert bool(grid.flows_withheld) == ("mpc = " in code)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE.replace("90.5\t30", "90.5"), "line 10: this row of bus has 12 values, not 13"),
        (CASE.replace("90.5", "much"), "line 10: 'much' is not a number"),
        (CASE[: CASE.index("\t7\t9")], "branch is missing, cut short"),
    ],
)
def test_a_faulty_case_is_refused_by_line(text, message):
    with pytest.raises(InputError, match=message):
        case(text)


def test_fuels_and_costs_order_a_case_that_has_no_dispatch():
    grid = case(
        CASE.replace("2\t40\t", "2\t0\t")
        .replace("1\t120\t", "1\t0\t")
        .replace("\t-6\t", "\t0\t")
        .replace("100\t0\t300", "100\t1\t300")
        + "mpc.gencost = [2 0 0 3 0.1 20 5 0; 1 0 0 2 0 0 300 9000; 2 0 0 2 0 0 0 0];\n"
        + "mpc.genfuel = {'coal'; 'ng'; 'dl'};"
    )
    dispatch = grid.scenarios["dispatch"]
    plants = dispatch.fleet.plants[["technology", "cost"]].to_numpy().tolist()
    assert plants[1:] == [["coal", 45], ["gas", 30]]
    assert dispatch.generation[0, :3].tolist() == pytest.approx([0, 123.5, 4])


def test_the_slack_of_a_distribution_case_is_an_import():
    dispatch = case(re.sub(r"\t(220|110)\t", "\t11\t", CASE)).scenarios["dispatch"]
    assert dispatch.generation.tolist() == [[0, 0, 4, 0]]
    assert dispatch.fleet.imports.query("is_slack")["substation"].tolist() == [0]
