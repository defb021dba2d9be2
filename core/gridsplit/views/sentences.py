"""Results in plain words."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gridsplit.grid.grid import Grid
from gridsplit.model.problem import Problem
from gridsplit.power.self_supply import ceiling
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.result import NEEDS_MORE_TIME, Result
from gridsplit.views.map.names import zone_phrase
from gridsplit.views.outcome import NOT_FEASIBLE, in_passing, optimality, verdict
from gridsplit.views.zones.cells import percent
from gridsplit.words import count_of, figure, listed, power

# A zone is called weak below this share of its demand or, where that is unknown, this far short.
_WEAK_SHARE, _WEAK_MW = 0.8, 1000


def result_title(result: Result) -> str:
    """Who made it. A polished result says so if it first had to be made feasible."""
    if result.details.get("repaired"):
        return f"{solver_title(result.solver.partition('+')[0])}, repaired"
    return solver_title(result.solver)


def summary(result: Result, names: Sequence[str] = ()) -> str:
    """The result for someone who has not read the paper. `names` are the zones'."""
    title = result_title(result)
    if result.labels is None:
        return f"{title} {result.violations[0]}."
    if not result.feasible:
        return f"{title}: {in_passing(NOT_FEASIBLE)}, with {listed(result.violations)}."
    problem, evaluation = result.problem, result.evaluation
    sizes = evaluation.sizes[evaluation.sizes > 0]
    if evaluation.self_supply is not None:
        verb, whose = ("meet", "their") if len(sizes) > 1 else ("meets", "its")
        met = percent(evaluation.self_supply, 0)
        kind = f"that {verb} {met} of {whose} own demand in normal operation"
    elif evaluation.imports_mw is not None:
        kind = f"that must import {power(evaluation.imports_mw)}"
    else:
        span = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.max() > sizes.min() else "")
        kind = f"of {span} substations"
    if len(sizes) == 1:
        whole = f"All {count_of(problem.size, 'substation')} stay together in one zone"
        return f"{whole}." if evaluation.imports_mw is None else f"{whole} {kind}."
    lines = count_of(len(problem.grid.pairs), "line")
    sentence = (
        f"The grid splits into {len(sizes)} zones {kind}{_limit_kept(problem)}, with "
        f"{evaluation.cut_edges:,} of its {lines} cut."
    )
    if weakest := _weakest(result):
        zone, share, short = weakest
        fares = f"meets {percent(share, 0)}" if share is not None else _imports(problem, short)
        sentence += f" The weakest, {zone_phrase(zone, names)}, {fares}."
    return sentence


def supply_words(result: Result) -> str:
    """For example "self-supply 95%, weakest 84%"; empty unless the surplus is in MW."""
    evaluation, weakest = result.evaluation, _weakest(result)
    if evaluation.self_supply is None:
        return "" if evaluation.imports_mw is None else f"imports {power(evaluation.imports_mw)}"
    low = f", weakest {percent(weakest[1], 0)}" if weakest and weakest[1] is not None else ""
    return f"self-supply {percent(evaluation.self_supply, 0)}{low}"


def shortfall_warning(result: Result, names: Sequence[str] = ()) -> str:
    """For a feasible result in which a zone is far from supplying itself."""
    weakest = _weakest(result) if result.feasible else None
    if weakest is None:
        return ""
    (zone, share, short), problem = weakest, result.problem
    if share is not None and share >= _WEAK_SHARE:
        return ""
    if share is None and short < _WEAK_MW:
        return ""
    is_whole_grid_short = (ceiling(problem.surplus) or 1) < _WEAK_SHARE
    step = "Raise γ to favour zones that supply themselves."
    return f"In normal operation, {zone_phrase(zone, names)} {_imports(problem, short)}. " + (
        "The whole grid is short, so no split can mend that." if is_whole_grid_short else step
    )


def edit_effect(before: Result, after: Result, moves: int, measure: str) -> str:
    """What the user's moves did, in the chart's measure."""
    old, new = (getattr(result.evaluation, measure) for result in (before, after))
    ending = verdict(after.feasible) + ("" if after.feasible else f": {listed(after.violations)}")
    change = (
        f" ({'+' if new >= old else '−'}{figure(abs(new - old))})" if math.isfinite(old) else ""
    )
    amount = f"{measure} {figure(new)}{change}. " if math.isfinite(new) else ""
    return f"After {count_of(moves, 'move')}: {amount}{ending}."


