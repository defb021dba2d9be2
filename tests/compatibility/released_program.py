"""A user's program, written against the first release. It must run unchanged on every later one.

It touches only what that release's manual shows, and writes its files into the current folder. Add
to it when a release adds to the manual.
"""

import io
import json
import runpy
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

import gridsplit as gs

FILES = {
    "v.csv": "key;lon;lat;operator;voltage;typ\n"
    + "".join(f"{n};{9 + n},5;50;{'AABB'[n]};380000;substation\n" for n in range(4)),
    "l.csv": "v_id_1;v_id_2;voltage;length_km;rating_mw\n"
    + "".join(f"{n};{n + 1};380000;70;1\n" for n in range(3)),
    "w.csv": "v_id;surplus\n0;0,9\n1;0,8\n2;0,1\n3;0,1\n",
    "z.csv": "v_id;zone\n0;1\n1;2\n2;2\n3;1\n",
    "bad.csv": "v_id;zone\n0;1\n1;1\n2;2\n3;2\n",
}
SOLVER_OPTIONS = {
    "native": {"work": None},
    "anneal": {"sweeps": None, "polish": False},
    "tabu": {"windows": None, "polish": False},
    "tempering": {"sweeps": None, "polish": False},
    "substochastic": {"sweeps": None, "polish": False},
    "exact": {},
    "qpu-emulated": {"reads": 500, "sweeps": 300, "chain_strength": None, "topology": "pegasus"}
    | {"polish": False},
    "hybrid": {"sampler": "emulation", "steps": None, "variables": 32, "reads": 20}
    | {"leap_solver": None},
    "qpu": {"reads": 500, "annealing_time": 1000.0, "chain_strength": None, "leap_solver": None}
    | {"polish": False},
    "leap-cqm": {"leap_solver": None},
    "leap-bqm": {"leap_solver": None, "polish": False},
    "leap-dqm": {"leap_solver": None, "polish": False},
}
RESULT_KEYS = """solver runs_on seconds feasible violations cost objective excess lower_bound
    vertices edges zones surplus assignment flows details polished"""
READING = """--min-voltage 220 --operator A --operator B --vertex-type substation
    --largest-component --surplus w.csv --hours 0 --surplus-in-mw --missing-as-zero
    --column id=key --encoding cp1252 --decimal , --crs EPSG:4326"""
MODEL = "--alpha 1 --beta 1 --threshold 0.5 --slack-bits 4 --line-weight length"
EVERY_FLAG = f"--vertices v.csv --links l.csv {READING} {MODEL} --data-dir store --json"
LAMBDAS = "--lambda-oh 50 --lambda-bc 1 --lambda-aux 5"
SHARING = "--sharing partial --capacity 0.75 --connected"


def has(thing, names):
    for name in names.split():
        assert name in thing if isinstance(thing, dict) else hasattr(thing, name), name


def raises(error, action):
    try:
        action()
    except error:
        return True
    return False


def command(words, status=0):
    """What `python -m gridsplit` prints, parsed if it is JSON."""
    sys.argv = ["gridsplit", *words.split()]
    out, notes, ended = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(notes):
        try:
            runpy.run_module("gridsplit", run_name="__main__")
        except SystemExit as stop:
            ended = stop.code
    assert ended == status, (words, ended, notes.getvalue())
    assert "unrecognized" not in notes.getvalue(), notes.getvalue()
    return json.loads(out.getvalue()) if out.getvalue().startswith("{") else out.getvalue()


def use_the_library():
    options = gs.ReadOptions({"id": "key"}, "cp1252", ",", "EPSG:4326", True, True)
    assert options == gs.ReadOptions(
        columns={"id": "key"},
        encoding="cp1252",
        decimal=",",
        crs="EPSG:4326",
        missing_as_zero=True,
        surplus_in_mw=True,
    )
    grid = gs.read_grid("v.csv", Path("l.csv"), options=options)
    has(grid, "notes warnings scenarios")
    assert (grid.ids, grid.size) == (["0", "1", "2", "3"], 4)
    has(dict(grid.vertices), "v_id lon lat name operator voltage typ")
    has(dict(grid.edges), "u v voltage_kv circuits length_km rating_mw")
    assert grid.to_networkx().edges["0", "1"]["length_km"] == 70
    assert grid.to_geodataframe().geometry.x[0] == 9.5
    edges = grid.edges[["u", "v", "voltage_kv", "circuits", "length_km", "rating_mw"]]
    grid = gs.Grid("Mine", grid.vertices, edges, "Me", False, ("A note",), {})
    assert grid.to_networkx().number_of_edges() == 3

    surplus = gs.read_surplus(source="w.csv", grid=grid, options=options)
    assert (surplus.unit, surplus.values.tolist()) == ("MW", [[0.9, 0.8, 0.1, 0.1]])
    day = gs.Surplus([[1, 2], [3, 4]], "Day", "MW", ("a", "b"), True, "A note")
    assert (day.at(rows=[1]).hours, day.smallest_threshold) == (("b",), 3.5)
    gs.Surplus(values=[1], label="One", unit="", hours=("0",), synthetic=False, note="")

    problem = gs.Problem(
        grid=grid,
        surplus=surplus,
        zones=2,
        alpha=1,
        beta=1,
        threshold=0.5,
        slack_bits=4,
        lambda_oh=50,
        lambda_bc=1,
        lambda_aux=5,
        sharing="partial",
        capacity=0.75,
        connected=True,
        line_weight="rating",
        pins={"0": 1},
    )
    result = gs.solve(problem=problem, solver="native", time_limit=30, seed=1, work=5)
    assert isinstance(result, gs.Result) and result.feasible and result.violations == ()
    has(result, "runs_on seconds lower_bound gap trace details polished")
    assert result.labels.tolist() == [1, 1, 0, 0]
    assert result.assignment == {"0": 2, "1": 2, "2": 1, "3": 1}
    has(result.to_dict(), RESULT_KEYS)
    has(result.to_dict()["flows"][0], "hour from to amount")
    judged = gs.evaluate(problem=problem, labels=result.labels, flows=result.flows)
    assert isinstance(judged, gs.Evaluation) and judged.feasible
    assert (judged.cost, judged.objective, judged.excess, judged.cut_edges) == (9, 12, 1, 1)
    has(judged, "violations cut sizes imbalance imports_mw self_supply")

    plain = gs.Problem(grid, surplus, zones=2, beta=1)
    assert gs.solve(plain, "exact").gap == 0
    assert gs.solve(plain, "anneal", sweeps=200, polish=True).polished.feasible
    assert raises(gs.InputError, lambda: gs.Problem(grid, surplus, zones=0))
    assert raises(gs.SolverError, lambda: gs.solve(plain, "qpu"))
    assert issubclass(gs.InputError, ValueError)

    germany = gs.bundled_grid()
    assert (germany.size, len(germany.edges)) == (489, 695)
    assert germany.scenarios["renewables"].values[0, 0] == -137.61
    assert germany.scenarios["available"].values[0, 0] == 255.39
    paper = gs.Problem(germany, gs.random_surplus(size=489, seed=0))
    assert (paper.zones, paper.alpha, paper.beta, paper.threshold) == (6, 1, 10, 0.5)
    assert (paper.slack_bits, paper.sharing, paper.connected) == (10, "none", False)
    assert gs.evaluate(paper, np.arange(489) % 6).excess == 6100


