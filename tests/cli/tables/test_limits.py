"""Each reader takes large and wide tables, and refuses a runaway file by the name of the limit."""

import bz2
import gzip
import io
import json
import lzma
import random
import zipfile

import numpy as np
import pyarrow as pa
import pytest

from mskl.cli.tables import limits

from .test_formats import PLY_TEXT, TEXTS, binary_ply, geoparquet, parquet, rewritten
from .test_reading import SAME, workbook, written

WIDE = np.arange(3 * 30_000).reshape(3, -1) / 8


def deflated(content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", content)
    return stream.getvalue()


def test_wide_tables(read):
    names = [f"gene{column}" for column in range(WIDE.shape[1])]
    text = "\n".join(",".join(map(str, row)) for row in [names, *WIDE.tolist()])
    records = np.rec.fromarrays(WIDE.T[:2000], names=names[:2000])
    assert np.array_equal(read(text).items, WIDE)
    assert np.array_equal(
        read("\n".join(json.dumps(dict(zip(names, row, strict=True))) for row in WIDE.tolist())).items, WIDE
    )
    assert np.array_equal(read(written(lambda stream: np.save(stream, records))).items, WIDE[:, :2000])


def test_the_limit_of_width(read, monkeypatch):
    with pytest.raises(ValueError, match="more than 2,000,000 columns"):
        read("1," * 2_000_000 + "1\n")
    monkeypatch.setattr(limits, "MOST_COLUMNS", 2)
    for content in (SAME["parquet"], TEXTS["JSON Lines"], PLY_TEXT, written(lambda stream: np.save(stream, np.eye(3)))):
        with pytest.raises(ValueError, match="more than 2 columns"):
            read(content)


def test_the_limit_of_nesting(read):
    def nested(depth):
        return '{"x": 1, "y": ' + "[" * depth + '"a"' + "]" * depth + "}"

    assert read(nested(63)).items.tolist() == [[1]]
    cell = 1
    for _ in range(70):
        cell = {"a": cell}
    for content in (nested(64), nested(10**6), parquet(x=[1], y=[cell])):
        with pytest.raises(ValueError, match="nested more than 64 levels"):
            read(content)
    with pytest.raises(ValueError, match="packed more than 3 times"):
        read(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1\n")))))


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lambda content: lzma.compress(content, preset=0), deflated]
)
def test_the_limits_of_unpacked_size(read, monkeypatch, pack):
    packed = pack(b"1" + b" " * 2_000_000)
    assert read(packed).items.tolist() == [[1]]
    monkeypatch.setattr(limits, "available_bytes", lambda: 4.5e6)
    with pytest.raises(MemoryError, match=r"data.csv: it unpacks to more than 1.5 MB, a third of the memory"):
        read(packed)
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 10**6)
    with pytest.raises(MemoryError, match="grows over 500-fold"):
        read(packed)


def test_sizes_that_a_file_only_claims(read, monkeypatch):
    array = written(lambda stream: np.save(stream, np.eye(2))).replace(
        b"(2, 2), }" + b" " * 12, b"(2000000000000, 2), }"
    )
    with pytest.raises(ValueError, match="too short for an array of shape"):
        read(array)
    with pytest.raises(ValueError, match="at most 1,048,576 rows"):
        read(rewritten(workbook([[1], [2]]), rb'r="(A?)2"', rb'r="\g<1>2000000000"'))
    monkeypatch.setattr("mskl._runtime.memory.available_bytes", lambda: 4e7)
    with pytest.raises(MemoryError, match=r"reading .* needs about"):
        read(parquet(x=pa.repeat(0, 6_000_000)))
    with pytest.raises(MemoryError, match="as JSON needs about"):
        read('{"x": 1.5}\n' * 200_000)
    with pytest.raises(MemoryError, match="give all rows the same names"):
        read("".join(f'{{"k{row}": 1}}\n' for row in range(20_000)))


def test_memory_that_runs_out_all_the_same(read, monkeypatch):
    monkeypatch.setattr("mskl.cli.tables.reading.collect", lambda *_: np.empty(2**59))
    with pytest.raises(MemoryError, match=r"data\.csv: memory ran out while reading"):
        read("1,2\n")


def test_damaged_files_are_read_or_refused(read):
    rng, refused = random.Random(0), 0
    samples = [*(text.encode() for text in (*TEXTS.values(), PLY_TEXT)), binary_ply("<"), geoparquet()]
    for _ in range(600):
        content = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(content))
            content[start : start + rng.randint(0, 4)] = rng.choices(b'[]{}(),:" \n-.19e\0\xff', k=rng.randint(0, 2))
        options = {"skip_bad_rows": rng.random() < 0.5, "keep": rng.random() < 0.5}
        try:
            dataset = read(bytes(content), rng.choice(["numbers", "places"]), **options)
        except ValueError as error:
            assert "data.csv" in str(error), content
            refused += 1
        else:
            assert np.isfinite(dataset.items).all(), content
    assert 100 < refused < 550
