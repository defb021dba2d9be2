import io
import json
import sqlite3
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xlwt

from gridsplit import InputError, read_grid
from gridsplit.grid.read import ReadOptions, Upload, read_grid_with_report, read_surplus
from tests.support.grid_files import (
    LINKS,
    VERTICES,
    assert_same,
    changed,
    noted,
    read,
    upload,
    workbook,
    zipped,
)

CUSTOM_CRS = "+proj=laea +lat_0=51 +lon_0=7 +ellps=GRS80"


def layers(crs):
    """The test grid as points and lines."""
    vertices = pd.DataFrame(VERTICES[1:], columns=VERTICES[0]).astype({"lon": float, "lat": float})
    links = pd.DataFrame(LINKS[1:], columns=LINKS[0])
    places = vertices.set_index("v_id")[["lon", "lat"]]
    ends = np.stack([places.loc[links[end]] for end in ("v_id_1", "v_id_2")], axis=1)
    tables = vertices.drop(columns=["lon", "lat"]), links
    shapes = shapely.points(places), shapely.linestrings(ends)
    return [
        geopandas.GeoDataFrame(table, geometry=shape, crs=4326).to_crs(crs)
        for table, shape in zip(tables, shapes, strict=True)
    ]


def geopackage(folder, crs):
    for name, layer in zip(("substations", "lines"), layers(crs), strict=True):
        layer.to_file(folder / "grid.gpkg", layer=name)
    return folder / "grid.gpkg"


def test_a_zip_with_folders_and_clutter():
    files = [
        upload("grid/l.csvdata", LINKS),
        upload("grid/v.csv", VERTICES),
        upload("__MACOSX/grid/._v.csv", "\0\5"),
        upload("README.md", "# Grid"),
    ]
    grid = read_grid(zipped("North.zip", *files))
    assert_same(grid)
    assert (grid.name, grid.notes[-1]) == ("North", "Not used: README.md.")


def test_a_folder_of_a_zip_and_a_workbook(tmp_path):
    for file in (zipped("l.zip", upload("l.csv", LINKS)), workbook("v.xlsx", Sheet=VERTICES)):
        (tmp_path / file.name).write_bytes(file.data)
    assert_same(read_grid(tmp_path))


def test_one_workbook_with_titles_and_a_sheet_of_notes():
    book = workbook("g.xlsx", about=[["By us"]], lines=LINKS, nodes=[["Title"], [], *VERTICES])
    grid, reports = read_grid_with_report([book])
    assert_same(grid)
    assert noted(grid, "not recognised: g.xlsx, sheet 'about'")
    assert ("v_id_1", "from") in reports[1].used
    assert (reports[1].holds, reports[1].rows, reports[1].unused) == ("lines", 4, ("l_id",))


def test_a_workbook_error_names_sheet_and_row():
    book = workbook("g.xlsx", lines=LINKS, nodes=[[], *changed(VERTICES, 3, "lat", "north")])
    with pytest.raises(InputError, match="sheet 'nodes', column 'lat', row 4 "):
        read_grid(book)


@pytest.mark.parametrize("crs", [4326, 3035, 31467, CUSTOM_CRS])
def test_a_geopackage_in_any_crs(tmp_path, crs):
    assert_same(read_grid(Upload("grid.gpkg", geopackage(tmp_path, crs).read_bytes())))


@pytest.mark.parametrize("crs", [4326, 25832])
def test_geojson_as_two_files_or_one(tmp_path, crs):
    points, lines = layers(crs)
    for name, layer in (("v", points), ("l", lines), ("both", pd.concat([lines, points]))):
        layer.to_file(tmp_path / f"{name}.geojson")
    assert_same(read_grid(tmp_path / "l.geojson", tmp_path / "v.geojson"))
    assert_same(read_grid(tmp_path / "both.geojson"))


def test_lines_that_name_no_ends_join_the_substations_they_touch():
    lines = layers(4326)[1].drop(columns=["v_id_1", "v_id_2"])
    grid = read_grid(upload("v.csv", VERTICES), upload("l.geojson", lines.to_json()))
    assert_same(grid)
    assert noted(grid, "nearest substation")


