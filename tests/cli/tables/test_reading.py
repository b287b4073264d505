"""Files as people save them give the clean file's points, or a message that says where the trouble is."""

import bz2
import gzip
import io
import lzma
import pickle
import random
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mskl.cli.tables.table import Dataset

CLEAN = 'name,lat,lon\nZürich,47.3769,8.5417\n007,-23.5505,-46.6333\n"Washington, D.C.",38.9072,-77.0369\n=1+1,55,13\n'
BLOCK_ROWS = 150
IDS = ["Zürich", "007", "Washington, D.C.", "=1+1"]
PLACES = [[47.3769, 8.5417], [-23.5505, -46.6333], [38.9072, -77.0369], [55, 13]]
GERMAN = "name;lat;lon\nZürich;47,3769;8,5417\n007;-23,5505;-46,6333\nWashington, D.C.;38,9072;-77,0369\n=1+1;55;13\n"
TABS = re.sub(r"(?<=\d),(?=\d)", ".", GERMAN).replace(";", "\t")


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(rows, formats=(), **other_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in dict(formats).items():
        book.active[cell].number_format = number_format
    for title, others in other_sheets.items():
        sheet = book.create_sheet(title)
        for row in others:
            sheet.append(row)
    return written(book.save)


FRAME = pd.DataFrame(PLACES, columns=["lat", "lon"]).assign(name=IDS)
SAME = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN.encode() + b"\x1a",
    "no last line end": CLEAN.rstrip(),
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n  \n,,\n"),
    "title": "Places, as of 2024\n\n" + CLEAN,
    "title with three cells": "Places, towns, and more\n\n" + CLEAN,
    "padded title": "Places,,\nRows:,4,\n,,\n" + CLEAN,
    "comments": "# exported\n# by someone, somewhere\n" + CLEAN,
    "names in another case": CLEAN.replace("name,lat,lon", " NAME , Lat,LON "),
    "long names": CLEAN.replace("lat,lon", "Latitude (°N),decimalLongitude"),
    "longitude first": FRAME[["lon", "name", "lat"]].to_csv(index=False),
    "pandas' index": FRAME.to_csv(),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "decimal commas": GERMAN,
    "decimal commas, title and code page": ("Orte, 2024\r\n\r\n" + GERMAN.replace("\n", "\r\n")).encode("cp1252"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "sep line": "sep=;\n" + GERMAN,
    "tabs": TABS,
    "Excel's Unicode text": GERMAN.replace(";", "\t").encode("utf-16"),
    "bars": TABS.replace("\t", " | "),
    "spaces": FRAME.to_csv(sep=" ", index=False).replace(" 0", "   0"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "hemispheres": CLEAN.replace("-23.5505", "23.5505° S").replace("-46.6333", "W46.6333"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(places=CLEAN),
    "parquet": FRAME.to_parquet(),
    "npy with fields": written(lambda f: np.save(f, FRAME.to_records(index=False, column_dtypes={"name": "U20"}))),
    "excel": workbook([["Places"], [], ["Name", "lat", "lon"], *([i, *p] for i, p in zip(IDS, PLACES, strict=True))]),
}


@pytest.mark.parametrize("kind", SAME)
def test_same_as_the_clean_file(read, kind):
    dataset = read(SAME[kind], "places", id="name")
    assert (dataset.ids, dataset.items.tolist()) == (IDS, PLACES)


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1,2\n", [[1, 2]]),
        ("0,1\n0.5,2.5\n", [[0, 1], [0.5, 2.5]]),
        ("5\n6\n", [[5], [6]]),
        ("x\n5\n6\n", [[5], [6]]),
        ("Title\n\nx\n5\n6\n", [[5], [6]]),
        ("Title\n1.5,2.5\n3,4\n", [[1.5, 2.5], [3, 4]]),
        ("A long title\nx y\n1 2\n3 4\n", [[1, 2], [3, 4]]),
        ("Title,\nx,name\n1,a\n3,b\n", [[1], [3]]),
        ("# x y\n 1e0\t 2\n-3   .5\n", [[1, 2], [-3, 0.5]]),
        ("1,5;2,5\n3,5;4\n", [[1.5, 2.5], [3.5, 4]]),
        ("1,5 2,5\n3,5 4,5\n", [[1.5, 2.5], [3.5, 4.5]]),
        ("x;y\n1,234;2,345\n", [[1.234, 2.345]]),
        ("x;y\n1.234;2,5\n7;1.000,25\n", [[1234, 2.5], [7, 1000.25]]),
        ('x,y\n"1,234",2.5\n', [[1234, 2.5]]),
        ("x;y\n1\xa0234,5;1'000\n", [[1234.5, 1000]]),
        (",0,1\n0,5,6\n1,7,8\n", [[5, 6], [7, 8]]),
        ("name,2019,2020\na,5,6\nb,7,8\n", [[5, 6], [7, 8]]),
        ("name,x\n007,5\nb,7\n", [[5], [7]]),
        ("ID,x,y\n1,5,6\n2,7,8\n", [[5, 6], [7, 8]]),
        ("#ff0000,1,2\n#00ff00,3,4\n", [[1, 2], [3, 4]]),
        ('1\t2\t"Big" Ben\n3\t4\t"open\n5\t6\tx\n', [[1, 2], [3, 4], [5, 6]]),
    ],
)
def test_layouts(read, content, points):
    assert read(content).items.tolist() == points


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,2\n3,oops\n5,6\n", r"line 3, column 2 \(y\): 'oops' is not a number"),
        ("x,y\n1,2\n3,oops\n5,bad\n", r"line 3, column 2 \(y\): 'oops' is not a number"),
        ("x,y\nfoo,bar\n1,2\n3,4\n", r"line 2, column 1 \(x\): 'foo'"),
        ("1,oops\n3,4\n5,6\n", r"line 1, column 2: 'oops'.*--header"),
        ("NA,NA\n3,4\n5,6\n", r"line 1, column 1: 'NA' is not a usable value"),
        ("1,\n3,4\n5,6\n", r"line 1, column 2: an empty cell"),
        ("1\n3,4\n5,6\n7.5,8\n", r"line 1, column 2: the row has 1 cell,"),
        ("x,y\n1,\n2,3\n", r"line 2, column 2 \(y\): an empty cell"),
        ("x,y\n\n1,2\n\nnan,2\n", r"line 5, column 1 \(x\): 'nan'"),
        ("x,y\n1,2\n1e999,2\n", r"line 3, column 1"),
        ("x,y\n1,2\n1_0,2\n", r"line 3, column 1"),
        ('n,x\n"a\nb",1\nc,?\n', r"line 4, column 2"),
        ("x,y\n1,2\n3\n5,6\n", r"line 3, column 2 \(y\): the row has 1 cell, but the header on line 1 has 2"),
        ("x,y\n1,2\n3,4,5\n5,6\n", r"line 3, column 3: the row has 3 cells"),
        ("lat,lon\n48,85,2,35\n45,76,4,83\n", r"line 2, column 3: the row has 4 cells, but the header"),
        ('n,x\na,1\n"b,2\nc,3\n', r"line 3: a quotation mark is not closed"),
        ("x\ty\n1,234\t5\n", r"line 2, column 1 \(x\): '1,234' may be 1.234 or 1234: give --decimal"),
        ("x;y\n1,5;2\n2.5;3\n", r"line 3, column 1 \(x\): '2.5' does not have the same decimal mark"),
        ("x\n1,5\n2,5\n", "may be one number or several"),
        ("0,1\n" + "0.5,1.5\n" * 6, "line 1: 0,1 may be data or the names that pandas gives"),
        ("t\n9007199254740993\n", "line 2, column 1 .* too many digits"),
        ("n,x\na,1\nb,2\nTotal,3\n", "line 4: 'Total' is a row of sums"),
        ("cat\ndog\n", "no column of numbers.*--metric levenshtein"),
        (" \n\n", "it is empty"),
        (gzip.compress(CLEAN.encode())[:-9], "not a whole gzip file"),
        (SAME["parquet"][:-9], "not a whole Parquet file"),
        (SAME["excel"][:-90], "not a whole zip file"),
        (SAME["npy with fields"][:-9], "not a whole .npy file"),
        (written(lambda f: np.save(f, np.array([{}]))), "not a whole .npy file of plain numbers"),
        (written(lambda f: np.save(f, np.zeros((2, 2, 2)))), r"shape \(2, 2, 2\)"),
        (pickle.dumps([1, 2], 4), "a pickle"),
        (zipped(a="1", b="2"), "an archive of a, b"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), r"old \(.xls\)"),
        (bytes(range(256)), "it is not text"),
        ("x\n1\n".encode("utf-16")[:-1], "line 2: it is not utf-16"),
        (workbook([["x", "y"], [1, 2], [], [3, "#DIV/0!"]]), r"row 4, column 2 \(y\): '#DIV/0!' is not a usable value"),
        (pd.DataFrame({"x": [1, None]}).to_parquet(), r"row 1, column 1 \(x\)"),
        (pd.DataFrame({"x": [[1.0, 2.0], [3.0]]}).to_parquet(), r"row 1, column 1 \(x\): the list has 1 entries"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_broken_or_ambiguous(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "points"),
    [
        ("x\ty\n1,234\t5\n", {"decimal": "."}, [[1234, 5]]),
        ("x\ty\n1,234\t5\n", {"decimal": ","}, [[1.234, 5]]),
        ("x\n1,5\n2,5\n", {"decimal": ","}, [[1.5], [2.5]]),
        ("x\n1,5\n2,5\n", {"delimiter": ","}, [[1, 5], [2, 5]]),
        ("1:2\n3:4\n", {"delimiter": ":"}, [[1, 2], [3, 4]]),
        ("1,2\n3,4\n", {"header": True}, [[3, 4]]),
        ("id,1,2\nb,3,4\n", {"header": False}, [[1, 2], [3, 4]]),
        ("9,9\n8,8\nx,y\n1,2\n", {"skip": 2}, [[1, 2]]),
        ("1,2,3,4\n5,6,7,8\n", {"columns": ["4", "1-2"]}, [[4, 1, 2], [8, 5, 6]]),
        ("x,2020\n1,2\n3,4\n", {"columns": ["2020", "X"]}, [[2, 1], [4, 3]]),
        ("x,X\n1,2\n", {"columns": ["X"]}, [[2]]),
    ],
)
def test_options_settle_it(read, content, options, points):
    assert read(content, **options).items.tolist() == points


