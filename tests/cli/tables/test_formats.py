"""Geometry, JSON, PLY, and the cells of files that have types."""

import gzip
import io
import json
import re
import struct
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mskl.cli.tables.reading import read_points
from mskl.cli.tables.table import Dataset, Request

from .test_reading import CLEAN, IDS, PLACES, workbook, written, zipped

ROWS = list(zip(IDS, PLACES, strict=True))
DEGREE_AXES = {"axis": [{"unit": "degree"}] * 2}
MERCATOR = {"type": "ProjectedCRS", "name": "WGS 84 / Pseudo-Mercator", "id": {"authority": "EPSG", "code": 3857}}


def parquet(metadata=None, **columns):
    return written(lambda stream: pq.write_table(pa.table(columns, metadata=metadata), stream))


def wkb(lat, lon):
    return struct.pack("<BIdd", 1, 1, lon, lat)


def geoparquet(cells=None, **entry):
    geo = {"version": "1.1.0", "primary_column": "shape", "columns": {"shape": {"encoding": "WKB", **entry}}}
    cells = cells or [wkb(*place) for place in PLACES]
    return parquet({"geo": json.dumps(geo)}, name=IDS, shape=cells, floors=[1, 2, 3, 4], elev=[5.0, 6, 7, 8])


def with_cells(spell):
    return "name,geometry,floors,elev\n" + "".join(f'"{name}","{spell(*place)}",3,12.5\n' for name, place in ROWS)


def feature(name, place, **more):
    geometry = {"type": "Point", "coordinates": place[::-1]}
    return {"type": "Feature", "properties": {"name": name, "floors": 3, "elev": 12.5}, "geometry": geometry} | more


def collection(features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features} | more, indent=1, ensure_ascii=False) + "\n"


def json_lines(values):
    return "".join(json.dumps(value, ensure_ascii=False) + "\n" for value in values)


