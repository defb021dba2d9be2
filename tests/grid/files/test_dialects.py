"""A file as people really save it gives the same grid as the clean one."""

import csv
import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsplit import InputError, read_grid
from gridsplit.grid.read import ReadOptions, list_columns
from tests.support.grid_files import (
    LINKS,
    VERTICES,
    assert_same,
    changed,
    noted,
    read,
    text_of,
    upload,
    with_column,
)

STYLES = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t#"),
        "quote": st.sampled_from("'\""),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])


def saved(rows, commas, title, shouting):
    header = [f" {name.upper()} " for name in rows[0]] if shouting else rows[0]
    mark = "," if commas else "."
    body = [[re.sub(r"^(\d+)\.(\d+)$", rf"\1{mark}\2", cell) for cell in row] for row in rows[1:]]
    above = [["Grid export, 2024"], [], ["Name", "North"]] if title else []
    return [*above, header, body[0], [], [""] * len(header), *body[1:]]


@given(STYLES, ENCODINGS, st.booleans(), st.booleans(), st.booleans())
def test_every_way_of_saving_gives_the_same_grid(style, encoding, commas, title, shouting):
    files = [
        upload(name, saved(rows, commas, title, shouting), encoding, **style)
        for name, rows in (("b.csv", LINKS), ("a.csvdata", VERTICES))
    ]
    assert_same(read_grid(*files))


@given(STYLES, st.lists(st.text("a,;#'\"\t ", max_size=6), min_size=4, max_size=4))
def test_names_full_of_marks_survive(style, names):
    rows = [list(row) for row in VERTICES]
    names = [f"{name}z".strip() for name in names] + ["both , ; # \t"]
    for row, name in zip(rows[1:], [*names[:4], f"{names[4]}z"], strict=True):
        row[5] = name
    grid = read_grid(upload("v.csv", rows, **style), upload("l.csv", LINKS))
    assert list(grid.vertices["name"]) == [row[5] for row in rows[1:]]


def test_stray_apostrophes_do_not_swallow_the_rows_between_them():
    text = "v_id,name,lon,lat\n1,'t Zand,5,51\n2,'Ost, West',6,51\n"
    text += "12,'s Gravenhage,7,51\n4,Sant',8,51\n"
    names = ["'t Zand", "Ost, West", "'s Gravenhage", "Sant'"]
    assert list(read(text).vertices["name"]) == names
    assert read(text.replace("'t Zand", "Zand")).size == 4


def test_a_line_break_in_quotes_stays_in_its_cell_and_rows_keep_their_numbers():
    rows = changed(VERTICES, 2, "name", "two\nlines")
    assert read(rows).vertices["name"][0] == "two\nlines"
    with pytest.raises(InputError, match="row 4 "):
        read(changed(rows, 3, "lat", "x"))


@pytest.mark.parametrize(
    ("place", "ends"),
    [
        (["bus_id", "x", "y"], ["bus0", "bus1"]),
        (["ID", "Longitude (°)", "Latitude [deg]"], ["From", "To"]),
        (["Node ID", "lng", "lat"], ["source", "target"]),
    ],
)
def test_usual_synonyms(place, ends):
    vertices = [place + VERTICES[0][3:], *VERTICES[1:]]
    assert_same(read(vertices, [["l_id", *ends, *LINKS[0][3:]], *LINKS[1:]]))


def test_unknown_columns_are_named_and_can_be_mapped():
    vertices = [["Knoten", "Ost", "Nord", *VERTICES[0][3:]], *VERTICES[1:]]
    links = [["Nr", "Von", "Nach", *LINKS[0][3:]], *LINKS[1:]]
    with pytest.raises(InputError, match=r"v\.csv has no column for 'id'.*'Knoten'.*map"):
        read(vertices, links)
    assert list_columns([upload("v.csv", vertices)]) == {"v.csv": vertices[0]}
    columns = {"id": "Knoten", "lon": "ost", "lat": "Nord", "from": "Von", "to": "Nach"}
    assert_same(read(vertices, links, columns=columns))
    with pytest.raises(InputError, match="no column 'West'"):
        read(vertices, links, columns=columns | {"lon": "West"})


def test_ids_turned_into_decimals_are_restored():
    assert_same(read(changed(VERTICES, 4, "v_id", "12.0"), changed(LINKS, 2, "v_id_1", "1.0")))


def test_leading_zeros_are_kept_and_still_found():
    grid = read(changed(VERTICES, 4, "v_id", "012"))
    assert (grid.ids[2], len(grid.edges)) == ("012", 3)
    assert noted(grid, "spelled another way")


def test_ids_that_differ_only_in_zeros_are_never_guessed_between():
    vertices = changed(changed(VERTICES, 4, "v_id", "012"), 6, "v_id", "0012")
    assert noted(read(vertices), "Dropped 2 lines")


def test_ids_that_look_like_gaps_are_text():
    vertices = "v_id,lon,lat\nNA,1,2\nnull,2,3\n1.10,3,4\n1.0,4,5\n"
    grid = read(vertices, "from,to\nNA,null\n1.10,1.0\n")
    assert (grid.ids, len(grid.edges)) == (["NA", "null", "1.10", "1.0"], 2)


def test_coordinates_only_as_wkt():
    points = [f"SRID=4326;POINT({row[1]} {row[2]})" for row in VERTICES[1:]]
    rows = with_column([[row[0], *row[3:]] for row in VERTICES], "wkt_srid_4326", points)
    assert_same(read(rows))
    with pytest.raises(InputError, match=r"column 'wkt_srid_4326', row 3 .*no readable geometry"):
        read(changed(rows, 3, "wkt_srid_4326", "POINT(6"))


def test_voltages_in_kilovolts_and_lengths_of_no_stated_unit():
    links = [
        [cell.removesuffix("000") if n == 3 else cell for n, cell in enumerate(row)]
        for row in LINKS
    ]
    grid = read(links=changed(links, 1, "length_m", "length"))
    assert_same(grid)
    assert noted(grid, "read as kV")
    assert noted(grid, "read as metres")


def test_accents_stored_apart_are_joined():
    assert_same(read(unicodedata.normalize("NFD", text_of(VERTICES))))


def test_another_code_page_must_be_named():
    files = [
        upload("v.csv", "v_id,lon,lat,name\n1,5,51,a\n2,6,51,Нежино\n", "cp1251"),
        upload("l.csv", LINKS),
    ]
    assert noted(read_grid(*files), "If names look wrong, set its encoding")
    assert read_grid(*files, options=ReadOptions(encoding="cp1251")).vertices["name"][1] == "Нежино"
