"""Time the reader beside plain pandas, on Europe and on generated grids of growing size."""

import argparse
import io
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import DOCUMENT, publish, table, verdict
from gridsplit import InputError, read_grid
from gridsplit.grid.files import limits
from gridsplit.grid.generated import grid_like
from gridsplit.grid.read import Upload

EUROPE = Path(__file__).resolve().parents[2] / "shared" / "grids"
SIZES = (10_000, 30_000, 100_000)
METHOD = """The best of {repeats} reads, from bytes in memory. pandas is told the dialect and only
splits the two tables; the reader also detects the dialect, checks the values and builds the grid.
The generated grids are synthetic and have GridKit's main columns, with WKT."""


def generated_files(size: int) -> list[Upload]:
    grid = grid_like(size)
    vertices = grid.vertices.assign(
        name="Station " + grid.vertices["v_id"], voltage="380000;220000"
    )
    points = vertices["lon"].astype(str) + " " + vertices["lat"].astype(str)
    u, v = grid.pairs.T
    links = pd.DataFrame({"v_id_1": np.take(grid.ids, u), "v_id_2": np.take(grid.ids, v)})
    links = links.assign(voltage=380_000, cables=6, length_m=grid.edges["length_km"] * 1000)
    lines = points.to_numpy()[u] + "," + points.to_numpy()[v]
    tables = {
        "vertices.csv": vertices.assign(wkt_srid_4326="SRID=4326;POINT(" + points + ")"),
        "links.csv": links.assign(wkt_srid_4326="SRID=4326;LINESTRING(" + lines + ")"),
    }
    return [
        Upload(name, rows.to_csv(index=False, sep="#", quotechar="'").encode())
        for name, rows in tables.items()
    ]


def best_time(action: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def read_with_pandas(files: list[Upload]) -> None:
    for file in files:
        pd.read_csv(io.BytesIO(file.data), sep="#", quotechar="'", low_memory=False)


def refuse(file: Upload) -> None:
    try:
        read_grid(file)
    except InputError as error:
        if "limit" in str(error):
            return
    raise RuntimeError(f"{file.name} was not refused for its size.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="one read each, and only print")
    smoke = parser.parse_args().smoke
    repeats = 1 if smoke else 3
    cases = {f"Generated, {size:,}": partial(generated_files, size) for size in SIZES}
    if paths := sorted(EUROPE.glob("gridkit_eu_*")):
        cases = {"GridKit Europe": lambda: [Upload(p.name, p.read_bytes()) for p in paths]} | cases
    rows, targets = [], []
    for name, make in cases.items():
        files = make()
        size = read_grid(*files).size
        ours = best_time(partial(read_grid, *files), repeats)
        peer = best_time(partial(read_with_pandas, files), repeats)
        megabytes = sum(len(file.data) for file in files) / limits.MEGABYTE
        times = f"{ours:.2f} s", f"{ours / size * 1e6:.0f} µs", f"{peer:.2f} s"
        rows.append((name, f"{megabytes:.1f}", *times))
        if "Europe" in name:
            targets.append(f"Europe in under 2 s: {verdict(ours < 2)}.")
    lines = "".join(f"{number},5,50\n" for number in range(limits.VERTICES + 1))
    too_many = Upload("vertices.csv", f"v_id,lon,lat\n{lines}".encode())
    seconds = best_time(partial(refuse, too_many), repeats)
    targets.append(f"A table one substation past the limit is refused in {seconds:.2f} s.")
    header = ("Grid", "MB", "gridsplit", "Per substation", "pandas.read_csv")
    body = "\n\n".join((METHOD.format(repeats=repeats), table(header, rows), " ".join(targets)))
    command, document = "python -m benchmarks.reading", None if smoke else DOCUMENT
    publish("reading", "Reading files", body, command, ("pandas",), document)


if __name__ == "__main__":
    main()