FEATURES = [feature(*row) for row in ROWS]
TEXTS = {
    "WKT": with_cells(lambda lat, lon: f"POINT ({lon} {lat})"),
    "WKT with z and an SRID": with_cells(lambda lat, lon: f"SRID=4326;POINT Z({lon} {lat} 9)"),
    "WKT, multipoints of one": with_cells(lambda lat, lon: f"MULTIPOINT (({lon} {lat}))"),
    "PostGIS": with_cells(lambda lat, lon: struct.pack("<BIIdd", 1, 0x20000001, 4326, lon, lat).hex()),
    "GeoJSON in a cell": with_cells(lambda lat, lon: f'{{""type"":""Point"",""coordinates"":[{lon},{lat}]}}'),
    "GeoJSON": collection(FEATURES),
    "GeoJSON with a crs": collection(FEATURES, crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
    "GeoJSON, a type misspelled": collection(FEATURES).replace('"Feature"', '"Feature."', 2),
    "GeoJSON, pasted": f"```json\n// shops\n{collection(FEATURES)}```\n",
    "GeoJSON lines": json_lines(FEATURES),
    "GeoJSON sequence": "".join("\x1e" + json_lines([each]) for each in FEATURES),
    "JSON Lines": json_lines({"name": name, "lon": lon, "lat": lat} for name, (lat, lon) in ROWS),
    "JSON Lines, nested": json_lines({"name": name, "at": {"lat": lat, "lng": str(lon)}} for name, (lat, lon) in ROWS),
    "JSON array": json.dumps([{"lat": lat, "lon": lon, "name": name} for name, (lat, lon) in ROWS], indent=2),
}


def in_upper_case(text):
    return re.sub(
        "|".join(map(re.escape, IDS)) + r"|\\u\w{4}rich|Z(?=\\)|(\w)", lambda m: m[0].upper() if m[1] else m[0], text
    )


SAVED = {
    "clean": str.encode,
    **{code: lambda text, code=code: text.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr and blank lines": lambda text: text.replace("\n", "\r\r").encode(),
    "upper case": lambda text: in_upper_case(text).encode(),
    "lower case": lambda text: re.sub(
        r"POINT|MULTI|SRID|Feature|Point|Collection", lambda m: m[0].lower(), text
    ).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text_as_people_save_it(read, kind):
    for how, save in SAVED.items():
        dataset = read(save(TEXTS[kind]), "places", "data.json" if "pasted" in kind else "data", id="name")
        assert (dataset.ids, dataset.items.tolist()) == (IDS, PLACES), how


@pytest.mark.parametrize(
    "content",
    [
        geoparquet(),
        geoparquet(crs={"type": "GeographicCRS", "name": "ETRS89", "coordinate_system": DEGREE_AXES}),
        geoparquet([{"x": lon, "y": lat} for lat, lon in PLACES], encoding="point"),
        parquet(name=IDS, geometry=[wkb(*place) for place in PLACES], floors=[1, 2, 3, 4], elev=[5, 6, 7, 8]),
        workbook([["name", "WKT", "a", "b"], *([name, f"POINT({lon} {lat})", 1, 2] for name, (lat, lon) in ROWS)]),
        zipped(**{"places.xlsx": workbook([["name", "lat", "lon"], *([name, *place] for name, place in ROWS)])}),
    ],
    ids=["GeoParquet", "another datum", "GeoArrow", "bare WKB", "WKT in a sheet", "a zip of a workbook"],
)
def test_binary_files(read, content):
    dataset = read(content, "places", id="name")
    assert (dataset.ids, dataset.items.tolist()) == (IDS, PLACES)


@pytest.mark.parametrize(
    "content",
    [
        geoparquet(crs=MERCATOR),
        geoparquet(crs={"type": "CompoundCRS", "components": [MERCATOR, {"type": "VerticalCRS"}]}),
        collection(FEATURES, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}),
        with_cells(lambda lat, lon: f"SRID=3857;POINT({lon} {lat})"),
        with_cells(lambda lat, lon: struct.pack("<BIIdd", 1, 0x20000001, 3857, lon, lat).hex()),
    ],
    ids=["GeoParquet", "compound", "GeoJSON", "EWKT", "EWKB"],
)
def test_projected_points_are_no_places(read, content):
    with pytest.raises(ValueError, match=r"EPSG:3857.*projected.*--metric euclidean"):
        read(content, "places")
    assert read(content).items.tolist() == [place[::-1] for place in PLACES]


def test_a_geometry_follows_the_order_of_the_datas_columns(read):
    assert read(TEXTS["GeoJSON"], like=Dataset(None, columns=["lat", "lon"])).items.tolist() == PLACES
    assert read("y,x\n1,2\n", like=read("POINT (3 4)\nPOINT (5 6)\n", header=False)).items.tolist() == [[2, 1]]
    assert read("wkt\nPOINT Z (1 2 3)\n").items.tolist() == [[1, 2, 3]]
    assert read("lat,lon,g\n1,2,POINT (3 4)\n", "places").items.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('g,n\nPOINT (1 2),a\n"LINESTRING (1 2, 3 4)",b\n', r"line 3, column 1 \(g\): it is a LINESTRING, not a point"),
        ('g\nPOINT (1 2)\n"MULTIPOINT (1 2, 3 4)"\nPOINT EMPTY\nPOINT (1,5 2)\n', "not one whole point.* 3 bad rows"),
        ("g\nPOINT (35 139)\n", "139 is too large for a latitude: a geometry has the longitude first"),
        ("geometry,floors,elev\nPT 1 2,3,4\n", "'PT 1 2' is not one whole point"),
        ("n,lat,lon\na,50,1\nb,60,2\nTotal,110,3\n", "line 4: 'Total' is a row of sums"),
        ("a,b\nPOINT (1 2),POINT (3 4)\n", "hold geometry: give one"),
        ("g\nPOINT (1 2)\n" + "GEOMETRYCOLLECTION (" * 10**5, "GEOMETRYCOLLECTION, not a point"),
        (collection([FEATURES[0], feature("b", [], geometry=None)]), "feature 1, column 4 .* an empty cell"),
        (collection([feature("b", [], geometry={"type": "Polygon", "coordinates": [[[0, 0]]]})]), "a Polygon, not"),
        (collection([feature("b", [1])]), "not one whole point"),
        (geoparquet([wkb(1, 2), None, wkb(1, 2)[:-3], b"\1\3\0\0\0"]), "row 1, column 2 .* first of 3 bad rows"),
        ('{"lat": 1, "lon": 2}\n{"lat": 1, "lon": }\n', "line 2, character 19: it is not JSON"),
        ('{"lat": 1, "lon": 2}\n\n{"lat": null, "lon": 2}\n{"lon": NaN}\n', r"line 3, column 1 \(lat\).* 2 bad rows"),
        ('{"lat": 1, "lat": 2, "lon": 2}\n', "has 'lat' twice"),
        ('{"lat": 1, "lon": 2}\n[1, 2]\n', "line 2: its rows must be all objects"),
        ('{"type": "Topology", "arcs": []}', "TopoJSON"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_broken_places(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, "places")


def test_other_items_in_json(read):
    assert read("[1, 2.5]\n[3, 4]\n").items.tolist() == read("[[1, 2.5], [3, 4]]").items.tolist() == [[1, 2.5], [3, 4]]
    assert read('{"k": "a", "v": [1.234, 2]}\n{"K": "b", "V": [3, 4]}\n', id="k").items.tolist() == [[1.234, 2], [3, 4]]
    assert read('{"tags": ["a", "b"]}\n{"tags": []}\n', "sets", "a.jsonl").items == [{"a", "b"}, set()]
    assert read('"cat"\n"d\\u00f6g"\n', "strings", "a.jsonl").items == ["cat", "dög"]
    assert read('{"a": 1}\n', "strings", "lines.txt").items == ['{"a": 1}']
    with pytest.raises(ValueError, match=r"line 1, column 1 \(t\): 1152921504606846977 has too many digits"):
        read('{"t": 1152921504606846977, "x": 0.5}')


VERTICES = [[0.5, 1, 2], [1e-44, 4, 5.25], [6, 7, -8]]
PLY = (
    "ply\nformat {} 1.0\ncomment café\nelement vertex 3\nproperty double x\nproperty double y\nproperty float z\n"
    "property uchar red\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
)
PLY_TEXT = PLY.format("ascii") + "".join(f"{x} {y} {z} 255\n" for x, y, z in VERTICES) + "3 0 1 2\n4 0 1 2 0\n"


def binary_ply(order):
    faces = struct.pack(f"{order}B3iB4i", 3, 0, 1, 2, 4, 0, 1, 2, 0)  # a triangle and a quadrangle
    header = PLY.format("binary_little_endian" if order == "<" else "binary_big_endian").encode()
    return header + b"".join(struct.pack(f"{order}ddfB", *vertex, 10) for vertex in VERTICES) + faces


def test_ply(read, notes):
    with_crlf = binary_ply("<").replace(b"\n", b"\r\n", PLY.count("\n"))
    for content in (*(save(PLY_TEXT) for save in SAVED.values()), binary_ply("<"), binary_ply(">"), with_crlf):
        assert read(content).items.tolist() == VERTICES
    assert "not using column 4 (red)" in notes[-1]
    assert read(PLY_TEXT, columns=["red", "x"]).items[0].tolist() == [255, 0.5]
    for content, message in {
        binary_ply("<")[:-40]: "too short for its 3 vertices",
        binary_ply("<").replace(b"vertex 3", b"vertex 99999999999999"): "too short",
        PLY_TEXT.partition("6 7")[0]: "it has 2 of its 3 vertices",
        PLY_TEXT.replace("0.5 1", "0,5 1"): "row 0: '0,5 1 2 255' is not 4 numbers",
        PLY_TEXT.replace("5.25", "five"): "not a whole PLY file",
        PLY_TEXT.replace("5.25", "5.2x"): "not a whole PLY file",
        PLY_TEXT.replace("5.25", "nan"): r"row 1, column 3 \(z\): 'nan' is not a usable value",
        PLY_TEXT.replace("end_header", ""): "its header has no end",
    }.items():
        with pytest.raises(ValueError, match=message):
            read(content)


def test_normals_in_a_point_cloud_get_a_note(read, notes):
    read("1 2 3 0 0 1\n4 5 6 0 1 0\n", name="scan.XYZ")
    assert "--columns 1-3" in notes.pop()
    read("x y z nx ny nz\n1 2 3 0 0 1\n")
    assert "--columns x,y,z" in notes.pop()
    read("1 2 3\n4 5 6\n", name="scan.xyz")
    assert not notes


def test_parquet_cells_keep_their_types(read):
    flags = [[True, False, False], [False, True, True]]
    assert read(parquet(s=flags), "sets").items.tolist() == flags
    assert read(parquet(s=np.array(flags, int).tolist()), "sets").items.tolist() == flags
    assert read(parquet(s=[[0, 1], [1, 7]]), "sets").items == [{"0", "1"}, {"1", "7"}]
    assert read(parquet(s=[b"\0\xff", b"ab"]), "strings").items == [b"\0\xff", b"ab"]
    assert read(parquet(h=pa.array([2**64 - 1, 7], "uint64")), "symbols").items == [2**64 - 1, 7]
    decimals = parquet(price=[Decimal("1.234"), Decimal("2.500")], note=["0,5", "0,5"])
    assert read(decimals).items.tolist() == [[1.234, 0.5], [2.5, 0.5]]
    for kind, columns in (("strings", {}), ("sets", {}), ("symbols", {"other": ["a", "b", "c"]})):
        with pytest.raises(ValueError, match=r"row 1, column 1 \(s\): a null is not a usable value.* 2 bad rows"):
            read(parquet(s=["a", None, None], **columns), kind)


@pytest.mark.parametrize("more", [{}, {"x": [0.5] * 2}, {"x": ["0.5"] * 2}])
def test_integers_too_large_for_float64(read, more):
    columns = {"t": [2**60, 2**60 + 100]} | more
    records = np.rec.fromarrays(list(map(np.array, columns.values())), names=list(columns))
    for content in (parquet(**columns), written(lambda stream: np.save(stream, records))):
        with pytest.raises(ValueError, match=r"row 1, column 1 \(t\): .* too many digits.*subtract an origin"):
            read(content)


def test_an_unused_parquet_column_is_not_read(read):
    content = parquet(when=pa.array([2**62, 0], pa.timestamp("us")), a=[1.5, 2.5])
    assert read(content, columns=["a"]).items.tolist() == read(content).items.tolist() == [[1.5], [2.5]]
    assert read(content, id="when").ids[0].startswith("148108-")
    start = pq.read_metadata(io.BytesIO(content)).row_group(0).column(0).data_page_offset
    assert read(content[:start] + b"\xff" * 8 + content[start + 8 :]).items.tolist() == [[1.5], [2.5]]


def test_a_parquet_folder(tmp_path):
    for name, cells in {
        "zip=007/part-10.parquet": [3.5],
        "zip=007/part-2.parquet": [1, 2],
        "zip=a%20b/0": [4.0],
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(parquet(x=pa.array(cells, "float32" if len(cells) == 2 else "float64")))
    (tmp_path / "_SUCCESS").touch()
    dataset = read_points(Request(str(tmp_path), id="zip"))
    assert (dataset.items.ravel().tolist(), dataset.ids) == ([1, 2, 3.5, 4], ["007", "007", "007", "a b"])
    assert read_points(Request(str(tmp_path))).columns == ["x"]
    (tmp_path / "other.parquet").write_bytes(parquet(y=[1]))
    with pytest.raises(ValueError, match="does not have the same columns"):
        read_points(Request(str(tmp_path)))


def rewritten(content, old, new, member="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member], count = re.subn(old, new, members[member])
    assert count
    return zipped(**members)


def test_formulas(read):
    content = workbook([["name", "x", "y"], ["a", 1, "=B2+1"], ["b", 2, "=B3+1"]])
    for options in ({}, {"id": "y"}, {"columns": ["x"], "keep": True}):
        with pytest.raises(ValueError, match=r"row 2, column 3 \(y\): the formula '=B2\+1' .*recalculate, and save"):
            read(content, **options)
    assert read(content, columns=["x"]).items.tolist() == [[1], [2]]
    assert read(rewritten(content, rb"<v ?/>|<v></v>", b"<v>7</v>")).items.tolist() == [[1, 7], [2, 7]]
    with pytest.raises(ValueError, match="recalculate"):  # as XlsxWriter leaves them
        read(rewritten(content, rb"<v ?/>|<v></v>", b"<v>0</v>"))
    assert read(rewritten(content, rb'(<c r="C\d")><f>', rb'\1 t="str"><f>'), id="y").ids == ["", ""]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_comments_between_rows(read, notes, delimiter):
    lines = [
        "#" * 20,
        *["## Size: 2"] * 120,
        "# Cluster: Head",
        "0.5 1 Head",
        "# it's \"odd",
        "#2 3 Ear",
        "4 5 Ear",
        "# a b",
    ]
    text = "\n".join(line if line[0] == "#" else line.replace(" ", delimiter) for line in lines)
    assert read(text).items.tolist() == [[0.5, 1], [4, 5]]
    assert "left out the comments at lines 124-125, 127" in notes[-1]


def test_what_only_looks_like_a_comment(read):
    assert read(CLEAN.replace("007", "# 7"), "places", id="name").ids[1] == "# 7"
    assert read("name,x\na,1\n# 1 Cafe,\nb,2\n", "strings").items == ["a", "# 1 Cafe", "b"]
    assert read("id,x\n1,5\n#2,6\n3,7\n", id="id").ids == ["1", "#2", "3"]
    assert read("a b\n# more edges\nb c\n", "edges", header=False).items == [("a", "b", 1), ("b", "c", 1)]
    for content in ("x,y\n1,2\n#N/A,3\n", "n,x,y\na,1,2\n#12 Main St,,\nb,3,4\n"):
        with pytest.raises(ValueError, match=r"line 3, .* is not a usable value"):
            read(content)


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "values"])
def test_json_as_pandas_writes_it(read, orient):
    frame = pd.DataFrame({"x": [1, 2, 4.5], "y": [1, 5, 9]})
    assert read(frame.to_json(orient=orient), name="data.json").items.tolist() == frame.to_numpy().tolist()


def test_one_json_object_as_a_table_or_a_row(read, notes):
    for content in ('{"x": [1, 2], "y": [3, 4]}', '{"count": 2, "found": [{"x": 1, "y": 3}, {"x": 2, "y": 4}]}'):
        assert read(content, name="data.json").items.tolist() == [[1, 3], [2, 4]]
    assert read('{"x": [1, 2], "y": [3, 4]}', name="data.jsonl").items.tolist() == [[1, 2, 3, 4]]
    assert read('{"x": 1, "tags": [{"x": 2}]}', columns=["x"]).items.tolist() == [[1]]
    assert read('{"a": {"x": 1}, "b": {"x": 2}}').items.tolist() == [[1, 2]]
    assert "is read as one row" in notes[-1]


@pytest.mark.parametrize("header", ["source,target,weight", "Weight,target,note,source", "length,a,b", "to,km,from"])
def test_edges_by_the_names_of_their_columns(read, header):
    cells = dict.fromkeys(["source", "a", "from"], "1") | dict.fromkeys(["target", "b", "to"], "2") | {"note": "x"}
    row = ",".join(cells.get(name, "7") for name in header.split(","))
    assert read(f"{header}\n{row}\n", "edges").items == [("1", "2", 7)]
    with pytest.raises(ValueError, match="an edge needs two nodes"):
        read("target,weight\na,1.5\n", "edges")


def test_a_place_in_one_cell_is_not_passed_over(read):
    with pytest.raises(ValueError, match=r"column 1 \(where\) has two numbers in a cell"):
        read('where,floors,elev\n"(59.9, 10.7)",1,2\n', "places")


def test_a_scan_that_starts_with_its_number_of_points(read):
    assert read("2\n0 0 1\n1 1 2\n", name="scan.pts").items.tolist() == [[0, 0, 1], [1, 1, 2]]
