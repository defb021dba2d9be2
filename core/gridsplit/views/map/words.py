"""What is said of a place that someone looked for or tapped. Plain text."""

from collections.abc import Sequence

import numpy as np

from gridsplit.grid.grid import Grid
from gridsplit.grid.places.search import Place, substation_place
from gridsplit.language import _
from gridsplit.language.words import count_of, figure, hours_words, listed, power
from gridsplit.solvers.result import Result
from gridsplit.views.map.names import zone_towns
from gridsplit.views.map.tooltips import zone_heading
from gridsplit.views.zones.cells import percent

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
        return _("{match_title} lies outside this grid", match_title=match_title(place))
    if zone is None:
        return place.name
    return _(
        "{name} is in zone {zone}",
        name=_(place.name) if place.is_town else place.name,
        zone=zone_heading(zone, names).partition(" ")[2],
    )


def match_title(place: Place) -> str:
    """Tells a town from a substation, and from its namesake abroad."""
    if not place.is_town:
        return (
            place.name
            if place.name.startswith("Substation")
            else _("{name} (substation)", name=place.name)
        )
    return place.name if place.served else f"{place.name} ({place.country})"


def nearest_words(grid: Grid, town: Place) -> str:
    if town.km > _FAR_KM:
        return _("It is over {far_km:,} km from any substation.", far_km=_FAR_KM)
    name = substation_place(grid, town.nearest).name
    return _(
        "Nearest substation: {name}, {detail:,} km away.", name=name, detail=max(1, round(town.km))
    )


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
            _(
                "In normal operation the zone meets {share} of its demand.",
                share=percent(shares[zone]),
            )
        )
    if imports is None:
        mean = figure(float(supply.mean(supply.surplus)[zone]) / size)
        amount = f"{mean} {problem.surplus.unit}".strip()
        sentences.append(_("The zone's mean surplus is {amount} per substation.", amount=amount))
    elif not short:
        sentences.append(_("It needs no imports."))
    elif len(supply.surplus) == 1:
        sentences.append(_("It imports {power}.", power=power(imports[zone])))
    else:
        worst = supply.shortfall[:, zone].max()
        sentences.append(
            _(
                "It imports up to {power}, in {short} of {hours}.",
                power=power(worst),
                short=figure(short),
                hours=hours_words(hours),
            )
        )
    if problem.threshold is not None:
        is_over = evaluation.overshoot[:, zone].any()
        sentences.append(
            _("It is over the surplus limit.") if is_over else _("It is within the surplus limit.")
        )
    return " ".join(sentences)


def zone_extent(result: Result, zone: int) -> str:
    towns = zone_towns(result, zone, 3)
    size = count_of(int(result.evaluation.sizes[zone]), "substation")
    return _("{size}, serving {towns}.", size=size, towns=listed(towns)) if towns else f"{size}."
