import csv
import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN
from sklearn.datasets import make_blobs

import mskl
from mskl._persist.saved import save_engine
from mskl.cli import COMMANDS, main
from mskl.cli.drawing import _scaled
from mskl.index import engine_of

FILES = {
    "towns.csv": "name,lon,lat\nnorth,0,61\n007,1.5,60\n=1+1,0,50\n",
    "stops.csv": "LAT;Name;LON\n60,0;stop, first;0\n",
    "line.txt": "5\n5\n9\n",
    "words.txt": "cat\nbat\nhat\ndog\ndig\nzebra\n",
}
TOWNS = "towns.csv --metric great_circle --id name"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)


def rounded(rows):
    return [[query, neighbor, round(float(distance), 2)] for query, neighbor, distance in rows]


def test_knn_and_radius_by_the_definition(run):
    points = np.random.default_rng(0).integers(0, 6, (50, 2))
    np.save("grid.npy", points)
    np.savetxt("queries.txt", points[:4] + 0.5)
    run("build grid.npy -o grid.mskl")
    for option, queries in (("", points), ("--queries queries.txt", points[:4] + 0.5)):
        ranked = [
            sorted((distance, row) for row, distance in enumerate(distances) if option or row != query)
            for query, distances in enumerate(cdist(queries, points).tolist())
        ]
        table = [[[str(query), str(row), repr(d)] for d, row in pairs] for query, pairs in enumerate(ranked)]
        within = [[line for line in lines if float(line[2]) <= 2] for lines in table]
        for data in ("grid.npy", "grid.mskl"):
            assert run(f"knn {data} -k 3 {option}") == [line for lines in table for line in lines[:3]]
            assert (run.header, run.errors) == (["query", "neighbor", "distance"], "")
            assert run(f"radius {data} -r 2 {option}") == [line for lines in within for line in lines]
            assert [int(count) for _, count in run(f"radius {data} -r 2 --count {option}")] == list(map(len, within))


def test_a_row_is_left_out_but_not_its_copy(run):
    assert run("knn -", FILES["line.txt"]) == [["0", "1", "0.0"], ["1", "0", "0.0"], ["2", "0", "4.0"]]


@pytest.mark.parametrize("data", [TOWNS, "saved", "saved --metric great_circle --columns lat,lon --id name"])
def test_ids_and_column_names(run, data):
    run(f"build {TOWNS} -o saved")
    nearest = [["stop, first", "007", 83.39], ["stop, first", "north", 111.2], ["stop, first", "'=1+1", 1111.95]]
    assert rounded(run(f"knn {data} --queries stops.csv -k 3")) == nearest
    assert rounded(run(f"radius {data} --queries stops.csv -r 112")) == nearest[:2]
    assert run(f"radius {data} --queries stops.csv -r 1") == []
    assert rounded(run(f"closest-pair {data} --queries stops.csv")) == nearest[:1]
    assert rounded(run(f"knn {data} --queries -", "60,0\n")) == [["0", "007", 83.39]]
    assert rounded(run(f"knn {data} --queries -", "here,0,60\n")) == [["here", "007", 83.39]]
    assert run(f"knn {data} --queries -", "name,lat,lon\n") == []
    assert run(f"closest-pair {data}")[0][:2] == ["north", "007"]
    assert run(f"dbscan {data} --eps 200 --min-samples 2") == [["north", "0"], ["007", "0"], ["'=1+1", "-1"]]