def test_projected_coordinates_need_their_system():
    points = layers(25832)[0]
    table = points.drop(columns="geometry").assign(x=points.geometry.x, y=points.geometry.y)
    with pytest.raises(InputError, match="coordinate system"):
        read(table.to_csv(index=False))
    assert_same(read(table.to_csv(index=False), crs="EPSG:25832"))


def test_a_feature_without_a_place_is_put_beside_a_neighbour():
    document = json.loads(layers(4326)[0].to_json())
    document["features"][1]["geometry"] = None
    grid = read(json.dumps(document))
    places = grid.vertices[["lon", "lat"]].to_numpy()
    assert 0 < np.abs(places[[0, 2]] - places[1]).max(axis=1).min() < 0.002
    assert noted(grid, "1 substation with no place")


def test_an_upload_never_leads_to_a_file_on_this_computer(tmp_path):
    private = tmp_path / "v.csv"
    private.write_bytes(upload("v.csv", VERTICES).data)
    links = upload("l.csv", LINKS)
    virtual = f"<OGRVRTDataSource><SrcDataSource>{private}</SrcDataSource></OGRVRTDataSource>"
    for file in (
        upload(str(private), ""),
        upload("v.csv", str(private)),
        upload("v.gpkg", virtual),
    ):
        with pytest.raises(InputError):
            read_grid(file, links)
    assert_same(read_grid(zipped("g.zip", upload(f"{tmp_path}/new.csv", VERTICES), links)))
    assert list(tmp_path.iterdir()) == [private]
    table = upload("v.csv", VERTICES)
    for crs in (f"+init={private}:1", f'GEOGCS["a",EXTENSION["PROJ4_GRIDS","{private}"]]'):
        with pytest.raises(InputError, match="EPSG code"):
            read_grid(table, links, options=ReadOptions(crs=crs))


def test_a_geopackage_view_is_refused(tmp_path):
    path = geopackage(tmp_path, 4326)
    database = sqlite3.connect(path)
    database.executescript(
        "CREATE VIEW some AS SELECT * FROM lines;"
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('some', 'attributes');"
    )
    database.close()
    with pytest.raises(InputError, match="layer 'some' is a view"):
        read_grid(path)


def write_ods(rows, out):
    """By hand, since odfpy has no wheel."""

    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def saved(frame, name, **options):
    out = io.BytesIO()
    if name.endswith(".parquet"):
        frame.to_parquet(out, **options)
    elif name.endswith(".ods"):
        write_ods([list(frame), *frame.to_numpy().tolist()], out)
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
        for (row, column), cell in np.ndenumerate(np.vstack([frame.columns, frame.to_numpy()])):
            sheet.write(row, column, cell)
        book.save(out)
    return Upload(name, out.getvalue())


@pytest.mark.parametrize("suffix", ["parquet", "ods", "xls"])
def test_parquet_ods_and_xls_read_like_csv(suffix):
    nodes = pd.DataFrame({"id": ["007", "NA"], "lon": [9.125, 10], "lat": [50, 51]})
    lines = pd.DataFrame({"from": ["007"], "to": ["NA"], "rating (kW)": [1234.567]})
    files = saved(nodes, f"nodes.{suffix}"), saved(lines, f"lines.{suffix}")
    for grid in (read_grid(*files), read_grid(zipped("grid.zip", *files))):
        assert (grid.ids, grid.vertices["lon"][0]) == (["007", "NA"], 9.125)
        assert grid.edges["rating_mw"].tolist() == pytest.approx([1.234567])
    with pytest.raises(InputError, match=f"nodes.{suffix} is"):
        read_grid(Upload(files[0].name, files[0].data[:600]), files[1])


def test_a_parquet_series_keeps_its_index_of_times():
    grid = read("id,lon,lat\nA,9,50\nB,10,50", "from,to\nA,B")
    times = pd.date_range("2024-03-01", periods=3, freq="15min")
    file = saved(pd.DataFrame({"B": [1.5, 2, 3], "A": [4, 5, 6]}, times), "surplus.parquet")
    surplus = read_surplus(file, grid)
    assert (surplus.hours[1], surplus.durations[0]) == ("2024-03-01 00:15", 0.25)
    assert surplus.values[0].tolist() == [4, 1.5]