def test_what_is_left_out_is_said(read, notes):
    read("Report\n\nid,name,x,y\n1,a,2,3\n")
    assert "line 1 is taken for a title and left out: 'Report'" in notes[0]
    assert "not using columns 1 (id), 2 (name)" in notes[1]
    notes.clear()
    read(CLEAN, "places", id="name")
    assert not notes


@pytest.mark.parametrize("smallest_for_a_thread", [0, 10**9])
def test_rows_past_the_first_block(read, monkeypatch, smallest_for_a_thread):
    monkeypatch.setattr("mskl.cli.tables.delimited.BLOCK_CELLS", 2 * BLOCK_ROWS)
    monkeypatch.setattr("mskl.cli.tables.delimited.WORTH_A_THREAD", smallest_for_a_thread)
    points = np.random.default_rng(0).normal(size=(2 * BLOCK_ROWS + 5, 2))
    lines = ["x,y"] + [f"{x!r},{y!r}" for x, y in points.tolist()]
    lines.insert(BLOCK_ROWS + 7, ",")
    assert np.array_equal(read("\n".join(lines)).items, points)
    with pytest.raises(ValueError, match=f"line {len(lines) + 1}, column 3"):
        read("\n".join([*lines, "1,2,3"]))
    with pytest.raises(ValueError, match=f"line {len(lines) + 1}: a quotation mark"):
        read("\n".join([*lines, '1,"2']))
    with pytest.raises(ValueError, match=f"line {len(lines) + 1}, column 2 .* the same decimal mark"):
        read("\n".join([*lines, '1,"2,5"']))
    # The last cell alone shows that the points above it set thousands apart.
    assert read("x;y\n" + "1.234;1\n" * (BLOCK_ROWS + 5) + "0,5;1\n").items[0].tolist() == [1234, 1]