def use_the_command_line():
    endings = "html xlsx csv busmap.csv flows.csv geojson gpkg gridsplit"
    outs = " ".join(f"--out out.{ending}" for ending in endings.split())
    solving = f"{EVERY_FLAG} --zones 2 --time-limit 30 --seed 1 --yes"
    found = command(f"solve {solving} {LAMBDAS} {SHARING} --solver native --option work=5 {outs}")
    has(found, RESULT_KEYS)
    assert (found["cost"], found["feasible"]) == (9, True)
    assert command(f"solve {solving} --option work=5 --out out.bqm --out out.cqm")["cost"] == 10
    assert all(Path(f"out.{ending}").stat().st_size for ending in [*endings.split(), "bqm", "cqm"])
    for surplus in ("", "--surplus-seed 1", "--scenario random", "--scenario renewables"):
        found = command(f"solve {surplus} --option work=1 --data-dir store --json")
        assert (found["vertices"], found["zones"], found["solver"]) == (489, 6, "native")

    comparing = f"compare {EVERY_FLAG} {LAMBDAS} {SHARING} --solvers native --zones 2-3 --seeds 1"
    found = command(f"{comparing} --time-limit 30 --measure objective --option work=5 --out c.xlsx")
    has(found["runs"][1], "solver zones seed time_limit state message result")
    found = command(f"tune {EVERY_FLAG} --zones 2 --solver anneal --time-limit 0.05 --spread 1")
    has(found, "solver runs_on time_limit winner points")
    has(found["points"][0], "stage state lambda_oh lambda_bc feasible violations excess objective")

    assert command(f"score z.csv {EVERY_FLAG} --zones 2 --out s.csv")["cost"] == 10
    assert command(f"score --by-operator {EVERY_FLAG} {LAMBDAS} {SHARING}")["cost"] == 9
    grid = "--grid v.csv --grid l.csv --column id=key --surplus w.csv --data-dir store"
    assert not command(f"score bad.csv {grid} --json", status=1)["feasible"]

    (run,) = command("runs --import out.gridsplit --json --data-dir other")["runs"]
    has(run, "id job_id kind created name state solver grid_name zones runs_on seconds feasible")
    assert run["excess"] == 1
    command(f"runs {run['id'][:8]} --out again.csv --data-dir other")
    assert Path("again.csv").stat().st_size

    listed = {solver["name"]: solver for solver in command("solvers --json")["solvers"]}
    for name, options in SOLVER_OPTIONS.items():
        has(listed[name], "runs_on unavailable")
        has(listed[name]["options"], " ".join(options))
    assert command("--version")

    command("solve --zones 0", status=2)
    for name in ("solve", "compare", "tune"):
        command(f"{name} --zones 0 --yes --scheduler tcp://127.0.0.1:1", status=2)
    for name in ("app", ""):
        flags = "--workshop --leap-budget -1 --data-dir store --scheduler tcp://127.0.0.1:1"
        command(f"{name} {flags}", status=2)
        assert all(flag in command("app --help") for flag in flags.split() if flag[:2] == "--")


def use_signals():
    start = [sys.executable, "-u", "-m", "gridsplit"]
    with subprocess.Popen([*start, "solvers"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 141

    # Opening a named pipe returns only when the command is reading from it.
    subprocess.run(["mkfifo", "slow.gridsplit"], check=True)
    reading = [*start, "runs", "--import", "slow.gridsplit", "--data-dir", "store"]
    with subprocess.Popen(reading) as process, Path("slow.gridsplit").open("w"):
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130


if __name__ == "__main__":
    for name, text in FILES.items():
        Path(name).write_text(text)
    use_the_library()
    use_the_command_line()
    if sys.platform != "win32":
        signal.signal(signal.SIGINT, signal.default_int_handler)
        use_signals()
