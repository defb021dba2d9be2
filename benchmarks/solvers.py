"""The native and exact solvers against their targets, beside neal, tabu, CP-SAT, KaHIP and METIS.

    python -m benchmarks.solvers [SECTION ...] [--smoke]

Each section replaces its own part of docs/benchmarks.md. All of them take about ten minutes on two
cores, which must be otherwise idle. KaHIP and METIS come with the `benchmark` extra.
"""

import argparse
import sys
from collections.abc import Callable
from importlib.util import find_spec
from typing import NamedTuple

from benchmarks import solver_quality as quality
from benchmarks import solver_resources as resources
from benchmarks.report import DOCUMENT, publish
from benchmarks.sections import Effort
from tests.support.problems import SHARED


class Section(NamedTuple):
    title: str
    measure: Callable[[Effort], str]
    libraries: tuple[str, ...]
    needs_shared: bool = True


BLIND = ("kahip", "pymetis")
SECTIONS = {
    "germany": Section("Native search on Germany", quality.germany, ("numba",)),
    "peers": Section("Beside other solvers", quality.peers, ("dwave-samplers", "ortools", *BLIND)),
    "europe": Section("Native search on Europe", quality.europe, ("numba", *BLIND)),
    "scale": Section("100,000 vertices", resources.scale, ("numba", *BLIND), needs_shared=False),
    "bounds": Section("Lower bounds and proofs", quality.bounds, ("ortools", "numba")),
    "engines": Section("CP-SAT against HiGHS", quality.engines, ("ortools", "scipy")),
    "start-up": Section("Start-up of a solve", resources.start_up, (), needs_shared=False),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--smoke", action="store_true", help="a short trial that writes nothing")
    arguments = parser.parse_args()
    names = arguments.sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    wanted = {library for name in names for library in SECTIONS[name].libraries}
    if missing := [library for library in BLIND if library in wanted and not find_spec(library)]:
        parser.error(f"install the peers first: pip install {' '.join(missing)}")

    for name in names:
        section = SECTIONS[name]
        if section.needs_shared and not SHARED.is_dir():
            print(f"Skipping {name}: it needs the reference grids in ../shared.", file=sys.stderr)
            continue
        print(f"Measuring {name}", file=sys.stderr)
        publish(
            f"solvers-{name}",
            section.title,
            section.measure(Effort(arguments.smoke)),
            f"python -m benchmarks.solvers {name}",
            section.libraries,
            None if arguments.smoke else DOCUMENT,
        )


if __name__ == "__main__":
    main()
