"""The native solver, beside Mt-KaHyPar and two-constraint METIS at equal time.

    python -m benchmarks.solvers [SECTION ...] [--europe FOLDER] [--draw N] [--smoke]

Each section replaces its own part of docs/benchmarks.md. All of them take about six minutes on
two cores, which must be otherwise idle. Mt-KaHyPar comes with the `benchmark` extra, and gpmetis
with the system's `metis` package.
"""

import argparse
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks import solver_quality as quality
from benchmarks import solver_resources as resources
from benchmarks.report import DOCUMENT, publish
from benchmarks.sections import Effort

SECTIONS = {
    "germany": ("Native search on Germany", quality.germany),
    "drawn": ("Native search on drawn problems", quality.drawn),
    "hard": ("Native search on hard cases", quality.hard),
    "europe": ("Native search on Europe", quality.europe),
    "scale": ("Native search on 100,000 substations", resources.scale),
    "speed": ("Start-up", resources.speed),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--europe", type=Path, metavar="FOLDER", help="GridKit's tables of Europe")
    parser.add_argument("--draw", type=int, default=1, metavar="N", help="which problems to draw")
    parser.add_argument("--smoke", action="store_true", help="a short trial that writes nothing")
    arguments = parser.parse_args()
    folder = arguments.europe
    names = arguments.sections or [name for name in SECTIONS if folder or name != "europe"]
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    if "europe" in names and not (folder and quality.european_files(folder)):
        parser.error("europe needs --europe FOLDER, holding *eu*vertices.csv and *eu*links.csv")
    if names != ["speed"] and not (find_spec("mtkahypar") and shutil.which("gpmetis")):
        parser.error("install the peers first: pip install mtkahypar, and METIS's gpmetis")

    flags = {"europe": " --europe FOLDER", "drawn": f" --draw {arguments.draw}"}
    for name in names:
        print(f"Measuring {name}", file=sys.stderr)
        title, measure = SECTIONS[name]
        publish(
            title,
            measure(Effort(arguments.smoke, folder, arguments.draw)),
            f"python -m benchmarks.solvers {name}{flags.get(name, '')}",
            None if arguments.smoke else DOCUMENT,
        )


if __name__ == "__main__":
    main()
