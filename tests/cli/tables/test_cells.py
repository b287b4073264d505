"""The compiled reader against Python's csv module and its float()."""

import csv
import io
import random
from decimal import Decimal

import numpy as np
import pytest

from mskl.cli.tables.cells import Splitter, UnclosedQuote, plain_numbers
from mskl.cli.tables.numerals import parse


def split(text, delimiter, enough):
    splitter, rows = Splitter(text.encode(), 0, 1, delimiter, 99, quoted=True, strict=True), []
    while cells := splitter.read(enough):
        rows += [(line, [cell.strip() for cell in cells.row(row)]) for row, line in enumerate(cells.lines)]
    return rows


@pytest.mark.parametrize("delimiter", [",", "\t", "§"])
def test_rows_are_those_of_the_csv_module(delimiter):
    rng, refused = random.Random(0), 0
    for _ in range(3000):
        text = "".join(rng.choices([*'a1"" \n\r°\0', "\r\n", delimiter, delimiter], k=rng.randrange(14))).replace(
            '" ', '"'
        )
        reader = csv.reader(
            io.StringIO(text.replace("\0", "_"), None), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            expected, line = [], 1
            for row in reader:
                expected.append((line, [cell.strip().replace("_", "\0") for cell in row or [""]]))
                line = reader.line_num + 1
        except csv.Error:
            if '" ' not in text:  # a space after the closing mark is allowed here
                refused += 1
                with pytest.raises(UnclosedQuote):
                    split(text, delimiter, 3)
        else:
            assert split(text, delimiter, rng.choice([1, 3, 99])) == expected, text
    assert refused > 100


def test_runs_of_spaces():
    assert split(' 1 \t 2  \n\n"a b"\t3', " ", 9) == [(1, ["1", "2"]), (2, [""]), (3, ["a b", "3"])]


def test_numbers_are_rounded_as_float_rounds_them():
    rng = np.random.default_rng(0)
    values = rng.normal(size=4000) * 10.0 ** rng.integers(-30, 30, 4000)
    cells = [form % value for value in values.tolist() for form in ("%r", "%.18e", "%.6f", "%.25e")]
    # Halfway between two doubles, to 19 digits: rounding twice would go wrong on many of these.
    for value in (1 + 9 * rng.random(20_000)).tolist():
        cells.append(f"{(Decimal(value) + Decimal(np.nextafter(value, 99))) / 2:.18f}")
    cells += ["5e-324", "1.7976931348623157e308", "-0.0", "0." + "0" * 40 + "1", "18446744073709551616.0"]
    found = plain_numbers(cells)[0]
    assert found.tobytes() == np.array(list(map(float, cells))).tobytes()


def test_both_marks_are_read_as_the_general_rule_reads_them():
    rng = random.Random(0)
    cells = ["".join(rng.choices("00112789.,.,-+e ", k=rng.randrange(9))) for _ in range(30_000)]
    read = [
        (cell, values) for cell, *values in zip(cells, *plain_numbers(cells), strict=True) if not np.isnan(values).all()
    ]
    assert sum(not np.isnan(values).any() and values[0] != values[1] for _, values in read) > 20
    for cell, values in read:
        assert [None if np.isnan(value) else value for value in values] == [parse(cell, "."), parse(cell, ",")], cell
