"""Every phrase of the translated screens is in every catalogue, with the same fields."""

import ast
import re
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from gridsplit import Problem, bundled_grid
from gridsplit.grid import bundled
from gridsplit.grid.places.search import COVERAGE
from gridsplit.grid.places.splits import SPLITS
from gridsplit.grid.surplus import SCALABLE
from gridsplit.language import CATALOGUES, LANGUAGES, _, best_match, said, speaking, when
from gridsplit.language.words import count_of, listed, power
from gridsplit.model.parameters import PARAMETERS
from gridsplit.solvers.registry import all_solvers
from gridsplit.studies.examples import EXAMPLES
from tests.support.problems import ROOT

SOURCE = ROOT / "core" / "gridsplit"
# The readers' messages are for the Data page and the command line, which stay in English.
ENGLISH_ONLY = ("grid", "cli")


def marked_phrases():
    files = [*SOURCE.rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    for path in files:
        text = path.read_text(encoding="utf-8")
        is_readers = any(path.is_relative_to(SOURCE / name) for name in ENGLISH_ONLY)
        if is_readers or not re.search(r"gridsplit\.(language|messages)", text):
            continue
        for call in (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)):
            name = getattr(call.func, "id", "")
            words = [each.value for each in call.args[:2] if isinstance(each, ast.Constant)]
            if name in ("_", "N_", "Message") and len(words) > (name == "Message"):
                # A column's heading is translated without its unit.
                yield re.sub(r" \((MW|MWh|kV|%)\)$", "", words[-1])
            elif name == "count_of" and words and "language.words" in text:
                yield words[0]
            elif name == "counted" and words:
                yield from (f"{{count:,}} {words[-1]}{ending}" for ending in ("", "s"))
    template = (SOURCE / "exports" / "report" / "report.html").read_text(encoding="utf-8")
    yield from re.findall(r'_\("([^"]+)"', template)


def declared_phrases():
    """What the screens show of the library's own declarations."""
    for each in PARAMETERS.values():
        yield from (each.label, each.title, each.help, each.unset, *each.choices.values())
        yield from (*each.choices, each.symbol * (len(each.symbol.partition("_")[0]) > 1))
    for solver in all_solvers():
        yield from (solver.title, solver.summary, solver.runs_on)
        yield from (text for option in solver.options for text in (option.label, option.help))
    yield from (text for each in EXAMPLES.values() for text in (each.title, each.look_for))
    yield from (*SCALABLE, COVERAGE, bundled.OUTLINES_CREDIT, *(s.title for s in SPLITS.values()))
    for grid in map(bundled_grid, bundled.BUNDLED):
        yield from (grid.name, grid.credit)
        yield from (text for each in grid.scenarios.values() for text in (each.label, each.note))


def fields(phrase):
    return {name for _text, name, *_rest in Formatter().parse(phrase) if name}


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_catalogue_has_every_phrase(language):
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    known = {entry.id[0] if entry.pluralizable else entry.id for entry in entries if entry.string}
    assert sorted({*marked_phrases(), *declared_phrases()} - known - {""}) == []
    single = [entry for entry in entries if not entry.pluralizable]
    assert [entry.id for entry in single if not fields(entry.string) <= fields(entry.id)] == []


def test_german_has_its_own_numbers_dates_and_places():
    with speaking(best_match("de-AT")):
        assert [power(1234.5), count_of(1200, "substation"), count_of(1, "line")] == [
            *("1,2 GW", "1.200 Umspannwerke", "1 Leitung")
        ]
        assert when("2016-03-01 18:00") == "01.03.2016 18:00" and when("18:00") == "18:00"
        assert listed([_("Munich"), _("Cologne")]) == "München und Köln"
    assert best_match("fr") == best_match(None) == "en" and _("Munich") == "Munich"


def test_an_error_is_translated_when_shown_and_a_users_text_never():
    grid = bundled_grid()
    with pytest.raises(ValueError, match="is negative") as caught, speaking("de"):
        Problem(grid, grid.scenarios["dispatch"], beta=-1.5)
    with speaking("de"):
        assert "ist negativ (-1,5)" in said(caught.value)
        assert _("Name of zone {zone}", zone="Munich {1.5}") == "Name von Zone Munich {1.5}"