@pytest.mark.parametrize(
    ("content", "options", "query", "expected"),
    [
        ("0,0\n9,9\n", "--metric minkowski --param p=3", "1,2", ["0", "0", 2.08]),
        ("1,1\n5,5\n", "--metric periodic --param boxsize=10,10", "9,1", ["0", "0", 2]),
        ("0,0\n9,9\n", "--metric mahalanobis --param VI=@matrix.csv", "1,0", ["0", "0", 2]),
        ("0,1\n1,0\n", "--metric precomputed", "3,2", ["0", "1", 2]),
        (FILES["words.txt"], "--metric levenshtein --id line", "cobra", ["cobra", "zebra", 2]),
        ("k,w\nA,rome\nB,oslo\n", "--metric levenshtein --columns w --id k", "k,w\nQ,oslö", ["Q", "B", 1]),
        ("a b c\nc d\n", "--metric jaccard", "d c e", ["0", "1", 0.33]),
        ("a,b,c\n1,1,0\n0,0,1\n", "--metric jaccard", "c,b,a\n0,0,1", ["0", "0", 0.5]),
        ("ACGT\nTTTT\n", "--metric hamming", "ACGA", ["0", "0", 1]),
        ("00ff\n1200\n", "--metric hamming --param packed=true", "1300", ["0", "1", 1]),
        ("a,b\nred,big\nblue,small\n", "--metric hamming --columns a,b", "a,b\nblue,tiny", ["0", "1", 0.5]),
        ("a\nd\n", "--metric graph --param graph=@roads.csv --id line", "c", ["c", "d", 1.5]),
        ("a b\nb c\n", "--metric graph", "c", ["c", "c", 0]),
        ("0ff\nf00\n", "--metric tanimoto --param packed=true", "f01", ["0", "1", 0.2]),
    ],
)
def test_metrics(run, content, options, query, expected):
    Path("data").write_text(content)
    Path("matrix.csv").write_text("4,0\n0,1\n")
    Path("roads.csv").write_text("from,to,km\na,b,1\nb,c,1\nc,d,1.5\n")
    run(f"build data {options} -o saved")
    for data in (f"data {options}", "saved"):
        assert rounded(run(f"knn {data} --queries -", query)) == [expected]


def test_an_edge_of_infinite_length_is_absent(run):
    assert run("knn - --metric graph", "a,c,inf\na,b,1\nc,d,Infinity\n") == [
        ["a", "b", "1.0"],
        ["c", "a", "inf"],
        ["b", "a", "1.0"],
        ["d", "a", "inf"],
    ]


def test_hashes_without_packed_get_a_note(run):
    run("knn - --metric hamming", "70153c419\n70153c418\n")
    assert re.fullmatch("mskl: note: the data look like hashes.*--param packed=True.*\n", run.errors)


def test_output_formats(run):
    Path("odd.csv").write_text('name,x\n007,0\n=1+1,1\n-5,3\n"@a,""b""",6\n')
    expected = [["007", "=1+1", 1], ["=1+1", "007", 1], ["-5", "=1+1", 2], ['@a,"b"', "-5", 3]]
    for name in ("out.xlsx", "out.parquet", "out.tsv.gz"):
        assert (run(f"knn odd.csv --id name -o {name}"), run.output) == ([], "")
    cells = list(openpyxl.load_workbook("out.xlsx").active)[1:]
    assert [[cell.value for cell in row] for row in cells] == expected
    assert {cell.data_type for row in cells for cell in row[:2]} == {"s"}
    assert pd.read_parquet("out.parquet").to_numpy().tolist() == expected
    with gzip.open("out.tsv.gz", "rt") as lines:
        assert [row[0] for row in csv.reader(lines, delimiter="\t")] == ["query", "007", "'=1+1", "-5", '\'@a,"b"']


