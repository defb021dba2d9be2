import csv
import io
import socket
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridsplit import InputError
from gridsplit.grid.assignment import read_named_assignment
from gridsplit.grid.read import Upload
from gridsplit.runs.records import Run, State
from gridsplit.solvers.task import Task
from tests.support.exports import (
    AWKWARD,
    HERE,
    awkward_problem,
    export,
    finished,
    german_run,
    sharing_run,
)
from tests.support.problems import worked_example


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def sheets_of(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    return book, {sheet.title: list(sheet.values) for sheet in book}


def test_the_assignment_counts_zones_from_one_and_says_where_it_came_from():
    run = german_run()
    rows = rows_of(export(".csv", run))
    assert {row["v_id"]: int(row["zone"]) for row in rows} == run.result.assignment
    assert {(row["runs_on"], row["synthetic"], row["feasible"]) for row in rows} == {
        (HERE, "surplus", "yes")
    }
    assert "OpenStreetMap" in rows[0]["credit"]


@pytest.mark.parametrize("suffix", [".csv", ".busmap.csv", ".flows.csv"])
def test_no_csv_cell_is_a_formula(suffix):
    cells = [cell for row in rows_of(export(suffix, sharing_run())) for cell in row.values()]
    assert "'=1+1" in cells and "[a](b)" in cells
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


@pytest.mark.parametrize("suffix", [".csv", ".busmap.csv", ".xlsx", ".gpkg", ".geojson"])
@pytest.mark.parametrize(
    "ids", [AWKWARD, ["@a", "+49", "'s-Hertogenbosch", 'a,"b";c'], ["007", "7", "Süd", "-x"]]
)
def test_an_export_is_read_back_as_the_same_assignment(suffix, ids):
    problem = awkward_problem(sharing="partial", capacity=0.75)
    grid = replace(problem.grid, vertices=problem.grid.vertices.assign(v_id=ids))
    data = export(suffix, finished(replace(problem, grid=grid), [1, 1, 0, 0]))
    read = read_named_assignment(Upload(f"zones{suffix}", data), grid)
    assert read.labels.tolist() == [1, 1, 0, 0]


def test_a_substation_without_a_zone_is_blank_in_the_csv_and_stops_the_busmap():
    run = finished(worked_example(), [0, -1, -2, 1])
    rows = rows_of(export(".csv", run))
    assert [row["zone"] for row in rows] == ["1", "", "", "2"]
    assert rows[0]["feasible"] == "no"
    with pytest.raises(InputError, match="one zone for every substation"):
        export(".busmap.csv", run)


def test_flows_run_from_the_sender():
    (row,) = rows_of(export(".flows.csv", sharing_run()))
    assert (row["from"], row["to"], row["from_zone"], row["to_zone"]) == ("[a](b)", "'=1+1", *"12")
    assert float(row["amount"]) == pytest.approx(0.7)


def test_pypsa_clusters_a_network_by_the_busmap(monkeypatch):
    attempts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: attempts.append(address))
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: attempts.append(address))
    import pypsa

    run = german_run()
    grid, labels = run.task.problem.grid, run.result.labels
    ends = np.array(grid.ids)[grid.pairs]
    with pypsa.option_context("general.allow_network_requests", False):
        network = pypsa.Network()
        places = {"x": grid.vertices["lon"].tolist(), "y": grid.vertices["lat"].tolist()}
        network.add("Bus", grid.ids, v_nom=380, **places)
        lines = [f"line {number}" for number in range(len(ends))]
        network.add("Line", lines, bus0=ends[:, 0], bus1=ends[:, 1], x=1, r=1, s_nom=1, length=1)
        file = io.BytesIO(export(".busmap.csv", run))
        busmap = pd.read_csv(file, dtype=str, keep_default_na=False).set_index("name")["busmap"]
        clustered = network.cluster.spatial.cluster_by_busmap(busmap)

    assert sorted(clustered.buses.index) == ["1", "2", "3"]
    assert clustered.lines["s_nom"].sum() == run.result.evaluation.cut_edges
    assert clustered.buses.loc["3", "y"] == pytest.approx(grid.vertices["lat"][labels == 2].mean())
    assert attempts == []


def test_the_workbook_ranks_within_each_problem_only():
    two, three = worked_example(), worked_example(zones=3)
    runs = [
        finished(two, [0, 1, 0, 1], seed=1),
        finished(two, [0, 1, 1, 0], seed=2),
        finished(two, [0, 0, 1, 1], "anneal"),
        Run(Task(two, "qpu"), state=State.FAILED, message="No token."),
        finished(three, [0, 1, 1, 0]),
    ]
    _, sheets = sheets_of(export(".xlsx", *runs))
    assert [row[:5] for row in sheets["Comparison"][1:3]] == [
        (1, 2, sheets["Comparison"][1][2], "★", 2),
        (1, 2, sheets["Comparison"][2][2], None, 3),
    ]
    assert sheets["Comparison"][1][2].endswith("seed 2")
    infeasible, failed, other = sheets["Comparison"][3:]
    assert infeasible[4] is None and "over the surplus limit" in infeasible[5]
    assert failed[5] == "✕ Failed: No token."
    assert other[:2] == (2, 3) and other[3] is None and other[6] == HERE
    assert sheets["Summary"][1] == (1, 2, "native", 2, 2, 2, 2.5, 3, HERE)
    assert [row[2] for row in sheets["Assignment"][1:]] == [1, 2, 2, 1]


def test_workbook_cells_stay_text():
    names = ["=1+1", "#N/A", "bell\x07"]
    run = sharing_run()
    book, sheets = sheets_of(export(".xlsx", *(replace(run, name=name) for name in names)))
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds == {"s", "n"}
    assert [row[2] for row in sheets["Comparison"][1:]] == ["=1+1", "#N/A", "bell\ufffd"]
    assert [row[:2] for row in sheets["Assignment"][1:]] == [(name, name) for name in AWKWARD]
    assert sheets["Flows"][1][:4] == ("=1+1", "[a](b)", "=1+1", pytest.approx(0.7))
    problem = dict(zip(*sheets["Problems"], strict=True))
    assert "synthetic" in problem["Surplus"] and problem["Credit"] == "=1+1 [a](b)"
