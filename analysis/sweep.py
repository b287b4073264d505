"""Run many independent measurements, here or on a Dask cluster, and keep each result the moment it arrives.

Results are appended to a journal, one JSON line each. A sweep that was interrupted goes on from its journal, and a
measurement that two experiments share is made once.
"""

import functools
import json
import lzma
import multiprocessing
import platform
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

import mskl
from mskl._runtime.extras import require

from .benchmark.report import machine

Record = dict[str, Any]

_machine = functools.cache(machine)


@dataclass(frozen=True)
class Task:
    """``measure(**settings)``, which returns named numbers. `weight` is its share of the progress bar.

    `objects` are passed in place of the settings of the same names, which stand for them in the journal.
    """

    measure: Callable[..., dict[str, float]]
    settings: dict[str, Any]
    weight: float = field(default=1, compare=False)
    objects: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def key(self) -> str:
        return _key(self.measure.__name__, self.settings)

    def run(self) -> Record:
        start = time.process_time()
        values = {name: float(value) for name, value in self.measure(**self.settings | self.objects).items()}
        versions = {"mskl": mskl.__version__, "numpy": np.__version__, "python": platform.python_version()}
        record = {"measure": self.measure.__name__, "settings": self.settings, "values": values, "versions": versions}
        return record | {"machine": _machine(), "processor_seconds": round(time.process_time() - start, 3)}


def _key(measure: str, settings: dict[str, Any]) -> str:
    return json.dumps([measure, settings], sort_keys=True)


def read_journal(journal: Path) -> dict[str, Record]:
    """The latest record of each task, by key. Torn lines and those of another version or layout are passed over."""
    records = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else []:
        try:
            record = json.loads(line)
            if record["versions"]["mskl"] == mskl.__version__ and "processor_seconds" in record:
                records[_key(record["measure"], record["settings"])] = record
        except (ValueError, KeyError, TypeError):
            continue
    return records


def write_archive(records: Iterable[Record], archive: Path) -> None:
    """A journal for publishing, compressed with xz. Like runs lie together, which makes it smaller."""
    archive.write_bytes(lzma.compress("".join(sorted(json.dumps(record) + "\n" for record in records)).encode()))


def read_archive(archive: Path, tasks: Iterable[Task]) -> dict[str, Record]:
    """The record of every task, by key, whichever version made it."""
    try:
        found = map(json.loads, lzma.decompress(archive.read_bytes()).splitlines())
        records = {_key(record["measure"], record["settings"]): record for record in found}
    except (lzma.LZMAError, ValueError, KeyError, TypeError):
        raise ValueError(f"{archive} is not a published runs.jsonl.xz") from None
    keys = [task.key for task in tasks]
    if missing := [key for key in keys if key not in records]:
        raise ValueError(f"{archive} lacks the run {missing[0]}: give the options that it was made with")
    return {key: records[key] for key in keys}


def run(
    tasks: Iterable[Task],
    journal: Path,
    *,
    scheduler: str | None = None,
    processes: int = 1,
    again: bool = False,
    label: str | None = None,
) -> dict[str, Record]:
    """The record of every task, by key.

    Parameters
    ----------
    tasks : iterable of Task
    journal : Path
        Tasks that it holds are not run again, unless `again` is true.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers can import the tasks' modules. By default tasks run here.
    processes : int
        How many of them run here at once.
    label : str, optional
        Show a progress bar with this label.
    """
    wanted = {task.key: task for task in tasks}
    records = {} if again else read_journal(journal)
    missing = [task for key, task in wanted.items() if key not in records]
    if missing:
        journal.parent.mkdir(parents=True, exist_ok=True)
        with journal.open("a", encoding="utf-8") as file, _progress(missing, label) as bar:
            file.write("\n")  # ends a line that an interruption tore
            for record in _on_cluster(missing, scheduler) if scheduler else in_processes(Task.run, missing, processes):
                file.write(json.dumps(record) + "\n")
                file.flush()
                key = _key(record["measure"], record["settings"])
                records[key] = record
                bar.update(wanted[key].weight)
    return {key: records[key] for key in wanted}


def in_processes(function: Callable[[Any], Any], items: Iterable[Any], processes: int) -> Iterator[Any]:
    """The function's results, as they come. Ctrl-C is left to this process, which ends the others."""
    if processes == 1:
        yield from map(function, items)
        return
    with multiprocessing.Pool(processes, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap_unordered(function, items)


def _progress(tasks: list[Task], label: str | None) -> tqdm:
    bar = tqdm(
        desc=f"{label}, {len(tasks):,} runs",
        total=sum(task.weight for task in tasks),
        disable=label is None,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
        smoothing=0,
        miniters=0,
    )
    if label is not None and not bar.fp.isatty():
        bar.mininterval = 10  # a log keeps every update
    return bar


def _on_cluster(tasks: list[Task], scheduler: str) -> Iterator[Record]:
    distributed = require("distributed", "dask")
    with distributed.Client(scheduler, set_as_default=False) as client:
        futures = client.map(Task.run, tasks, pure=False)
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
