"""Time the reader beside plain pandas, on generated grids and on a year of surplus."""

import argparse
import io
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.report import DOCUMENT, publish, table
from gridsplit import read_grid, read_surplus
from gridsplit.grid.files import limits
from gridsplit.grid.read import Upload
from tests.support.generated import grid_like

SIZES = (10_000, 100_000)
YEAR = (8_784, 2_000)
METHOD = """Synthetic files in memory: the best of {repeats} reads of a grid, and one of a year.
pandas is told the dialect, and checks and builds nothing."""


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


def year_files(ids: list[str], hours: int) -> dict[str, Callable[[], Upload]]:
    """A year of synthetic surplus in each layout, written only when it is needed."""
    times = pd.date_range("2016-01-01", periods=hours, freq="h").strftime("%Y-%m-%d %H:%M")
    pool = np.random.default_rng(0).normal(0, 300, hours + len(ids)).round(2).astype(str).tolist()

    def table_of(header: list[str], labels: list[str]) -> Upload:
        rows = (",".join([name, *pool[n : n + len(header) - 1]]) for n, name in enumerate(labels))
        return Upload("year.csv", "\n".join([",".join(header), *rows]).encode())

    def long_form() -> Upload:
        blocks = (
            "".join(f"{time},{name},{pool[hour + n]}\n" for n, name in enumerate(ids)).encode()
            for hour, time in enumerate(times)
        )
        return Upload("year.csv", b"".join([b"time,v_id,value\n", *blocks]))

    return {
        "a row per substation": partial(table_of, ["v_id", *times], ids),
        "a row per hour": partial(table_of, ["time", *ids], list(times)),
        "a row per value": long_form,
    }


def read_with_pandas(files: list[Upload], **dialect: str) -> None:
    for file in files:
        pd.read_csv(io.BytesIO(file.data), **dialect)


def row(name: str, files: list[Upload], ours: float, peer: float) -> tuple[str, ...]:
    megabytes = sum(len(file.data) for file in files) / limits.MEGABYTE
    return name, f"{megabytes:.1f}", f"{ours:.2f} s", f"{peer:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="small inputs, and only print")
    smoke = parser.parse_args().smoke
    repeats, sizes, (hours, width) = (1, (500,), (48, 200)) if smoke else (3, SIZES, YEAR)
    rows = []
    for size in sizes:
        files = generated_files(size)
        ours = best_time(partial(read_grid, *files), repeats)
        peer = best_time(partial(read_with_pandas, files, sep="#", quotechar="'"), repeats)
        rows.append(row(f"A grid of {size:,} substations", files, ours, peer))
    grid = grid_like(width)
    for layout, make in year_files(grid.ids, hours).items():
        files = [make()]
        ours = best_time(partial(read_surplus, files[0], grid), 1)
        peer = best_time(partial(read_with_pandas, files), 1)
        rows.append(row(f"{hours:,} hours of {width:,} substations, {layout}", files, ours, peer))
    header = ("Input", "MB", "gridsplit", "pandas.read_csv")
    body = "\n\n".join((METHOD.format(repeats=repeats), table(header, rows)))
    command, document = "python -m benchmarks.reading", None if smoke else DOCUMENT
    publish("Reading files", body, command, document)


if __name__ == "__main__":
    main()
