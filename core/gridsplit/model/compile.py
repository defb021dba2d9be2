"""From a `Problem` to the plain form. A planner's rule belongs here, where no solver sees it."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from gridsplit.arrays import Floats, Ints
from gridsplit.grid.places.coordinates import positions
from gridsplit.model.form import Form
from gridsplit.model.imbalance import Imbalance, imbalance_of
from gridsplit.model.problem import Problem
from gridsplit.model.rules import with_apart

_ON_SUBSTATIONS: "WeakKeyDictionary[Problem, Form]" = WeakKeyDictionary()
_COMPILED: "WeakKeyDictionary[Problem, Form]" = WeakKeyDictionary()


def form_of(problem: Problem) -> Form:
    """What solvers and models get: one vertex for each of the problem's groups."""
    if problem not in _COMPILED:
        form = substation_form(problem)
        if problem.apart:
            form = replace(form, pinned=with_apart(problem))
        _COMPILED[problem] = _contracted(form, problem.groups)
    return _COMPILED[problem]


def substation_form(problem: Problem) -> Form:
    """One vertex for each substation and one edge for each line. Partitions are judged on this."""
    if problem not in _ON_SUBSTATIONS:
        grid = problem.grid
        _ON_SUBSTATIONS[problem] = Form(
            zones=int(problem.zones),
            alpha=float(problem.alpha),
            beta=float(problem.beta),
            gamma=float(problem.gamma),
            weights=problem.weights,
            pinned=problem.pinned,
            positions=positions(grid),
            pairs=grid.pairs,
            edge_costs=problem.edge_costs,
            capacities=problem.capacities,
            overshoots=problem.overshoots,
            imbalance=imbalance_of(problem.surplus) if problem.gamma else None,
            sharing=problem.sharing,
            connected=bool(problem.connected),
            features=problem.features,
            floor=problem.floor,
            objective_offset=problem.objective_offset,
            slack_bits=int(problem.slack_bits),
            lambda_oh=problem.lambda_oh,
            lambda_bc=problem.lambda_bc,
            lambda_aux=problem.lambda_aux,
            vertex_of=np.arange(problem.size),
            is_edge=np.ones(len(grid.pairs), dtype=np.bool_),
        )
    return _ON_SUBSTATIONS[problem]


def _contracted(form: Form, groups: Ints) -> Form:
    """Each group as one vertex. Every partition keeps its cost, and its zones their overshoots."""
    _, vertex_of, counts = np.unique(groups, return_inverse=True, return_counts=True)
    if len(counts) == form.size:
        return form

    def summed(rows: Floats) -> Floats:
        sums = [np.bincount(vertex_of, row) for row in rows]
        return np.array(sums, dtype=np.float64).reshape(len(rows), len(counts))

    pairs = vertex_of[form.pairs]
    is_edge = pairs[:, 0] != pairs[:, 1]
    pinned = np.full(len(counts), -1)
    np.maximum.at(pinned, vertex_of, form.pinned)
    return replace(
        form,
        weights=summed(form.weights[None])[0],
        pinned=pinned,
        positions=(summed(form.positions.T) / counts).T,
        pairs=pairs[is_edge],
        edge_costs=form.edge_costs[is_edge],
        capacities=form.capacities[is_edge],
        overshoots=summed(form.overshoots),
        imbalance=form.imbalance and Imbalance(summed(form.imbalance.factors())),
        vertex_of=vertex_of,
        is_edge=is_edge,
    )
