"""The whole check of one partition: normal operation, and each zone as an island."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from gridsplit.arrays import Ints, digest
from gridsplit.errors import InputError
from gridsplit.grid.grid import Grid
from gridsplit.grid.surplus import Surplus
from gridsplit.language import N_
from gridsplit.messages import Message
from gridsplit.power import tables
from gridsplit.power.assessment import Assessment
from gridsplit.power.flow import line_loading
from gridsplit.power.islands.alone import check_alone, check_plants, unserved_alone
from gridsplit.power.islands.failures import single_points_of_failure
from gridsplit.power.islands.redispatch import redispatch
from gridsplit.power.islands.remedies import remedies_for
from gridsplit.power.islands.sampling import Sample
from gridsplit.power.network import network_of

# Part of every stored check's key. Raise it when the same input gets other figures.
_METHOD = 2
_NO_DEMAND = N_("Alone needs generation and demand apart, and only the surplus is known.")
_AS_GIVEN = N_(
    "Alone is with generation as given: the data names no plants, so none can be started or turned "
    "up, and there is no storage."
)
_NO_OVERLOADS = N_("Overloads are not counted, since they depend on ratings that vary in time.")
_NO_ALONE = N_("Alone is not worked out, since it depends on ratings that vary in time.")
_UNKNOWN = (
    *("self_supply_alone", "self_supply_uncut", "unserved_mwh", "unserved_for_lack_of_plant_mwh"),
    *("unserved_uncut_mwh", "unserved_uncut_for_lack_of_plant_mwh"),
    *("redispatch_mwh", "unserved_after_redispatch_mwh", "generation_as_given"),
)
_MOST_DAYS_NAMED = 16

Progress = Callable[[float], None]


def check_key(grid: Grid, surplus: Surplus, labels: Ints, zones: int) -> str:
    """Equal where the check is."""
    lines = grid.edges.select_dtypes("number").sort_index(axis=1).to_numpy(float, na_value=0)
    names = pd.util.hash_array(np.array([*grid.ids, *grid.names, *surplus.hours], dtype=object))
    power = np.frombuffer(surplus.power_digest, np.uint8)
    return digest(np.array([_METHOD, zones]), lines, names, power, labels.astype(np.int64)).hex()


def check_zones(
    grid: Grid,
    surplus: Surplus,
    labels: Ints,
    zones: int,
    *,
    complete: bool = True,
    is_allowed: Callable[[Ints], bool] = lambda labels: True,
    progress: Progress = lambda share: None,
) -> Assessment:
    """`progress` hears the share that is done, and may raise to stop the check.

    `is_allowed` says whether a partition with one substation moved may be proposed.
    Raises InputError, with the reason, if the data allow no power flow.
    """
    if labels.min() < 0:
        raise InputError("The check needs a partition with every substation in exactly one zone.")
    loading, network = line_loading(grid, surplus), network_of(grid)
    cut = labels[grid.pairs[:, 0]] != labels[grid.pairs[:, 1]]
    # While a rating that varies is ample even at its lowest, no figure depends on it.
    in_doubt = (network.limit_varies & (loading.ac_peak_mw > network.ac_limit_mw)).any()
    has_ratings = (
        not in_doubt
        and np.isfinite([*loading.peak_share, *network.ac_limit_mw[network.limit_varies]]).any()
    )
    totals: dict[str, Any] = dict.fromkeys(_UNKNOWN) | {
        "border_mw": float(loading.mean_mw[cut].sum()),
        "overloaded_lines": int(loading.overloaded.sum()) if has_ratings else None,
        "uncovered_mwh": loading.uncovered_mwh,
        "hours_checked_alone": 0,
        "scale": dict(surplus.scale),
    }

    def normal_operation(alone: tables.Zones, *notes: str) -> Assessment:
        lines = tables.line_table(grid, surplus, labels, loading, alone)
        switching = tables.switching_table(grid, network, lines, loading)
        notes = (*loading.notes, *filter(None, (*notes, _NO_OVERLOADS if in_doubt else "")))
        return Assessment(totals, notes, True, lines=lines, switching=switching)

    if surplus.demand is None:
        return normal_operation({}, _NO_DEMAND)

    sample, used = Sample.of(surplus), np.unique(labels).tolist()
    plants = check_plants(network, sample, labels, zones)
    with _workers(progress, expected=3 * len(used) + 2 if complete else len(used)) as run:
        alone = run(
            {z: partial(check_alone, network, sample, labels == z, plants[z]) for z in used}
        )
        if network.limit_varies[tables.hours_limiting(grid, alone) > 0].any():
            return normal_operation({}, _NO_ALONE)
        by_zone = tables.zone_table(sample, alone, zones)
        demand, unserved = (float(by_zone[name].sum()) for name in ("demand_mwh", "unserved_mwh"))
        solved = alone[used[0]].rows if sample.is_whole else np.isin(sample.day, sample.days)
        totals |= {
            "self_supply_alone": 1 - unserved / demand if demand else None,
            "unserved_mwh": unserved,
            "unserved_for_lack_of_plant_mwh": float(
                by_zone["unserved_for_lack_of_plant_mwh"].sum()
            ),
            "hours_checked_alone": _plain(surplus.durations[solved].sum()),
            "generation_as_given": surplus.fleet is None,
        }
        found = replace(
            normal_operation(alone, _AS_GIVEN * (surplus.fleet is None), _sample_note(sample)),
            is_complete=complete,
            zones=by_zone,
            supply=tables.supply_table(sample, alone),
            substations=tables.substation_table(grid, labels, alone),
        )
        if not complete:
            return found

        is_single = ~(grid.edges["circuits"].to_numpy() >= 2)
        # The slowest first, so that both cores end together.
        work: dict[Any, Callable[[], Any]] = {
            "uncut": partial(unserved_alone, network, sample, labels >= 0)
        }
        if loading.overloaded.any() and has_ratings:
            work["redispatch"] = partial(redispatch, network, sample, loading.excess_mw)
        short = [zone for zone in used if alone[zone].unserved_mwh]
        work |= {("help", z): partial(remedies_for, alone[z], labels, is_allowed) for z in short}
        work |= {z: partial(list, single_points_of_failure(alone[z], is_single)) for z in used}
        done = run(work)
    totals |= {
        "self_supply_uncut": 1 - sum(done["uncut"]) / demand if demand else None,
        "unserved_uncut_mwh": sum(done["uncut"]),
        "unserved_uncut_for_lack_of_plant_mwh": done["uncut"][0],
    }
    if done["uncut"][1] and network.limit_varies.any():
        totals |= dict.fromkeys(("self_supply_uncut", "unserved_uncut_mwh"))
    lines = found.lines
    if moved := done.get("redispatch"):
        totals |= {"redispatch_mwh": moved.moved_mwh}
        totals |= {"unserved_after_redispatch_mwh": moved.unserved_mwh}
        lines = lines.assign(peak_loading_after_redispatch=moved.peak_share)
    elif has_ratings:
        totals["redispatch_mwh"] = 0.0
    return replace(
        found,
        lines=lines,
        remedies=tables.remedy_table(grid, {zone: done["help", zone] for zone in short}),
        single_points_of_failure=tables.failure_table(grid, {zone: done[zone] for zone in used}),
    )


@contextmanager
def _workers(progress: Progress, expected: int) -> Iterator[Callable[..., dict[Any, Any]]]:
    """Runs named calls on two threads, which HiGHS allows by releasing the GIL."""
    pool, ended = ThreadPoolExecutor(2), count(1)

    def run(calls: Mapping[Any, Callable[[], Any]]) -> dict[Any, Any]:
        futures = {name: pool.submit(call) for name, call in calls.items()}
        for future in as_completed(futures.values()):
            future.result()
            progress(next(ended) / (expected + 1))
        return {name: future.result() for name, future in futures.items()}

    try:
        progress(0)
        yield run
        progress(1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _sample_note(sample: Sample) -> str:
    if sample.is_whole:
        return ""
    names = sample.names(sample.days)
    days = ", ".join(names)
    if len(names) > _MOST_DAYS_NAMED:
        apart = int(sample.days[1] - sample.days[0])
        days = Message("every", "one in every {apart}, from {first}", apart=apart, first=names[0])
    return Message(
        "sampled",
        "Lack of plant, margins and the schedule's flows cover every time step. Everything else is "
        "estimated from each zone's worst day and {count} of the {total:,} days ({days}), so hours "
        "short are a lower bound.",
        count=len(names),
        total=int(sample.day[-1]) + 1,
        days=days,
    )


def _plain(hours: float) -> float:
    return int(hours) if hours % 1 == 0 else float(hours)
