"""What the reader merges or drops is noted, and what it cannot be sure of is refused."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsplit import InputError, read_grid
from gridsplit.grid.files import limits
from gridsplit.grid.read import Upload
from tests.support.grid_files import (
    LINKS,
    VERTICES,
    changed,
    noted,
    read,
    text_of,
    upload,
    with_column,
    workbook,
    zipped,
)


def test_parallel_ratings_add_and_a_missing_current_is_the_median():
    grid = read()
    expected = [380 * 2.6 + 220 * 1.3, 220 * 1.0, 220 * 0.7]
    assert list(grid.edges["rating_mw"] / math.sqrt(3)) == pytest.approx(expected)
    assert list(grid.edges["circuits"]) == [3, 1, 1]
    assert noted(grid, "Merged 1 parallel line")
    assert noted(grid, "1 kA at 220 kV")


def test_self_loops_and_links_to_missing_vertices_are_dropped_and_counted():
    rest = ["220000", "3", "1", "1"]
    grid = read(
        links=[*LINKS, ["5", "4", "4", *rest], ["6", "4", "99", *rest], ["7", "", "1", *rest]]
    )
    assert len(grid.edges) == 3
    assert noted(grid, "Dropped 1 self-loop")
    assert noted(grid, "Dropped 2 lines to missing substations: l.csv, rows 7 and 8")


def test_an_unusable_measure_is_noted():
    grid = read(links=changed(LINKS, 5, "length_m", "long"))
    assert math.isnan(grid.edges["length_km"][2])
    assert noted(grid, "column 'length_m', row 5 ('long')")


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("v_id", "1", r"v\.csv, column 'v_id', rows 2 \('1'\) and 4 \('1'\): .*more than once"),
        ("v_id", "", r"column 'v_id', row 4 \(empty\): the id is missing"),
        ("lat", "95", r"column 'lat', row 4 \('95'\): a latitude lies within"),
        ("lon", "412000", r"column 'lon', row 4 .*projected"),
        ("lon", "east", r"column 'lon', row 4 \('east'\)"),
        ("lon", "inf", r"column 'lon', row 4 \('inf'\)"),
        ("lon", "1_0", r"column 'lon', row 4 \('1_0'\)"),
    ],
)
def test_faulty_vertices_are_listed(column, value, message):
    with pytest.raises(InputError, match=message):
        read(changed(VERTICES, 4, column, value))


def test_every_duplicate_id_is_listed():
    with pytest.raises(InputError, match=r"rows 2 \('1'\), 7 \('1'\), 3 \('2'\) and 8 \('2'\)"):
        read([*VERTICES, *VERTICES[1:3]])


def test_unquoted_decimal_commas_in_a_comma_file_are_refused():
    with pytest.raises(InputError, match=r"v\.csv, rows 2 and 3: more cells"):
        read("v_id,lon,lat\n1,5,3,51,7\n2,6,1,51,2\n")


def test_two_different_columns_of_one_name_are_refused():
    with pytest.raises(InputError, match="columns 2 and 8 are both called 'lon'"):
        read(with_column(VERTICES, "LON", "12345"))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([upload("v.csv", VERTICES)], "no table of lines"),
        ([upload("l.csv", LINKS)], "no table of substations"),
        ([upload("a.csv", VERTICES), upload("b.csv", VERTICES)], r"a\.csv and b\.csv each hold"),
        ([upload("v.csv", VERTICES[:1]), upload("l.csv", LINKS)], "no substations"),
        ([upload("v.csv", VERTICES), upload("l.csv", "from,to\na,b\n")], "belong together"),
        ([upload("v.csv", "")], r"v\.csv is empty"),
        ([Upload("n.nc", b"\x89HDF\r\n\x1a\n" + bytes(range(200)))], "damaged netCDF file"),
        ([Upload("g.zip", zipped("g.zip", upload("v.csv", VERTICES)).data[:60])], "damaged"),
        (["no-such-file.csv"], r"no-such-file\.csv cannot be opened"),
        ([], "Found no table"),
    ],
)
def test_files_that_make_no_grid(files, message):
    with pytest.raises(InputError, match=message):
        read_grid(*files)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("FILE_BYTES", 100, "limit for one file"),
        ("UNZIPPED_BYTES", 300, "unzipped"),
        ("FILES", 1, "more than 1 files"),
        ("VERTICES", 4, "more than 4 substations"),
        ("ROWS", 3, "more than 3 rows"),
        ("CELLS", 20, "more than 20 cells"),
    ],
)
def test_each_limit_refuses(monkeypatch, limit, value, message):
    archive = zipped("g.zip", upload("v.csv", VERTICES), upload("l.csv", LINKS))
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        read_grid(archive)


SOUND_FILES = [
    text_of(VERTICES).encode(),
    zipped("v.zip", upload("v.csv", VERTICES)).data,
    workbook("v.xlsx", vertices=VERTICES).data,
]


@given(st.integers(0, 2), st.floats(0, 1), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_gives_a_grid_or_a_message(which, share, noise, cut):
    data = SOUND_FILES[which]
    place = int(share * len(data))
    data = data[:place] + noise + (b"" if cut else data[place + len(noise) :])
    with contextlib.suppress(InputError):
        assert 0 < read_grid(Upload("v", data), upload("l.csv", LINKS)).size <= 5 + len(noise)