def test_hdbscan(run):
    points = make_blobs(200, centers=5, random_state=0)[0]
    np.save("blobs.npy", points)
    for flags, options in (
        ("--plot blobs.png", {}),
        (
            "--min-cluster-size 8 --min-samples 2 --selection leaf",
            {"min_cluster_size": 8, "min_samples": 2, "cluster_selection_method": "leaf"},
        ),
        ("--epsilon 1.5 --allow-single-cluster", {"cluster_selection_epsilon": 1.5, "allow_single_cluster": True}),
        ("--max-cluster-size 20", {"max_cluster_size": 20}),
    ):
        found = np.array(run(f"hdbscan blobs.npy {flags}"), float).T.tolist()
        assert found[1:] == [each.tolist() for each in mskl.hdbscan(points, return_probabilities=True, **options)]
    assert (run.header, Image.open("blobs.png").format) == (["row", "cluster", "probability"], "PNG")
    words = run("hdbscan words.txt --metric levenshtein --id line --min-cluster-size 2")
    assert [row[:2] for row in words[2:4]] == [["hat", "0"], ["dog", "1"]]
    Path("gap.csv").write_text("x,y\n0,0\n0,1\n,5\n9,0\n9,1\n")
    kept = run("hdbscan gap.csv --min-cluster-size 2 --keep-columns --skip-bad-rows")
    assert (run.header, kept[1:4]) == (
        ["x", "y", "cluster", "probability"],
        [["0", "1", "0", "1.0"], ["", "5", "", ""], ["9", "0", "1", "1.0"]],
    )


def test_dbscan_and_its_picture(run):
    points = make_blobs(200, centers=4, cluster_std=0.6, random_state=0)[0]
    np.save("blobs.npy", points)
    labels = [int(label) for _, label in run("dbscan blobs.npy --eps 0.5 --plot blobs.png")]
    assert (run.header, labels) == (["row", "cluster"], DBSCAN(0.5).fit_predict(points).tolist())
    assert {(0, 114, 178), (230, 159, 0)} <= {
        color for _, color in Image.open("blobs.png").convert("RGB").getcolors(10**6)
    }
    words = run("dbscan words.txt --metric levenshtein --eps 1 --min-samples 2 --plot words.svg")
    assert [int(label) for _, label in words] == [0, 0, 0, 1, 1, -1]
    assert "cluster 1 (2)" in Path("words.svg").read_text()


def test_a_flat_sheet_is_drawn_true_to_scale():
    sheet = np.random.default_rng(0).random((80, 2)) @ np.random.default_rng(1).random((2, 5))
    index = mskl.MetricSkipList(sheet, order=range(80))
    plane = _scaled(engine_of(index).store.points)
    np.testing.assert_allclose(cdist(plane, plane), cdist(sheet, sheet), atol=1e-6)


def test_leaf_size_reaches_the_index(run):
    np.save("points.npy", np.random.default_rng(0).random((200, 2)))
    run("build points.npy --leaf-size 7 -o saved")
    assert mskl.load("saved").leaf_size == 7


