"""What a planner's rules do to the speed of the native search.

python -m benchmarks.rules [--smoke]
"""

import argparse
import time
from typing import Any

import numpy as np

import gridsplit
from benchmarks.report import DOCUMENT, publish
from gridsplit.model.problem import Problem

_PASSES = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--smoke", action="store_true", help="a short trial that writes nothing")
    is_smoke = parser.parse_args().smoke
    grid = gridsplit.bundled_grid()
    ids, day = grid.ids, grid.scenarios["dispatch"]
    cases: dict[str, dict[str, Any]] = {
        "no rule": {},
        "balance by demand": {"balance": "demand"},
        "whole states": {"keep_whole": "state"},
        "3 together": {"together": [ids[:300:100]]},
        "20 lines never cut": {"never_cut": [[ids[u], ids[v]] for u, v in grid.pairs[:600:30]]},
        "4 apart": {"apart": ids[:400:100]},
        "4 pins": {"pins": dict(zip(ids[:400:100], (0, 0, 1, 2), strict=True))},
    }
    seconds: dict[str, list[float]] = {name: [] for name in cases}
    # In turns, so that a change in the machine's load falls on all alike. The first turn warms up.
    for seed in range(2 if is_smoke else 16):
        for name, rules in cases.items():
            began = time.process_time()
            problem = Problem(grid, day, zones=4, gamma=1, threshold=None, connected=True, **rules)
            result = gridsplit.solve(problem, seed=seed, work=2 if is_smoke else _PASSES)
            seconds[name].append(time.process_time() - began)
            assert is_smoke or result.feasible, name
    rows = [f"{np.median(each[1:]):.2f} with {name}" for name, each in seconds.items()]
    text = (
        f"Processor seconds for {_PASSES} passes of `native` on Germany's day in four connected "
        f"zones, with γ = 1, as the median of 15 seeds: {', '.join(rows)}."
    )
    command, document = "python -m benchmarks.rules", None if is_smoke else DOCUMENT
    publish("A planner's rules", text, command, document)


if __name__ == "__main__":
    main()
