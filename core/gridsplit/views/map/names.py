"""What zones are called: by the names that they were given, by the compass, or after towns."""

import copy
import re
from collections.abc import Iterator, Sequence

import numpy as np

from gridsplit.arrays import Ints
from gridsplit.errors import InputError
from gridsplit.grid.places.coordinates import is_on_earth, on_globe, positions
from gridsplit.grid.places.towns import served_towns, world_towns
from gridsplit.language import N_, _
from gridsplit.solvers.result import Result

# "Frankfurt am Main", "Halle (Saale)", "Newcastle upon Tyne"
_QUALIFIER = re.compile(r" (\(|(am|an der|im|in|bei|ob der|upon|on|sur|aan den?) )|[,/]")
# A second town is named if it lies this share of the grid away, and has this share of the people.
_FAR, _LARGE = 0.15, 0.25
_LONGEST = 22
# Any other given name is a user's, and stays as it is.
KNOWN_NAMES = (N_("North"), N_("South"), N_("East"), N_("West"))
# A zone lies to one side if it has this many substations, and its middle is this share of the grid
# from the centre, and this many times as far that way as across.
_FEWEST, _OFF_CENTRE, _CLEARLY = 10, 0.07, 1.3


def zone_names(result: Result) -> list[str]:
    """A name for each of the P zones; "Zone 3" for one with neither a given name nor a town."""
    zones = result.problem.zones
    given = list(result.details.get("zone_names") or [])
    if given == [str(zone + 1) for zone in range(len(given))]:
        given = []
    given = given or _compass_names(result)
    names: list[str] = [*map(_known_name, given), *[""] * zones][:zones]
    for zone in range(zones):
        if not names[zone]:
            unused = (name for name in _town_names(result, zone) if name not in names)
            names[zone] = next(unused, f"Zone {zone + 1}")
    return names


def _compass_names(result: Result) -> list[str]:
    """North, South, East and West, if each zone clearly lies to a side of its own; else none."""
    grid, zones, labels = result.problem.grid, result.problem.zones, result.labels
    if labels is None or zones > len(KNOWN_NAMES) or not is_on_earth(grid):
        return []
    places, names = positions(grid), []
    places = (places - places.min(axis=0)) / np.ptp(places, axis=0).clip(min=1e-9) - 0.5
    for zone in range(zones):
        if len(own := places[labels == zone]) < _FEWEST:
            return []
        east, north = (own.min(axis=0) + own.max(axis=0)) / 2
        sides = np.array([north, -north, east, -east])
        if sides.max() < max(_OFF_CENTRE, _CLEARLY * min(abs(east), abs(north))):
            return []
        names.append(KNOWN_NAMES[sides.argmax()])
    return names if len(set(names)) == zones else []


def _known_name(name: str) -> str:
    return _(name) if name in KNOWN_NAMES else name


def _town_names(result: Result, zone: int) -> Iterator[str]:
    """The largest town, with a large one far from it if there is one; then other choices."""
    if not len(found := _towns_in(result, zone)[:20]):
        return
    towns = world_towns()
    short = [_QUALIFIER.split(_(towns.names[town]))[0].strip() for town in found]
    places = on_globe(towns.degrees[found])
    span = np.linalg.norm(np.ptp(on_globe(positions(result.problem.grid)), axis=0))
    is_far = np.linalg.norm(places - places[0], axis=1) > _FAR * span
    is_large = (towns.people[found] > _LARGE * towns.people[found[0]]) & ~towns.is_suburb[found]
    for second in np.flatnonzero(is_far & is_large)[:1]:
        if len(pair := f"{short[0]}–{short[second]}") <= _LONGEST:
            yield pair
    for town, name in zip(found, short, strict=True):
        yield from (name, _(towns.names[town]))


def zone_titles(result: Result, names: Sequence[str] = ()) -> list[str]:
    """Number and name together, as in "1 Berlin" or "Zone 3". `names` replace the result's own."""
    titles = []
    for number, name in enumerate(names or zone_names(result), start=1):
        # "1 50Hertz" would read as one number.
        joint = ": " if name[:1].isdigit() else " "
        titles.append(name if name == f"Zone {number}" else f"{number}{joint}{name}")
    return titles


def zone_phrase(zone: int, names: Sequence[str] = ()) -> str:
    """Within a sentence: "zone 3 (Munich)"."""
    name = names[zone] if names else ""
    return _("zone {zone}", zone=zone + 1) + (
        f" ({name})" if name and name != f"Zone {zone + 1}" else ""
    )


def with_names(result: Result, names: Sequence[str]) -> Result:
    """The same result, whose zones go by these names."""
    # Unlike `replace`, a copy keeps the evaluation, which is slow to repeat for a year.
    named = copy.copy(result)
    object.__setattr__(named, "details", {**result.details, "zone_names": list(names)})
    return named


def zone_towns(result: Result, zone: int, most: int) -> list[str]:
    """The zone's largest towns."""
    return [_(world_towns().names[town]) for town in _towns_in(result, zone)[:most]]


def _towns_in(result: Result, zone: int) -> Ints:
    towns, substations = served_towns(result.problem.grid)
    return towns[:0] if result.labels is None else towns[result.labels[substations] == zone]


def checked_name(text: str, zone: int, names: Sequence[str]) -> str:
    """A zone's new name, on one line; empty to get its default back."""
    name = " ".join(text.split())
    for other, taken in enumerate(names):
        if other != zone and taken.casefold() == name.casefold():
            raise InputError(
                _(
                    "Zone {other} is already called “{taken}”. Choose another name.",
                    other=other + 1,
                    taken=taken,
                )
            )
    return name
