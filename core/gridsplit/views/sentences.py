"""Results in plain words."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gridsplit.grid.grid import Grid
from gridsplit.language import _, number, said
from gridsplit.language.words import count_of, figure, listed, power
from gridsplit.model.problem import TOLERANCE, Problem
from gridsplit.power.self_supply import ceiling
from gridsplit.solvers.registry import solver_title
from gridsplit.solvers.result import NEEDS_MORE_TIME, Result
from gridsplit.views.map.names import zone_phrase
from gridsplit.views.outcome import NOT_FEASIBLE, faults, in_passing, optimality, verdict
from gridsplit.views.zones.cells import percent

# A zone is called weak below this share of its demand or, where that is unknown, this far short.
_WEAK_SHARE, _WEAK_MW = 0.8, 1000


def result_title(result: Result) -> str:
    """Who made it. A polished result says so if it first had to be made feasible."""
    if result.details.get("repaired"):
        return _(
            "{solver_title}, repaired",
            solver_title=_(solver_title(result.solver.partition("+")[0])),
        )
    return _(solver_title(result.solver))


def summary(result: Result, names: Sequence[str] = ()) -> str:
    """The result for someone who has not read the paper. `names` are the zones'."""
    title = result_title(result)
    if result.labels is None:
        return f"{title} {faults(result)}."
    if not result.feasible:
        return _(
            "{title}: {in_passing}, with {violations}.",
            title=title,
            in_passing=in_passing(_(NOT_FEASIBLE)),
            violations=faults(result),
        )
    problem, evaluation = result.problem, result.evaluation
    sizes = evaluation.sizes
    if evaluation.self_supply is not None:
        met = percent(evaluation.self_supply, 0)
        kind = (
            _(" that meet {met} of their own demand in normal operation", met=met)
            if len(sizes) > 1
            else _(" that meets {met} of its own demand in normal operation", met=met)
        )
    elif evaluation.imports_mw is not None:
        kind = _(" that must import {power}", power=power(evaluation.imports_mw))
    else:
        span = figure(sizes.min()) + (
            _(" to {sizes:,}", sizes=sizes.max()) if sizes.max() > sizes.min() else ""
        )
        kind = _(" of {span} substations", span=span) if sizes.max() > 1 else _(" of 1 substation")
    if len(sizes) == 1:
        whole = _(
            "All {substations} stay together in one zone",
            substations=count_of(problem.size, "substation"),
        )
        return f"{whole}." if evaluation.imports_mw is None else f"{whole}{kind}."
    lines = count_of(problem.grid.line_count, "line")
    sentence = _(
        "The grid splits into {count} zones{kind}{limit_kept}, with {cut_edges:,} "
        "of its {lines} cut.",
        count=len(sizes),
        kind=kind,
        limit_kept=_limit_kept(problem),
        cut_edges=evaluation.cut_edges,
        lines=lines,
    )
    if weakest := _weakest(result):
        zone, share, short = weakest
        fares = (
            _("meets {share}", share=percent(share, 0))
            if share is not None
            else _imports(problem, short)
        )
        sentence += _(
            " The weakest, {zone_phrase}, {fares}.",
            zone_phrase=zone_phrase(zone, names),
            fares=fares,
        )
    return sentence


def supply_words(result: Result) -> str:
    """For example "self-supply 95%, weakest 84%"; empty unless the surplus is in MW."""
    evaluation, weakest = result.evaluation, _weakest(result)
    if evaluation.self_supply is None:
        return (
            ""
            if evaluation.imports_mw is None
            else _("imports {power}", power=power(evaluation.imports_mw))
        )
    low = (
        _(", weakest {share}", share=percent(weakest[1], 0))
        if weakest and weakest[1] is not None
        else ""
    )
    return _("self-supply {share}{low}", share=percent(evaluation.self_supply, 0), low=low)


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
    step = _("Raise γ to favour zones that supply themselves.")
    return _(
        "In normal operation, {zone_phrase} {imports}. ",
        zone_phrase=zone_phrase(zone, names),
        imports=_imports(problem, short),
    ) + (_("The whole grid is short, so no split can mend that.") if is_whole_grid_short else step)


def edit_effect(before: Result, after: Result, moves: int, measure: str) -> str:
    """What the user's moves did, in the chart's measure."""
    old, new = (getattr(result.evaluation, measure) for result in (before, after))
    ending = verdict(after.feasible) + ("" if after.feasible else f": {faults(after)}")
    change = (
        f" ({'+' if new >= old else '−'}{figure(abs(new - old))})" if math.isfinite(old) else ""
    )
    amount = f"{_(measure)} {figure(new)}{change}. " if math.isfinite(new) else ""
    return _(
        "After {moves}: {amount}{ending}.",
        moves=count_of(moves, "move"),
        amount=amount,
        ending=ending,
    )