def test_says_why_it_scans(run):
    np.save("wide.npy", np.random.default_rng(0).normal(size=(3000, 64)).astype(np.float32))
    run("build wide.npy -o wide.mskl")
    index = mskl.load("wide.mskl")
    assert index.algorithm == "scan"
    assert index.reason in run.errors
    run("build wide.npy -o wide.mskl --quiet")
    assert run.errors == ""


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "COMMAND"),
        ("knn line.txt -k 0", 2, "whole number from 1"),
        ("radius line.txt -r nan", 2, "number from 0"),
        ("knn missing.csv", 1, "missing.csv: No such file"),
        ("knn .", 1, "nothing but Parquet files"),
        ("knn saved --leaf-size 3", 1, "--leaf-size was settled"),
        ("join line.txt saved --right-columns 1", 1, "--right-columns was settled"),
        ("join line.txt towns.csv -o line.txt", 1, "also an input"),
        ("dbscan saved --eps 1 --keep-columns -q", 1, "keeps only the ids"),
        ("knn line.txt -k 3", 1, "k = 3"),
        ("knn line.txt --metric eucldean", 1, "unknown metric"),
        ("knn line.txt --param p", 1, "NAME=VALUE"),
        ("knn line.txt --encoding nonsense", 1, "not a known text encoding"),
        ("knn towns.csv --columns lat,height", 1, "no column 'height', only name, lon, lat"),
        ("knn towns.csv --metric haversine -q", 1, "use --metric great_circle"),
        ("knn towns.csv --columns lat,lon -q --queries line.txt", 1, "line.txt: .* 2"),
        ("knn line.txt -o line.txt", 1, "also an input"),
        ("knn line.txt -o nowhere/out.csv", 1, "no folder nowhere"),
        ("knn line.txt -o out.json", 1, "results go into .csv"),
        ("knn - --queries -", 1, "only one file"),
        ("knn line.txt --query-id name", 1, "needs --queries"),
        ("knn saved --metric manhattan", 1, "built with the metric euclidean"),
        ("knn saved --alpha 3", 1, "--alpha was settled"),
        ("knn line.txt --queries saved", 1, "it is a saved index"),
        ("knn wrong", 1, "ids or columns do not fit"),
        ("hdbscan line.txt", 1, "--min-cluster-size is 5, but line.txt has only 3 rows"),
        ("hdbscan line.txt --min-cluster-size 1", 2, "--min-cluster-size"),
        ("dbscan line.txt --eps 1 --plot picture.doc", 1, "--plot takes"),
        ("dbscan line.txt --eps 1 --plot both.svg -o both.svg", 1, "results go into .csv"),
        ("dbscan line.txt --eps 1 --min_samples 2", 2, "did you mean --min-samples.*mskl dbscan --help"),
        ("knn towns.csv stops.csv", 2, "goes after --queries"),
        ("knn line.txt --output=", 2, "the name is empty"),
        ("knn line.txt -j 0", 2, "number of threads"),
        ("knn line.txt -o out.xlsx.gz", 1, "results go into .csv"),
        ("build line.txt -o towns.csv", 1, "an index is no table"),
        ("profile line.txt -o towns.csv", 1, "name of a folder"),
        ("knn line.txt --sheet 2", 1, "--sheet does not apply to text files"),
        ("knn line.txt --skip 9", 1, "empty after line 9"),
        ("knn line.txt --metric periodic", 1, "pass --param boxsize="),
        ("knn towns.csv --metric graph --id name", 1, "leave out --id"),
    ],
)
def test_an_error_is_one_line(run, command, status, message):
    index = mskl.MetricSkipList([1, 2])
    save_engine(engine_of(index), "saved")
    save_engine(engine_of(index), "wrong", {"ids": ["only one"]})
    run(command, status=status)
    assert (run.output, run.errors.count("\n"), Path("line.txt").read_text()) == ("", 1, FILES["line.txt"])
    assert re.match(f"mskl: error: .*{message}", run.errors)


def test_a_column_of_classes_is_not_used_silently(run):
    run("knn -", "x,y,Label\n0,0,1\n1,0,0\n")
    assert "column 3 (Label) counts as a coordinate" in run.errors


def test_closed_streams(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert (main(["knn", "-"]), main(["knn", "towns.csv"])) == (1, 0)
    assert capsys.readouterr().out.startswith("query,")
    sys.stdin.close()
    sys.stderr.close()


def test_a_file_cannot_steer_the_terminal(run):
    run("knn - --columns y", 'x,"a\n\x1b[2J"\n1,2\n', status=1)
    assert run.errors.endswith("a\\n\\x1b[2J\n")


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(run, command):
    run(f"{command} --help")
    assert f"  mskl {command}" in run.output.partition("examples:")[2]


def test_plain_install_in_a_pipe_that_closes():
    Path("many.csv").write_text("name,x\n" + "".join(f"é{row},{row}\n" for row in range(3000)), "utf-8")
    extras = ["pandas", "pyarrow", "openpyxl", "matplotlib", "networkx", "sklearn", "dask", "shapely", "trimesh"]
    program = (
        f"import sys, runpy; sys.modules.update(dict.fromkeys({extras})); runpy.run_module('mskl', {{}}, '__main__')"
    )
    settings = {"PYTHONPATH": str(Path(mskl.__file__).parents[1]), "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-c", program, "knn", "many.csv", "--id", "name", "-k", "20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=os.environ | settings) as child:
        lines = [child.stdout.readline().decode() for _ in range(2)]
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 141)
    assert lines == ["query,neighbor,distance\n", "é0,é1,1.0\n"]
