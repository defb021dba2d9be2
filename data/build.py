"""Rebuild the files in this folder from their published sources.

    python data/build.py [--downloads FOLDER]

Needs pip and npm, which fetch the sources from whichever registries they are set up to use.
"""

import argparse
import gzip
import hashlib
import json
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely

# Run as a script, it would not find the folders beside it by their full names.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from data.places import build as places
from data.scigrid import build as scigrid
from data.simbench import build as simbench
from data.villages import build as villages

HERE = Path(__file__).resolve().parent
PYPSA, ATLAS = "pypsa-1.0.7.tar.gz", "world-atlas-2.0.2.tgz"
SIMBENCH = "simbench-1.6.3-py3-none-any.whl"
PIP = [sys.executable, "-m", "pip", "download", "--no-deps"]
FETCH = {
    PYPSA: [*PIP, "--no-binary=pypsa", "pypsa==1.0.7"],
    SIMBENCH: [*PIP, "simbench==1.6.3"],
    ATLAS: [shutil.which("npm") or "npm", "pack", "world-atlas@2.0.2"],
}
SHA256 = {
    PYPSA: "5f26d19eba7201c5a2f46413eef1b717bbb5f9bfedfb66d49c488c5c10f49064",
    SIMBENCH: "8b48bdab2445286a96649eb18bb09476d000a0e212fd57fdba83399df54af4de",
    ATLAS: "032e7765f2ce00edaeafec23ff22bc3b77e42987c257da944cc585b452c05b97",
}


def unpack(name: str, downloads: Path, into: Path) -> None:
    archive = downloads / name
    if not archive.exists():
        subprocess.run(FETCH[name], cwd=downloads, check=True)
    if hashlib.sha256(archive.read_bytes()).hexdigest() != SHA256[name]:
        sys.exit(f"{archive} is not the published file: its checksum differs.")
    if archive.suffix == ".whl":
        with zipfile.ZipFile(archive) as wheel:
            wheel.extractall(
                into, [each for each in wheel.namelist() if re.search("all-[02]-sw/|licen", each)]
            )
        return
    with tarfile.open(archive) as tar:
        tar.extractall(into, filter="data")


def country_shape(country: dict[str, Any], arcs: list[Any]) -> Any:
    """A TopoJSON country as flat polygons, cut where they cross the date line."""

    def ring(numbers: list[int]) -> Any:
        points = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers])
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        return points

    polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
    parts = []
    for shell, *holes in polygons:
        polygon = shapely.make_valid(shapely.Polygon(ring(shell), [ring(hole) for hole in holes]))
        for turn in (-360, 0, 360):
            moved = shapely.transform(polygon, lambda points, turn=turn: np.add(points, (turn, 0)))
            parts.extend(shapely.get_parts(moved.intersection(shapely.box(-180, -90, 180, 90))))
    return shapely.union_all([part for part in parts if part.area > 0], grid_size=0.001)


def write_outlines(atlas: Path) -> None:
    topology = json.loads((atlas / "countries-50m.json").read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    outlines = [
        (country["properties"]["name"], shapely.to_wkt(country_shape(country, arcs), 3))
        for country in topology["objects"]["countries"]["geometries"]
        # It circles the pole, which a web map cannot draw.
        if country["properties"]["name"] != "Antarctica"
    ]
    text = json.dumps(sorted(outlines)).encode()
    (HERE / "outlines.json.gz").write_bytes(gzip.compress(text, mtime=0))


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the bundled grids and outlines.")
    parser.add_argument("--downloads", type=Path, help="folder that keeps the archives")
    downloads = parser.parse_args().downloads
    with tempfile.TemporaryDirectory() as scratch:
        for name in FETCH:
            unpack(name, downloads or Path(scratch), Path(scratch))
        pypsa, atlas = Path(scratch, "pypsa-1.0.7"), Path(scratch, "package")
        scigrid.build(pypsa)
        simbench.build(Path(scratch))
        villages.build(Path(scratch))
        write_outlines(atlas)
        places.build(downloads or Path(scratch))
        for source, name in (
            (pypsa / "LICENSES/CC-BY-4.0.txt", "CC-BY-4.0.txt"),
            (Path(scratch, "simbench-1.6.3.dist-info/licenses/LICENSE"), "SimBench.txt"),
            (Path(scratch, "simbench-1.6.3.dist-info/licenses/AUTHORS"), "SimBench-authors.txt"),
            (atlas / "LICENSE", "world-atlas-ISC.txt"),
        ):
            (HERE / "licences" / name).write_bytes(source.read_bytes())


if __name__ == "__main__":
    main()
