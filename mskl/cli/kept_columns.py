"""Results that repeat the columns of the input, under names that are told apart."""

import argparse
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .pairs import named_rows
from .tables.results import Column, write_results
from .tables.table import Dataset, fold


def columns_of(dataset: Dataset, size: int) -> list[Column]:
    """With a cell for each row of the file. A saved index of `size` items has only their ids or numbers."""
    if dataset.kept is not None:
        return dataset.kept
    rows = size + len(dataset.skipped or ())
    if dataset.ids is None:
        return [Column("row", np.arange(rows))]
    ids = dict(zip(dataset.row_numbers(np.arange(size)).tolist(), dataset.ids, strict=True))
    return [Column(dataset.id_column or "id", [ids.get(row) for row in range(rows)])]


def told_apart(sides: dict[str, list[Column]], added: Sequence[str]) -> list[Column]:
    """The columns of all sides. A name that another side or `added` has too, in any case, gets its side's suffix."""
    owners = Counter(name for columns in sides.values() for name in {fold(column.name) for column in columns})
    owners.update(map(fold, added))
    taken, renamed = set(map(fold, added)), []
    for suffix, columns in sides.items():
        for position, (name, cells) in enumerate(columns, 1):
            stem = (name or f"column_{position}") + suffix * (owners[fold(name)] > 1)
            unique, number = stem, 1
            # A name that is made up gives way to one that a file has.
            while fold(unique) in taken or (unique != name and fold(unique) in owners):
                number += 1
                unique = f"{stem}_{number}"
            taken.add(fold(unique))
            renamed.append(Column(unique, cells))
    return renamed


def add_keep_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--keep-columns", action="store_true", help="write all of DATA's columns instead of row")


def write_labels(args: argparse.Namespace, data: Dataset, labels: NDArray[Any], **more: NDArray[Any]) -> None:
    """The table row,cluster; or DATA's columns and cluster, which is blank for a row that was skipped. Then `more`."""
    items, values = np.arange(len(labels)), {"cluster": labels, **more}
    if not args.keep_columns:
        row, rows = named_rows("row", data, items)
        write_results(args.output, [row, *map(Column, values)], [(rows, *values.values())])
        return
    if data.kept is None:
        raise ValueError(f"{args.data} is a saved index, which keeps only the ids: give --keep-columns the file itself")
    columns = told_apart({"_input": data.kept}, list(values))
    rows = np.arange(len(labels) + len(data.skipped or ()))
    item_of_row = np.full(len(rows), -1)
    item_of_row[data.row_numbers(items)] = items
    added = [Column(name, cells) for name, cells in values.items()]
    write_results(args.output, [*columns, *added], [[rows] * len(columns) + [item_of_row] * len(added)])