def test_ids_lose_only_the_spaces_around_them(read, notes):
    dataset = read('x,id\n1, a b \n2,"""c"""\n3,\n4,\xa0é\u3000\n5,"d\r\ne"\n6,f"\n7,a b', id="id")
    assert (dataset.ids, dataset.ids[-2]) == (["a b", '"c"', "", "é", "d\ne", 'f"', "a b"], 'f"')
    assert "'a b' names 2 rows" in notes[0]


def test_places(read, notes):
    assert read("lon,lat\n2,48\n", "places", columns=["lon", "lat"]).items.tolist() == [[48, 2]]
    assert read("X,Y\n2,48\n", "places").items.tolist() == [[48, 2]]
    assert read("48,2\n", "places").items.tolist() == [[48, 2]]
    assert "column 1 is taken for the latitude" in notes[-1]
    assert read("lat;lon\n48°30′36″N;2°15'W\n", "places").items.tolist() == [[48.51, -2.25]]
    for content, message in {
        "from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n": r"1 \(from_lat\), 3 \(to_lat\) may be the latitude",
        "a,b,c\n1,2,3\n": "two columns are needed",
        "10,20\n\n139.7,35.7\n": "line 3, column 1: 139.7 is too large for a latitude",
        "2°E,48°N\n": "line 1, column 1: '2°E' is not a latitude",
    }.items():
        with pytest.raises(ValueError, match=message):
            read(content, "places")


