"""``mskl join``, the columns that results keep, and rows that are skipped."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sklearn.metrics.pairwise import haversine_distances

from .tables.test_formats import MERCATOR, TEXTS, geoparquet, parquet
from .tables.test_reading import workbook

CUSTOMERS = (
    'Name;lat;lon;zip;=note\n"Ann; Jr.";60,00;0;007; a "b"\nBo;-10,5;0;+4912;=1+1\nCy;n/a;0;1e3;\nDi;60,9;0;;@x\n'
)
SHOPS = "name,lon,lat,distance\nlost,,,1\nnorth,0,61.0,2\neast,1.5,60,3\n"
JOIN = "join customers.csv shops.csv --metric great_circle --skip-bad-rows"
HEADER = "Name_left lat_left lon_left zip =note name_right lon_right lat_right distance_right distance".split()  # noqa: SIM905
JOINED = [
    ["Ann; Jr.", "60,00", "0", "007", ' a "b"', "east", "1.5", "60", "3"],
    ["Bo", "-10,5", "0", "+4912", "=1+1", *[""] * 4],
    ["Cy", "n/a", "0", "1e3", "", *[""] * 4],
    ["Di", "60,9", "0", "", "@x", "north", "0", "61.0", "2"],
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("customers.csv").write_text(CUSTOMERS)
    Path("shops.csv").write_text(SHOPS)


def as_text(cells):
    return ["'" + cell if cell[:1] in ("=", "@") else cell for cell in cells]


@pytest.mark.parametrize(("k", "reach"), [(1, None), (3, 900), (99, 1500)])
def test_a_join_by_the_definition(run, k, reach):
    rng = np.random.default_rng(0)
    left, right = rng.uniform(-40, 40, (60, 2)), rng.uniform(-40, 40, (40, 2))
    for name, places in (("left", left), ("right", right)):
        Path(name).write_text(
            "key,lat,lon\n" + "".join(f"{row},{a},{b}\n" for row, (a, b) in enumerate(places.tolist()))
        )
    expected = []
    for row, line in enumerate(6371.0088 * haversine_distances(np.radians(left), np.radians(right))):
        near = [other for other in np.argsort(line)[:k] if line[other] <= (reach or np.inf)]
        expected += [(str(row), str(other), pytest.approx(line[other])) for other in near] or [(str(row), "", "")]
    options = f"--metric great_circle -k {k}" + f" --max-distance {reach}" * bool(reach)
    assert [(row[0], row[3], row[6] and float(row[6])) for row in run(f"join left right {options}")] == expected
    assert bool(reach) == any(other == "" for _, other, _ in expected) == ("have no match" in run.errors)
    pairs = [(a, b, float(distance)) for a, b, distance in run(f"knn right --queries left {options}")]
    assert pairs == [pair for pair in expected if pair[1]]


def test_a_row_at_exactly_the_limit_is_kept(run):
    assert run("knn - -k 9 --max-distance 2", "0\n2\n5\n") == [["0", "1", "2.0"], ["1", "0", "2.0"]]


def test_every_cell_is_as_it_was_typed(run):
    rows = run(f"{JOIN} --max-distance 100")
    assert (run.header, [row[:-1] for row in rows]) == (as_text(HEADER), list(map(as_text, JOINED)))
    assert [row[-1][:5] for row in rows] == ["83.39", "", "", "11.11"]
    run(f"{JOIN} --max-distance 100 -o out.xlsx")
    cells = list(openpyxl.load_workbook("out.xlsx").active)
    assert [[cell.value or "" for cell in row[:-1]] for row in cells] == [HEADER[:-1], *JOINED]
    assert {cell.data_type for row in cells for cell in row[:-1] if cell.value} == {"s"}
    assert [type(row[-1].value) for row in cells[1:]] == [float, type(None), type(None), float]
    run(f"{JOIN} --max-distance 100 -o out.parquet")
    table = pq.read_table("out.parquet")
    assert [[cell or "" for cell in row.values()][:-1] for row in table.to_pylist()] == JOINED
    assert (table["distance"].null_count, table["name_right"].null_count) == (2, 2)


def test_names_are_told_apart(run):
    Path("a.csv").write_text("x,x_right,tag,tag,\n1,p,q,r,s\n")
    Path("b.csv").write_text("X\n1\n")
    run("join a.csv b.csv")
    assert run.header == ["x_left", "x_right", "tag", "tag_2", "column_5", "X_right_2", "distance"]
    assert run("join - b.csv", "4\n") == [["4", "1", "3.0"]]
    assert run.header == ["column_1", "X", "distance"]
    assert (run("join - b.csv", "x\n"), len(run.header)) == ([], 3)


def test_misspelled_names(run):
    Path("towns.xlsx").write_bytes(workbook([["town", "land"], ["Zürich", "CH"], ["Oslo", "NO"]]))
    orders = "order;city\n1;Zurich\n2;Atlantis\n".encode("cp1252")
    Path("orders.csv").write_bytes(orders)
    options = "--metric levenshtein --left-columns city --right-columns town --max-distance 2 --delimiter ;"
    assert run(f"join orders.csv towns.xlsx {options}") == [
        ["1", "Zurich", "Zürich", "CH", "1.0"],
        ["2", "Atlantis", "", "", ""],
    ]
    blank = "order;city\n1;\n2;Olso\n"  # an empty cell is within 4 edits of Oslo
    assert run(f"join - towns.xlsx {options} --max-distance 4", blank)[0][-1] == "4.0"
    assert "line 2, column 2 (city): an empty cell counts as the empty string" in run.errors
    assert [row[2] for row in run(f"join - towns.xlsx {options} --max-distance 4 --skip-bad-rows", blank)] == [
        "",
        "Oslo",
    ]
    Path("words.txt").write_text("cat\ndog\n")
    assert run("join - words.txt --metric levenshtein", "dig\n") == [["dig", "dog", "1.0"]]


def test_types_and_geometry_come_through(run):
    Path("left.geojson").write_text(TEXTS["GeoJSON"].replace("12.5", "12.50"))
    Path("right.parquet").write_bytes(geoparquet())
    command = "join left.geojson right.parquet --metric great_circle"
    point = "POINT (8.5417 47.3769)"
    assert run(command)[0] == ["Zürich", "3", "12.50", point, "Zürich", point, "1", "5.0", "0.0"]
    run(f"{command} -o out.parquet")
    table = pq.read_table("out.parquet")
    assert table.select(["floors_left", "elev_left", "floors_right"]).to_pylist()[1] == {
        "floors_left": 3,
        "elev_left": 12.5,
        "floors_right": 2,
    }
    assert json.loads(table.schema.metadata[b"geo"])["primary_column"] == "shape"
    Path("odd.parquet").write_bytes(
        parquet(
            x=pa.array([0.1], "float32"),
            big=[2**60 + 1],
            tags=[["a", None]],
            when=pa.array([2**62], pa.timestamp("us")),
        )
    )
    assert run("join odd.parquet odd.parquet --columns x")[0][:3] == ["0.1", str(2**60 + 1), '["a", null]']
    run("join odd.parquet odd.parquet --columns x -o out.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook("out.xlsx").active[2][:2]] == [0.1, str(2**60 + 1)]
    Path("metres.parquet").write_bytes(geoparquet(crs=MERCATOR))
    run("join left.geojson metres.parquet", status=1)
    assert "but those of metres.parquet are in EPSG:3857" in run.errors
    for files in ("shops.csv metres.parquet", "metres.parquet shops.csv"):
        run(f"join {files} --skip-bad-rows", status=1)
        assert "are in longitude and latitude" in run.errors


def test_a_latitude_meets_a_latitude_whatever_they_are_called(run):
    Path("right.csv").write_text("lng,lat\n10,60\n60,10\n")
    assert run("join - right.csv", "Latitude,Longitude,age\n60,10,7\n") == [["60", "10", "7", "10", "60", "0.0"]]


def test_bad_rows_are_counted_or_skipped(run):
    Path("holes.csv").write_text("x,y\n0,0\n,1\n\noops,2\n5,0\n7\n1,2,3\n6,0\n")
    run("knn holes.csv", status=1)
    assert "line 3, column 1 (x): an empty cell is not a usable value" in run.errors
    assert "first of 4 bad rows: --skip-bad-rows" in run.errors
    run("build holes.csv --skip-bad-rows -o saved")
    assert "left out 4 bad rows, at lines 3, 5, 7-8. " in run.errors
    for data in ("holes.csv --skip-bad-rows", "saved --skip-bad-rows"):
        assert run(f"knn {data}") == [["0", "3", "5.0"], ["3", "6", "1.0"], ["6", "3", "1.0"]]
        assert run(f"knn {data} --queries -", "x,y\n?,1\n6,1\n") == [["1", "6", "1.0"]]
        assert run(f"radius {data} -r 1 --count") == [["0", "0"], ["3", "1"], ["6", "1"]]
        assert run(f"closest-pair {data}") == [["3", "6", "1.0"]]
        assert run(f"dbscan {data} --eps 1 --min-samples 2") == [["0", "-1"], ["3", "0"], ["6", "0"]]
    assert run("join - saved", "6,1\n") == [["6", "1", "6", "1.0"]]
    rows = run("dbscan holes.csv --skip-bad-rows --eps 1 --min-samples 2 --keep-columns")
    assert [",".join(row) for row in [run.header, *rows]] == [
        "x,y,cluster",
        "0,0,-1",
        ",1,",
        "oops,2,",
        "5,0,0",
        "7,,",
        "1,2,3,",
        "6,0,0",
    ]
    run("knn - --metric cosine --skip-bad-rows -q", "x,y\n1,1\n,\t2\n0,0\n", status=1)
    assert "standard input: row 2 is a zero vector" in run.errors
    np.save("holes.npy", [[0.0], [np.nan], [2], [np.inf]])
    run("knn holes.npy", status=1)
    assert "first of 2 bad rows" in run.errors
    assert run("closest-pair holes.npy --skip-bad-rows") == [["0", "2", "2.0"]]


def test_what_is_not_skipped(run):
    command = "knn - --metric great_circle --skip-bad-rows"
    assert [row[0] for row in run(command, "lat,lon\n1,1\n" + "999,999\n" * 9 + "2,2\n")] == ["0", "10"]
    run(command, "".join(f"{longitude},10\n" for longitude in range(60, 120)), status=1)
    assert "too large for a latitude" in run.errors
    run(command, "lat,lon\n1,\n2,\n", status=1)
    assert "All 2 rows are bad" in run.errors
