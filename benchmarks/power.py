"""The check of the zones beside PyPSA's optimiser: python -m benchmarks.power"""

import logging
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

import gridsplit
from benchmarks.report import publish, table
from gridsplit.grid.build import build_grid
from tests.support.peer_networks import optimised

NO_COAL_OR_NUCLEAR = {"coal": 0, "nuclear": 0}


def timed(action, *arguments, **options):
    start = time.perf_counter()
    return action(*arguments, **options), time.perf_counter() - start


def copies(grid, surplus, count):
    """The grid several times over, each copy tied to the next at every 40th substation."""
    size, fleet = grid.size, surplus.fleet

    def repeated(rows, *columns):
        shifted = [rows.assign(**{c: rows[c] + n * size for c in columns}) for n in range(count)]
        return pd.concat(shifted, ignore_index=True)

    ends = np.arange(0, size * (count - 1), 40)
    ties = pd.DataFrame({"u": ends, "v": ends + size, "rating_mw": 1700, "reactance_pu": 1e-4})
    lines = pd.concat([repeated(rated(grid), "u", "v"), ties])
    vertices = repeated(grid.vertices).assign(v_id=range(size * count))
    units = {name: repeated(rows, "substation") for name, rows in fleet.tables.items()}
    power = (np.tile(each, count) for each in (surplus.generation, surplus.demand))
    large = gridsplit.Surplus.from_power(*power, fleet=replace(fleet, **units))
    return build_grid(f"{count} × {grid.name}", vertices, lines), large


def rated(grid):
    """Each line at what its circuits can carry together."""
    lines = grid.edges[["u", "v", "reactance_pu"]]
    return lines.assign(rating_mw=grid.edges["rating_mw"] * grid.edges["usable_share"].fillna(1))


def row_for(title, grid, surplus, *, peer=True, complete=True):
    problem = gridsplit.Problem(grid, surplus, zones=6, gamma=1, threshold=None, connected=True)
    result = gridsplit.solve(problem, time_limit=2 if grid.size < 1000 else 10)
    check, seconds = timed(gridsplit.assess, problem, result.labels, complete=False)
    row = [title, f"{seconds:.1f} s", f"{check.totals['unserved_mwh']:,.0f}", "–", "–", "–"]
    if peer:
        (shed, _), theirs = timed(optimised, surplus, rated(grid)[~result.evaluation.cut])
        row[3:5] = f"{theirs:.1f} s", f"{shed.sum():,.0f}"
    if complete:
        row[5] = f"{timed(gridsplit.assess, problem, result.labels)[1]:.1f} s"
    print(row, file=sys.stderr)
    return row


def main():
    logging.disable(logging.WARNING)
    grid, simbench = gridsplit.bundled_grid(), gridsplit.bundled_grid("simbench")
    day, year = grid.scenarios["dispatch"], simbench.scenarios["year"]
    future = day.scaled(**NO_COAL_OR_NUCLEAR)
    row_for("Imports, for both", grid, future.at([0]), complete=False)
    rows = [
        row_for("The day", grid, day),
        row_for("The day, no coal or nuclear", grid, future),
        row_for("That, ten times the size", *copies(grid, future, 10), peer=False, complete=False),
        row_for("SimBench's year", simbench, year, peer=False),
        row_for(
            "That, no coal or nuclear", simbench, year.scaled(**NO_COAL_OR_NUCLEAR), peer=False
        ),
    ]
    header = ["Data", "Check", "Unserved MWh", "PyPSA", "Its MWh", "Complete check"]
    method = (
        "Six connected zones from `native` at γ = 1, with storage. Both times include building the "
        "model, and the check also has flows, causes and the even sharing. The complete check adds "
        "the uncut grid, redispatch, remedies and single points of failure. The year is sampled. "
        "PyPSA is left out beyond the day, as it needs over five minutes for the tenfold grid."
    )
    body = f"{method}\n\n{table(header, rows)}"
    publish("Zones alone", body, "python -m benchmarks.power")


if __name__ == "__main__":
    main()