@pytest.mark.parametrize(("name", "page"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "cp932")])
def test_other_code_pages(read, notes, name, page):
    content = f"name,x\na,1\n{name},2\n".encode(page)
    assert read(content, columns=["x"]).items.tolist() == [[1], [2]]
    assert not notes
    with pytest.raises(ValueError, match=f"line 3: .*--encoding.*'{name}' in {page}"):
        read(content, id="name")
    assert read(content, id="name", encoding=page).ids == ["a", name]


def test_a_stray_byte_in_utf8(read, notes):
    assert read("Zürich\nMalmö\n".encode() + b"caf\xe9\n", "strings", "a.txt").items == ["Zürich", "Malmö", "café"]
    assert "--encoding" in notes[0]


def test_strings_and_sets(read, notes):
    assert read("cafe\u0301\n", "strings", "a.txt").items == ["cafe\u0301"]
    assert "accents are stored apart" in notes[0]
    lines = ['a, "b', "007", "name", "x\u2028y"]
    assert read("\r\n\r\n".join(lines).encode("utf-16"), "strings", "a.txt").items == lines
    assert read("word\ncat\nhot dog\n", "strings").items == ["cat", "hot dog"]
    assert read("cat\nhot dog\n", "strings").items == ["cat", "hot dog"]
    assert read("List\n\nkey,town\nA,Rome\nB,Oslo\n", "strings", id="key").items == ["Rome", "Oslo"]
    assert read("milk, rye bread\neggs\n", "sets").items == [{"milk", "rye bread"}, {"eggs"}]
    assert read("1 2 3\n2 7\n", "sets", "a.txt").items == [{"1", "2", "3"}, {"2", "7"}]
    assert read("k,tags\nA,x;y\nB,\n", "sets", id="k").items == [{"x", "y"}, set()]
    assert read("a,b\n1,0\nTrue,1\n", "sets").items.tolist() == [[1, 0], [1, 1]]
    assert read(pd.DataFrame({"s": [["a", "b"], []]}).to_parquet(), "sets").items == [{"a", "b"}, set()]
    assert read("0110\n0111\n", "symbols", "a.txt").items == ["0110", "0111"]
    assert read("0,1\n1,1\n", "symbols").items.tolist() == [[0, 1], [1, 1]]


