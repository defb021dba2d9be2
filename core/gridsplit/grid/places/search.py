"""Finding a town or a substation by what someone types."""

import lzma
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import chain, islice

import numpy as np

from gridsplit.arrays import Bools, Ints
from gridsplit.grid.grid import Grid
from gridsplit.grid.places.coordinates import beside_grid, is_on_earth, on_globe, positions
from gridsplit.grid.places.spelling import search_key
from gridsplit.grid.places.towns import nearest_substation, served_towns, world_towns
from gridsplit.paths import DATA

_LONGEST_QUERY = 100
_VILLAGE, _WELL_KNOWN = 2_000, 100_000
# A town that is spelt just as typed goes before one this many times its size that is not.
_AS_TYPED = 50
_TOWNS_FOR_TYPOS = 12_000
_GERMANY = ("germany", "deutschland")

COVERAGE = (
    "The list has German places from about 500 people, and towns elsewhere from 10,000. "
    "For any other place, tap the map where it lies."
)


@dataclass(frozen=True)
class Place:
    """A substation, or a town of `country` that lies `km` from the `nearest` substation.

    `at` is in the degrees of `positions`. A town that is not `served` lies outside the grid.
    One that is not `exact` only resembles what was typed, so it is a suggestion, not an answer.
    """

    name: str
    at: tuple[float, float]
    nearest: int
    country: str | None = None
    km: float = 0.0
    served: bool = True
    exact: bool = field(default=True, compare=False)

    @property
    def is_town(self) -> bool:
        return self.country is not None


def substation_place(grid: Grid, substation: int) -> Place:
    name = grid.vertices["name"].iloc[substation] or f"Substation {grid.ids[substation]}"
    lon, lat = positions(grid)[substation].tolist()
    return Place(name, (lon, lat), substation)


def find_places(grid: Grid, text: str, most: int = 4) -> list[Place]:
    """The best matches first: whole names, then beginnings of words, then likely misspellings."""
    text = text.strip()[:_LONGEST_QUERY]
    if text and (found := _distinct(_matches(grid, text), most)):
        return found
    name, _, region = (part.strip() for part in text.partition(","))
    if name and (found := _distinct(_matches(grid, name), most)):
        # "Neustadt, Holstein" may be any Neustadt: only the country can be checked.
        is_german = region.casefold() in _GERMANY and found[0].country == "DE"
        return found if is_german or not region else list(_suggested(found))
    own = served_towns(grid)[0][:_TOWNS_FOR_TYPOS].tolist()
    keys = {*_substation_keys(grid), *(key for town in own for key in _keys_of(town))}
    close = get_close_matches(search_key(text), sorted(keys - {""}), n=most, cutoff=0.8)
    return _distinct(_suggested(chain.from_iterable(_matches(grid, key) for key in close)), most)


def _suggested(places: Iterable[Place]) -> Iterator[Place]:
    return (replace(place, exact=False) for place in places)


def _distinct(places: Iterator[Place], most: int) -> list[Place]:
    return list(dict.fromkeys(islice(places, 4 * most)))[:most]


def _matches(grid: Grid, text: str) -> Iterator[Place]:
    key, keys = search_key(text), _substation_keys(grid)
    typed_id = text.casefold().removeprefix("substation ")
    named = [n for n, name in enumerate(grid.ids) if name.casefold() == typed_id]
    named += [n for n, name in enumerate(keys) if key and name == key]
    begun = [n for n, name in enumerate(keys) if key and f" {key}" in f" {name}"]
    whole = part = np.zeros(0, np.int64)
    if key and is_on_earth(grid):
        towns, is_whole = _towns_with(key)
        whole, part = _by_likelihood(towns[is_whole], text), np.unique(towns)
    own = served_towns(grid)[0]
    here, abroad = whole[np.isin(whole, own)], whole[~np.isin(whole, own)][:1]
    part = own[np.isin(own, part)]
    if len(here):
        # Not every village that is "near Munich" in one of its other names.
        part = part[[f" {key}" in f" {_keys_of(town)[0]}" for town in part.tolist()]]
    is_known = (world_towns().people[abroad] >= _WELL_KNOWN).any()
    is_village = world_towns().people[here] < _VILLAGE

    yield from _town_places(grid, here[~is_village], served=True)
    yield from (substation_place(grid, n) for n in named)
    if is_known or not (named or begun or len(part) or len(here)):
        yield from _town_places(grid, abroad, served=False)
    yield from _town_places(grid, here[is_village], served=True)
    yield from _suggested(_town_places(grid, part[:2], served=True))
    yield from _suggested(substation_place(grid, n) for n in begun)
    yield from _suggested(_town_places(grid, part[2:], served=True))


def _by_likelihood(found: Ints, text: str) -> Ints:
    towns, found = world_towns(), np.unique(found)
    as_typed = [f"{towns.names[t]} ".casefold().startswith(f"{text} ".casefold()) for t in found]
    return found[np.argsort(-towns.people[found] * np.where(as_typed, _AS_TYPED, 1), kind="stable")]


def _town_places(grid: Grid, found: Ints, *, served: bool) -> Iterator[Place]:
    towns = world_towns()
    for town in found:
        at = beside_grid(grid, towns.degrees[[town]])
        distances = np.linalg.norm(on_globe(positions(grid)) - on_globe(at), axis=1)
        nearest = int(nearest_substation(grid, at)[0] if served else distances.argmin())
        lon, lat = at[0].tolist()
        km = float(distances[nearest])
        yield Place(towns.names[town], (lon, lat), nearest, str(towns.countries[town]), km, served)


@lru_cache(maxsize=4)
def _substation_keys(grid: Grid) -> list[str]:
    return [search_key(name) for name in grid.vertices["name"]]


@cache
def _index() -> tuple[bytes, Ints]:
    """Every town's keys in one text, with "|" around each, and where each town's line begins."""
    lines = lzma.decompress((DATA / "places" / "town_keys.txt.xz").read_bytes())
    text = b"\n|" + lines.replace(b"\n", b"|\n|") + b"|\n"
    return text, np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))


def _keys_of(town: int) -> list[str]:
    """That of its own name first."""
    text, starts = _index()
    return text[starts[town] + 2 : starts[town + 1] - 1].decode().split("|")


def _towns_with(key: str) -> tuple[Ints, Bools]:
    """The towns with a word that begins so, and whether the key is then the whole of a name."""
    (text, starts), wanted = _index(), key.encode()
    hits = np.array([hit.start() for hit in re.finditer(re.escape(wanted), text)], dtype=np.int64)
    letters = np.frombuffer(text, np.uint8)
    hits = hits[np.isin(letters[hits - 1], list(b"| "))]
    is_whole = (letters[hits - 1] == ord("|")) & (letters[hits + len(wanted)] == ord("|"))
    return np.searchsorted(starts, hits) - 1, is_whole
