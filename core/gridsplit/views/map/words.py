"""What is said of a place that someone looked for or tapped. Plain text."""

from collections.abc import Sequence

import numpy as np

from gridsplit.grid.grid import Grid
from gridsplit.grid.places.search import Place, substation_place
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_towns
from gridsplit.views.map.tooltips import zone_heading
from gridsplit.views.zones.cells import percent
from gridsplit.words import count_of, figure, hours_words, listed, power

# Further than this, a straight line through the globe is visibly shorter than the way over it.
_FAR_KM = 2000


def zone_at(place: Place, result: Result | None) -> int | None:
    """A town is in the zone of the substation nearest to it."""
    if result is None or result.labels is None or not place.served:
        return None
    zone = int(result.labels[place.nearest])
    return zone if zone >= 0 else None


def place_title(place: Place, zone: int | None, names: Sequence[str]) -> str:
    if not place.served:
        return f"{match_title(place)} lies outside this grid"
    if zone is None:
        return place.name
    return f"{place.name} is in z{zone_heading(zone, names)[1:]}"


def match_title(place: Place) -> str:
    """Tells a town from a substation, and from its namesake abroad."""
    if not place.is_town:
        return place.name if place.name.startswith("Substation") else f"{place.name} (substation)"
    return place.name if place.served else f"{place.name} ({place.country})"


def nearest_words(grid: Grid, town: Place) -> str:
    if town.km > _FAR_KM:
        return f"It is over {_FAR_KM:,} km from any substation."
    name = substation_place(grid, town.nearest).name
    return f"Nearest substation: {name}, {max(1, round(town.km)):,} km away."


def zone_fare(result: Result, zone: int) -> str:
    """How far the zone supplies itself, as far as the data tell."""
    problem, evaluation = result.problem, result.evaluation
    supply, size = evaluation.supply, int(evaluation.sizes[zone])
    if supply is None or not size:
        return ""
    shares, imports = evaluation.zone_self_supply, evaluation.zone_imports_mw
    hours, short = supply.durations.sum(), supply.hours_short[zone]
    sentences = []
    if shares is not None and np.isfinite(shares[zone]):
        sentences.append(
            f"In normal operation the zone meets {percent(shares[zone])} of its demand."
        )
    if imports is None:
        mean = figure(float(supply.mean(supply.surplus)[zone]) / size)
        amount = f"{mean} {problem.surplus.unit}".strip()
        sentences.append(f"The zone's mean surplus is {amount} per substation.")
    elif not short:
        sentences.append("It needs no imports.")
    elif len(supply.surplus) == 1:
        sentences.append(f"It imports {power(imports[zone])}.")
    else:
        worst = supply.shortfall[:, zone].max()
        sentences.append(
            f"It imports up to {power(worst)}, in {figure(short)} of {hours_words(hours)}."
        )
    if problem.threshold is not None:
        is_over = evaluation.overshoot[:, zone].any()
        sentences.append(f"It is {'over' if is_over else 'within'} the surplus limit.")
    return " ".join(sentences)


def zone_extent(result: Result, zone: int) -> str:
    towns = zone_towns(result, zone, 3)
    size = count_of(int(result.evaluation.sizes[zone]), "substation")
    return f"{size}, serving {listed(towns)}." if towns else f"{size}."