def test_typed_formats_keep_their_types(read):
    vectors = np.random.default_rng(0).random((3, 4), np.float32)
    table = pa.table({"key": [7, 8, 9], "vector": list(vectors)})
    dataset = read(written(lambda f: pq.write_table(table, f)), id="key")
    assert dataset.ids == ["7", "8", "9"]
    for items in (dataset.items, read(gzip.compress(written(lambda f: np.save(f, vectors)))).items):
        assert items.dtype == np.float32
        assert np.array_equal(items, vectors)
    assert np.array_equal(read(written(lambda f: np.savez(f, vectors)), columns=["2-3"]).items, vectors[:, 1:3])


def test_excel(read, notes):
    content = workbook([["id", "x", "y"], [7, 1.234, "2,5"]], {"A2": "000"}, Other=[[5, 6]])
    dataset = read(content, id="id")
    assert (dataset.ids, dataset.items.tolist()) == (["007"], [[1.234, 2.5]])
    assert "--sheet chooses another" in notes[0]
    assert read(workbook([["About this file"]], Data=[[5, 6]])).items.tolist() == [[5, 6]]
    assert read(content, sheet="other").items.tolist() == [[5, 6]]


def test_queries_follow_the_data(read):
    like = Dataset(None, ["a"], ["x", "y"], "name")
    queries = read("Y,extra,X,Name\n1,2,3,q\n", like=like)
    assert (queries.ids, queries.items.tolist()) == (["q"], [[3, 1]])
    assert read("1,2\n", like=like).items.tolist() == [[1, 2]]
    assert read("x,y\n", like=like).items.shape == (0, 2)
    assert read("cat\nword\ndog\n", "strings", like=Dataset(None, None, ["word"])).items == ["cat", "word", "dog"]
    with pytest.raises(ValueError, match="has a column 'y', but this file does not"):
        read("x,z\n1,2\n", like=like)


def test_damaged_text_is_read_or_refused(read):
    rng = random.Random(0)
    refused = 0
    for _ in range(250):
        letters = list(rng.choice([CLEAN, GERMAN, TABS, "1,2\n", "x\n"]))
        for _ in range(rng.randint(1, 5)):
            start = rng.randrange(len(letters) + 1)
            letters[start : start + rng.randint(0, 6)] = rng.choices(',;\t\n\r" #.-1eé\0', k=rng.randint(0, 3))
        content, options = "".join(letters), rng.choice([{}, {"id": "name"}, {"columns": ["2"]}, {"header": True}])
        try:
            dataset = read(content, rng.choice(["numbers", "places", "strings", "sets", "symbols"]), **options)
        except ValueError as error:
            assert "data.csv" in str(error), content
            refused += 1
        else:
            assert dataset.ids is None or len(dataset.ids) == len(dataset.items), content
    assert 50 < refused < 225


def test_what_pandas_adds_is_not_taken_for_points_silently(read, notes):
    frame = pd.DataFrame({"x": [1.5, 2.5]}, index=pd.Index([70, 10], name="key"))
    assert read(written(frame.to_parquet)).items.tolist() == [[1.5], [2.5]]
    assert "not using column 2 (key)" in notes.pop()
    assert len(read("0,1\n4,7\n2,2\n").items) == 3
    assert "give --header" in notes.pop()


def test_advice_fits_the_file(read):
    with pytest.raises(ValueError, match="kml files are not read"):
        read("<kml></kml>", name="data.kml")
    with pytest.raises(ValueError, match="each need their own"):
        read("name,place\na,48 N 2 E\n", "places")
    with pytest.raises(ValueError, match="--delimiter tab for whole lines"):
        read("a, b\nc, d\n", "strings")
    assert read("a, b\nc, d\n", "strings", delimiter="\t").items == ["a, b", "c, d"]
