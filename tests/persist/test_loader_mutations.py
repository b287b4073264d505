"""Seeded damage to saved indexes: the loader raises ValueError, or gives an index that is safe to search.

Damage that is sealed with fresh checksums gets past the container to the structural checks. What passes those too may
answer wrongly, but only with rows that exist. MSKL_MUTATIONS sets the number of files tried for each metric.
"""

import contextlib
import copy
import io
import json
import os
import random
import zlib

import numpy as np
import pytest

import mskl
from mskl._persist.container import MAGIC, PREAMBLE, VERSION, read_container, write_container
from mskl._persist.saved import read_engine
from mskl.index import index_on

from ..metrics.cases import MAKERS, make

MUTATIONS = int(os.environ.get("MSKL_MUTATIONS", "25"))
VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2,
    65,
    2**31,
    2**63,
    10**400,
    0.5,
    1.0,
    1e308,
    np.nan,
    np.inf,
    "",
    "cosine",
    [],
    [1],
    {},
]
TYPES = [np.bool_, np.uint8, np.int32, np.uint32, np.int64, np.uint64, np.float32, np.float64]


def saved(tmp_path, name, algorithm="skip_list"):
    case = make(name)
    alpha = {"alpha": 3} if algorithm == "skip_list" else {}
    index = mskl.MetricSkipList(case.data, case.metric, metric_params=case.params, algorithm=algorithm, **alpha)
    index.save(tmp_path / "index")
    return (tmp_path / "index").read_bytes()


def mutate_json(rng, tree):
    """Replace or delete one entry, at any depth."""
    key = rng.choice(list(tree) if isinstance(tree, dict) else range(len(tree)))
    if isinstance(tree[key], dict | list) and tree[key] and rng.random() < 0.85:
        mutate_json(rng, tree[key])
    elif rng.random() < 0.15:
        del tree[key]
    else:
        tree[key] = copy.copy(rng.choice(VALUES))


def mutate_array(rng, array):
    array = array.copy()
    flat, choice = array.reshape(-1), rng.random()
    if not array.size or choice < 0.08:
        return rng.choice([flat, array.T, array[None][0, ..., :1], np.append(flat, flat[:1]), np.zeros(3, array.dtype)])
    if choice < 0.14:
        return array[: rng.randrange(len(array))]
    if choice < 0.2:
        with np.errstate(all="ignore"):
            return array.astype(rng.choice(TYPES))
    for _ in range(rng.choice([1, 1, 2, 8])):
        at, other = rng.randrange(flat.size), rng.randrange(flat.size)
        cell = flat[at : at + 1].view(np.uint8)
        if choice < 0.55:
            cell[rng.choice([0, rng.randrange(len(cell))])] ^= 1 << rng.randrange(8)
        elif choice < 0.65:
            cell[:] = rng.choice([0, 0x7F, 0x80, 0xFF])
        else:
            flat[at], flat[other] = flat[other], flat[at if choice < 0.85 else other]
    return array


def search(index, queries):
    index.n_jobs = 1
    k = min(5, len(index))
    for ask in (
        lambda: index.query(queries, max(k, 1))[1],
        lambda: np.concatenate(index.query_radius(queries, 2.0, sort_results=True)),
        lambda: np.concatenate(index.query_radius(queries, np.inf)),
    ):
        with contextlib.suppress(ValueError, TypeError):
            rows = ask()
            assert ((rows >= 0) & (rows < len(index))).all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", MAKERS)
def test_sealed_damage(tmp_path, name):
    case, rng = make(name), random.Random(name)
    originals = [read_container(io.BytesIO(saved(tmp_path, name, each))) for each in ("skip_list", "scan")]
    # A Python function would be given damaged items, and may raise what it likes.
    function = None if isinstance(case.metric, str) else case.metric if name == "compiled" else lambda a, b, **_: a != b
    refused = 0
    for _ in range(MUTATIONS):
        content, arrays = copy.deepcopy(originals[rng.random() < 0.2])
        for _ in range(rng.choice([1, 1, 1, 2])):
            target, choice = rng.choice(list(arrays)), rng.random()
            if choice < 0.2:
                mutate_json(rng, content)
            elif choice < 0.24:
                del arrays[target]
            else:
                arrays[target] = mutate_array(rng, arrays[target])
        stream = io.BytesIO()
        write_container(stream, content, arrays)
        try:
            index = index_on(read_engine(stream, "the file", metric=function)[0])
        except ValueError as error:
            assert "checksum" not in str(error)
            refused += 1
        else:
            search(index, case.queries)
    assert 0 < refused < MUTATIONS


def test_sealed_damage_to_the_list_of_arrays(tmp_path):
    whole, rng = saved(tmp_path, "euclidean"), random.Random(0)
    end = PREAMBLE.size + PREAMBLE.unpack_from(whole)[3]
    refused = 0
    for _ in range(10 * MUTATIONS):
        header = json.loads(whole[PREAMBLE.size : end])
        mutate_json(rng, header["arrays"])
        text = json.dumps(header).encode()
        text += b" " * (-(PREAMBLE.size + len(text)) % 64)
        (tmp_path / "index").write_bytes(
            PREAMBLE.pack(MAGIC, VERSION, zlib.crc32(text), len(text)) + text + whole[end:]
        )
        try:
            index = mskl.load(tmp_path / "index", mmap=rng.random() < 0.5)
        except ValueError:
            refused += 1
        else:
            search(index, make("euclidean").queries)
    assert refused > 9 * MUTATIONS


def test_any_unsealed_damage_is_refused(tmp_path):
    mskl.MetricSkipList([[0, 0], [1, 2], [1, 2], [4, 1]], alpha=2).save(tmp_path / "index")
    whole, rng = (tmp_path / "index").read_bytes(), random.Random(0)
    for at, byte in enumerate(whole):
        for damaged in (whole[:at], whole[:at] + bytes([byte ^ 1 << rng.randrange(8)]) + whole[at + 1 :]):
            with pytest.raises(ValueError, match="cannot load"):
                read_engine(io.BytesIO(damaged), "the file")