def substation_names(grid: Grid, ids: Collection[str], most: int = 4) -> str:
    """The first few by name, or by id where they have none."""
    known = dict(zip(grid.ids, grid.vertices["name"], strict=True))
    names = [
        known.get(vertex) or _("substation {vertex}", vertex=vertex) for vertex in list(ids)[:most]
    ]
    return listed(names + [_("{count:,} more", count=len(ids) - most)] * (len(ids) > most))


def pin_words(grid: Grid, pins: Mapping[str, int], anchors: Mapping[str, int]) -> str:
    sentences = []
    for zone in sorted(set(pins.values())):
        own, held = ([v for v, at in each.items() if at == zone] for each in (pins, anchors))
        anchor = _(
            ", together with {substation_names}, which anchors that zone",
            substation_names=substation_names(grid, held),
        )
        sentences.append(
            _(
                "Pinned to zone {zone}: {substation_names}{anchor}.",
                zone=zone + 1,
                substation_names=substation_names(grid, own),
                anchor=anchor * bool(held),
            )
        )
    return " ".join(sentences)


def figures(result: Result) -> str:
    """Who found it, where, and what it costs."""
    evaluation = result.evaluation
    parts = [result_title(result), where_and_time(result)]
    if result.feasible:
        parts += [
            _("excess {excess}", excess=figure(evaluation.excess)),
            _("cost {cost}", cost=figure(evaluation.cost)),
            optimality(result),
        ]
    return " · ".join(filter(None, parts))


def where_and_time(result: Result) -> str:
    if result.seconds == 0:
        return said(result.runs_on)
    seconds = number(f"{result.seconds:.{1 if result.seconds >= 0.1 else 2}f}")
    return _("{seconds} s on {place}", seconds=seconds, place=said(result.runs_on))


def advice(result: Result) -> str:
    """Why a result is poor or missing: too little time, or the problem itself."""
    problem, sizes = result.problem, result.evaluation.zone_weights
    # No cost can even out zones that one heavy region or substation makes uneven.
    heaviest = np.bincount(problem.groups, problem.weights).max()
    lopsided = result.feasible and problem.alpha > 0 and sizes.max() > 1.5 * sizes.mean() + heaviest
    if result.feasible and not lopsided:
        return ""
    if not result.feasible and (most := _most_zones(problem)) < problem.zones:
        return _(
            "Each zone needs a substation that is within the surplus limit, so no more than "
            "{most:,} zones are feasible. Lower P, or raise k.",
            most=most,
        )
    if result.details.get(NEEDS_MORE_TIME):
        return _("The search ran out of time while it was still improving. Raise the time limit.")
    is_limited = problem.threshold is not None
    if problem.pins and not result.feasible and result.seconds > 0:
        return _("The pins may leave no way to keep the rules. Unpin some") + (
            _(" or raise k.") if is_limited else "."
        )
    if result.labels is not None and result.labels.min() >= 0 and not result.evaluation.sizes.all():
        return _("It found no way to fill every zone. Lower P, or ease k or a rule.")
    if problem.connected and is_limited:
        return _(
            "A zone in one piece cannot reach far-off demand, so regions rich in surplus "
            "merge with others into large zones. Raise k, allow sharing, or let zones be "
            "in pieces."
        )
    if lopsided:
        remedies = [
            _("raise α"),
            _("lower β"),
            *[_("lower γ")] * (problem.gamma > 0),
            *[_("raise k")] * is_limited,
        ]
        return _("The zones are uneven. To even them, {remedies}.", remedies=listed(remedies, "or"))
    if is_limited and NEEDS_MORE_TIME in result.details:
        return _("The search had stopped improving. Lower P, or raise k.")
    return ""


def _most_zones(problem: Problem) -> int:
    """A mean is at most k only if one of its terms is, in each hour. Sharing lifts that bound."""
    if problem.threshold is None or problem.sharing != "none":
        return problem.size
    return int((problem.surplus.values <= problem.threshold + TOLERANCE).sum(axis=1).min())


def sharing_saving(shared: Result, alone: Result) -> str:
    """What sharing gains, from two feasible results for otherwise equal problems."""
    with_it, without = shared.evaluation, alone.evaluation
    if with_it.cost >= without.cost:
        return _(
            "Sharing saved nothing here: without it the excess is {excess}.",
            excess=figure(without.excess),
        )
    return _(
        "Sharing saves {cost}: the excess falls from {excess} to {excess2}, and the "
        "lines between zones go from {cut_edges} to {cut_edges2}.",
        cost=figure(without.cost - with_it.cost),
        excess=figure(without.excess),
        excess2=figure(with_it.excess),
        cut_edges=without.cut_edges,
        cut_edges2=with_it.cut_edges,
    )


def _limit_kept(problem: Problem) -> str:
    if problem.threshold is None:
        return ""
    hours = problem.surplus.total_hours
    when = _(" in any of {hours:,} hours", hours=hours) if hours > 1 else ""
    return _(
        ", none over the surplus limit{when}{detail}",
        when=when,
        detail=_(" after sharing") * (problem.sharing != "none"),
    )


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
    return _("imports {power}", power=power(megawatts)) + _(" on average") * (
        len(problem.surplus.hours) > 1
    )
