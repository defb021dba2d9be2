"""The map as a picture that stands alone, with its title, legend and credit: SVG and PNG."""

import textwrap
from collections.abc import Iterator
from html import escape

from gridsplit.exports.report.svg_map import INK, WIDTH, map_height, svg_map
from gridsplit.exports.subject import Subject
from gridsplit.language import _
from gridsplit.views.comparison.rankings import grid_words, surplus_words
from gridsplit.views.map.colours import MUTED, zone_colours
from gridsplit.views.map.legend import map_credit
from gridsplit.views.map.names import zone_titles
from gridsplit.views.sentences import result_title, where_and_time

_FONTS = "Helvetica, Arial, DejaVu Sans, Liberation Sans, sans-serif"
_MARGIN, _ROW, _COLUMNS, _MOST_KEYS, _PNG_ZOOM = 10, 18, 3, 24, 3
_LETTERS_A_KEY, _LETTERS_A_LINE = 24, 105
_CUT = f'stroke="{INK}" stroke-width="2.5"'
_OPEN = f'stroke="{MUTED}" stroke-width="1.4" stroke-dasharray="3 2"'


def svg(subject: Subject) -> bytes:
    grid, result = subject.problem.grid, subject.result
    colours, top = zone_colours(grid, subject.labels, subject.problem.zones), map_height(grid)
    keys = list(zip(colours, zone_titles(result), strict=True))[:_MOST_KEYS]
    keys.append((_CUT, _("Cut line")))
    keys += [(_OPEN, _("Normally open"))] * bool(grid.is_open.any())
    parts = list(_legend(keys, top + _ROW))
    bottom = top + _ROW * (1 + -(-len(keys) // _COLUMNS))
    origin = [grid_words(grid), surplus_words(subject.problem), result_title(result)]
    notes = [" · ".join([*origin, where_and_time(result)]), map_credit(grid)]
    for line in (line for note in notes for line in textwrap.wrap(note, _LETTERS_A_LINE)):
        parts.append(_text(_MARGIN, bottom, line, 9))
        bottom += 12
    picture = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom}" '
        f'font-family="{_FONTS}"><rect width="{WIDTH}" height="{bottom}" fill="#fff"/>'
        f'<rect width="{WIDTH}" height="{top}" fill="#eef3f8"/>'
        f'<svg width="{WIDTH}" height="{top}">{svg_map(result, subject.labels, colours)}</svg>'
        f"{''.join(parts)}</svg>"
    )
    # XML cannot hold control characters, which a name from a file may.
    return picture.translate(dict.fromkeys(range(32), " ")).encode()


def png(subject: Subject) -> bytes:
    import resvg_py

    return bytes(resvg_py.svg_to_bytes(svg_string=svg(subject).decode(), zoom=_PNG_ZOOM))


def _legend(keys: list[tuple[str, str]], top: int) -> Iterator[str]:
    """Each key is a zone's colour or a line's stroke, with its title."""
    for place, (look, title) in enumerate(keys):
        row, column = divmod(place, _COLUMNS)
        x, y = _MARGIN + column * (WIDTH - _MARGIN) // _COLUMNS, top + row * _ROW
        if look in (_CUT, _OPEN):
            yield f'<path d="M{x},{y - 4}h13" {look}/>'
        else:
            yield f'<circle cx="{x + 6}" cy="{y - 4}" r="5.5" fill="{look}"/>'
        short = title if len(title) <= _LETTERS_A_KEY else f"{title[: _LETTERS_A_KEY - 1]}…"
        yield _text(x + 17, y, short, 12)


def _text(x: int, y: int, text: str, size: int) -> str:
    return f'<text x="{x}" y="{y}" font-size="{size}" fill="{INK}">{escape(text)}</text>'
