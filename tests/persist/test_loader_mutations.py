"""Seeded damage to saved indexes: the loader raises ValueError, or gives an index that is safe to search.

Damage that is sealed with fresh checksums gets past the container to the structural checks. What passes those too may
answer wrongly, but only with rows that exist, or raise a ValueError about the queries, which may no longer fit it. Most
such files must answer. MSKL_MUTATIONS sets the number of files tried for each metric.
"""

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
FORMS = [{"alpha": 3, "leaf_size": 3}, {"leaf_size": 20}, {"alpha": 3, "leaf_size": 1}, {"algorithm": "scan"}]


def saved(tmp_path, name, options=FORMS[0]):
    case = make(name)
    index = mskl.MetricSkipList(case.data, case.metric, metric_params=case.params, **options)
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


def answers(index, queries):
    """Whether the index answers all three searches."""
    index.n_jobs = 1
    k, answered = max(min(5, len(index)), 1), True
    for ask in (
        lambda: index.query(queries, k)[1],
        lambda: np.concatenate(index.query_radius(queries, 2.0, sort_results=True)),
        lambda: np.concatenate(index.query_radius(queries, np.inf)),
    ):
        try:
            rows = ask()
        except ValueError as error:
            assert "queries" in str(error) or "lost points" in str(error)
            answered = False
        else:
            assert ((rows >= 0) & (rows < len(index))).all()
    return answered


def check_undamaged(index, case):
    assert answers(index, case.queries)
    np.testing.assert_allclose(index.query(case.queries, 5)[0], np.sort(case.expected)[:, :5], rtol=1e-5, atol=1e-7)


def sealed(content, arrays):
    stream = io.BytesIO()
    write_container(stream, content, arrays)
    return stream


def with_header(header, body):
    text = json.dumps(header).encode()
    text += b" " * (-(PREAMBLE.size + len(text)) % 64)
    return PREAMBLE.pack(MAGIC, VERSION, zlib.crc32(text), len(text)) + text + body


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", MAKERS)
def test_sealed_damage(tmp_path, name):
    case, rng = make(name), random.Random(name)
    originals = [read_container(io.BytesIO(saved(tmp_path, name, each))) for each in FORMS]
    function = None if isinstance(case.metric, str) else case.metric
    for original in originals:
        check_undamaged(index_on(read_engine(sealed(*original), "the file", metric=function)[0]), case)
    # A Python function would be given damaged items, and may raise what it likes.
    function = (lambda a, b, **_: a != b) if name == "function" else function
    refused = answered = 0
    for _ in range(MUTATIONS):
        content, arrays = copy.deepcopy(rng.choices(originals, [4, 2, 3, 1])[0])
        for _ in range(rng.choice([1, 1, 1, 2])):
            target, choice = rng.choice(list(arrays)), rng.random()
            if choice < 0.2:
                mutate_json(rng, content)
            elif choice < 0.24:
                del arrays[target]
            else:
                arrays[target] = mutate_array(rng, arrays[target])
        stream = sealed(content, arrays)
        try:
            index = index_on(read_engine(stream, "the file", metric=function)[0])
        except ValueError as error:
            assert "checksum" not in str(error)
            refused += 1
        else:
            answered += answers(index, case.queries)
    assert 0 < refused < MUTATIONS
    assert answered > (MUTATIONS - refused) / 2


def test_sealed_damage_to_the_list_of_arrays(tmp_path):
    whole, rng = saved(tmp_path, "euclidean"), random.Random(0)
    end = PREAMBLE.size + PREAMBLE.unpack_from(whole)[3]
    path, case, refused = tmp_path / "index", make("euclidean"), 0
    path.write_bytes(with_header(json.loads(whole[PREAMBLE.size : end]), whole[end:]))
    check_undamaged(mskl.load(path), case)
    for _ in range(10 * MUTATIONS):
        header = json.loads(whole[PREAMBLE.size : end])
        mutate_json(rng, header["arrays"])
        path.write_bytes(with_header(header, whole[end:]))
        try:
            index = mskl.load(path, mmap=rng.random() < 0.5)
        except ValueError:
            refused += 1
        else:
            assert answers(index, case.queries)
    assert refused > 9 * MUTATIONS


def test_any_unsealed_damage_is_refused(tmp_path):
    mskl.MetricSkipList([[0, 0], [1, 2], [1, 2], [4, 1]], alpha=2).save(tmp_path / "index")
    whole, rng = (tmp_path / "index").read_bytes(), random.Random(0)
    assert index_on(read_engine(io.BytesIO(whole), "the file")[0]).query([[4, 2]])[1].tolist() == [[3]]
    for at, byte in enumerate(whole):
        for damaged in (whole[:at], whole[:at] + bytes([byte ^ 1 << rng.randrange(8)]) + whole[at + 1 :]):
            with pytest.raises(ValueError, match="cannot load"):
                read_engine(io.BytesIO(damaged), "the file")
