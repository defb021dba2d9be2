"""The search as a whole: passes run on threads, and their results evolve in a population."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.model.problem import Problem
from gridsplit.solvers.jit import warm
from gridsplit.solvers.native.breeding import Breeder, Candidate, judged
from gridsplit.solvers.native.multilevel import T
from gridsplit.solvers.native.population import Population
from gridsplit.solvers.native.repair import one_zone


def prepare(problem: Problem, status: Callable[[str], None]) -> None:
    """Load or compile the kernels that this problem needs."""
    import pandas as pd
    from gridsplit.grid.grid import build_grid
    from gridsplit.grid.surplus import Surplus

    n = 80
    grid = build_grid(
        "",
        pd.DataFrame({"v_id": range(n), "lon": 0.0, "lat": 0.0}),
        pd.DataFrame({"u": range(n - 1), "v": range(1, n)}),
    )
    tiny = Problem(
        grid,
        Surplus(np.zeros(n)),
        zones=2,
        sharing=problem.sharing,
        capacity=1.0,
        connected=problem.connected,
    )
    warm(lambda: Breeder(tiny).fresh(np.random.default_rng(0), 0.1), status)


def search(
    problem: Problem,
    *,
    seconds: float,
    seed: int,
    threads: int,
    should_stop: Callable[[], bool],
    on_improved: Callable[[Ints, Floats | None], object] | None = None,
    work: int | None = None,
) -> tuple[Ints, Floats | None]:
    """The best labels and flows found."""
    began = time.perf_counter()
    breeder, population = Breeder(problem), Population()
    best = last_resort = judged(problem, one_zone(problem))
    pending: list[Future[Candidate]] = []
    started = founded = 0
    window = 4 if work else threads + 1
    with ThreadPoolExecutor(threads) as pool:
        while True:
            elapsed = time.perf_counter() - began
            progress = started / work if work else elapsed / max(seconds, 1e-9)
            if should_stop() or (not work and progress >= 1) or best.evaluation.excess <= 0:
                breeder.stop[0] = True
            total = started / max(progress, 1e-9)
            capacity = int(min(40, max(3, T["pop"] * math.sqrt(total) / 2 * (1 - progress))))
            while len(pending) < window and not breeder.stop[0] and started != work:
                rng = np.random.default_rng([seed, started])
                if population.idle > T["stall"] * capacity + 50 and progress < 0.8:
                    population, founded = Population(), 0
                if founded < capacity or not population.members:
                    job = partial(breeder.fresh, rng, 0.2 if started == 0 else 1.0)
                    founded += 1
                else:
                    parent = population.pick(rng)
                    mate = population.pick(rng) if rng.random() < T["cross"] else parent
                    job = partial(breeder.child, parent, mate, rng, 1.0)
                pending.append(pool.submit(job))
                started += 1
            if not pending:
                break
            done, _ = wait(pending[:1] if work else pending, 0.02, FIRST_COMPLETED)
            for future in done:
                pending.remove(future)
                candidate = future.result()
                population.add(candidate, capacity)
                if candidate.rank < best.rank:
                    best = candidate
                    if on_improved:
                        on_improved(best.labels, best.flows)
    T["passes"] = started
    if best is last_resort and on_improved:
        on_improved(best.labels, best.flows)
    return best.labels, best.flows