def substation_names(grid: Grid, ids: Collection[str]) -> str:
    """The first few by name, or by id where they have none."""
    known = dict(zip(grid.ids, grid.vertices["name"], strict=True))
    names = [known.get(vertex) or f"substation {vertex}" for vertex in list(ids)[:4]]
    return listed(names + [f"{len(ids) - 4:,} more"] * (len(ids) > 4))


def pin_words(grid: Grid, pins: Mapping[str, int], anchors: Mapping[str, int]) -> str:
    sentences = []
    for zone in sorted(set(pins.values())):
        own, held = ([v for v, at in each.items() if at == zone] for each in (pins, anchors))
        anchor = f", together with {substation_names(grid, held)}, which anchors that zone"
        sentences.append(
            f"Pinned to zone {zone + 1}: {substation_names(grid, own)}{anchor * bool(held)}."
        )
    return " ".join(sentences)


def figures(result: Result) -> str:
    """Who found it, where, and what it costs."""
    evaluation = result.evaluation
    parts = [result_title(result), where_and_time(result)]
    if result.feasible:
        parts += [
            f"excess {figure(evaluation.excess)}",
            f"cost {figure(evaluation.cost)}",
            optimality(result),
        ]
    return " · ".join(filter(None, parts))


def where_and_time(result: Result) -> str:
    if result.seconds == 0:
        return result.runs_on
    return f"{result.seconds:.{1 if result.seconds >= 0.1 else 2}f} s on {result.runs_on}"


def advice(result: Result) -> str:
    """Why a result is poor or missing: too little time, or the problem itself."""
    problem, sizes = result.problem, result.evaluation.sizes
    lopsided = result.feasible and problem.alpha > 0 and sizes.max() > 1.5 * sizes.mean() + 1
    if result.feasible and not lopsided:
        return ""
    if result.details.get(NEEDS_MORE_TIME):
        return "The search ran out of time while it was still improving. Raise the time limit."
    is_limited = problem.threshold is not None
    if problem.pins and not result.feasible and result.seconds > 0:
        return "The pins may leave no way to keep the rules. Unpin some" + (
            " or raise k." if is_limited else "."
        )
    if problem.connected and is_limited:
        return (
            "A zone in one piece cannot reach far-off demand, so regions rich in surplus merge "
            "with others into large zones. Raise k, allow sharing, or let zones be in pieces."
        )
    if lopsided:
        remedies = [
            "raise α",
            "lower β",
            *["lower γ"] * (problem.gamma > 0),
            *["raise k"] * is_limited,
        ]
        return f"The zones are uneven. To even them, {listed(remedies, 'or')}."
    return ""


def sharing_saving(shared: Result, alone: Result) -> str:
    """What sharing gains, from two feasible results for otherwise equal problems."""
    with_it, without = shared.evaluation, alone.evaluation
    if with_it.cost >= without.cost:
        return f"Sharing saved nothing here: without it the excess is {figure(without.excess)}."
    return (
        f"Sharing saves {figure(without.cost - with_it.cost)}: the excess falls from "
        f"{figure(without.excess)} to {figure(with_it.excess)}, and the lines between zones go "
        f"from {without.cut_edges} to {with_it.cut_edges}."
    )


def _limit_kept(problem: Problem) -> str:
    if problem.threshold is None:
        return ""
    hours = len(problem.surplus.hours)
    when = f" in any of {hours:,} hours" if hours > 1 else ""
    return f", none over the surplus limit{when}{' after sharing' * (problem.sharing != 'none')}"


def _weakest(result: Result) -> tuple[int, float | None, float] | None:
    """The zone that covers least of its demand, that share, and the MW that it lacks."""
    shares, imports = result.evaluation.zone_self_supply, result.evaluation.zone_imports_mw
    supply = result.evaluation.supply
    if imports is None or supply is None or not supply.hours_short.any():
        return None
    if shares is None or np.isnan(shares).all():
        return int(imports.argmax()), None, float(imports.max())
    zone = int(np.nanargmin(shares))
    return zone, float(shares[zone]), float(imports[zone])


def _imports(problem: Problem, megawatts: float) -> str:
    return f"imports {power(megawatts)}" + " on average" * (len(problem.surplus.hours) > 1)
