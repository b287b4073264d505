"""Control groups on sample trees, CPU affinity, and room for threads."""

import math
import os
import stat
import sys

import pytest

from mskl import MetricSkipList
from mskl._runtime import cgroups, cpu
from mskl._runtime.threads import thread_count

from .test_process import run

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
with_threads = pytest.mark.skipif(not cpu.has_openmp(), reason="built without OpenMP")
not_sanitized = pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="AddressSanitizer needs vast address space")

V2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "25 20 0:22 / /sys/fs/cgroup ro - tmpfs tmpfs ro,mode=755\n"
    "26 25 0:23 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "27 25 0:24 {0} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "28 25 0:25 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
)
IN_V1 = "5:cpuset:/other\n4:cpu,cpuacct:{0}\n3:memory:{0}\n0::/\n"
NONE = str(2**63 - 4096)
# The mounts, the memberships, the groups' files; then the cores, and the bytes free to a process that holds 100.
TREES = {
    "version 2, a container": (V2, "0::/\n", {"cpu.max": "150000 100000", "memory.max": "1000"}, 2, 900),
    "version 2, no limits": (V2, "0::/a\n", {"a/cpu.max": "max 100000", "a/memory.max": "max"}, math.inf, math.inf),
    "version 2, systemd": (
        V2,
        "0::/user.slice/run:1.scope\n",
        {
            "user.slice/cpu.max": "300000 100000",
            "user.slice/memory.max": "5000",
            "user.slice/memory.stat": "anon 4000\nfile 700\nshmem 200\n",
            "user.slice/run:1.scope/cpu.max": "800000 100000",
            "user.slice/run:1.scope/memory.max": "2000",
            "system.slice/memory.max": "1",
        },
        3,
        800,
    ),
    "version 1, Slurm": (
        V1.format("/"),
        IN_V1.format("/slurm/job_7/step_0"),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": "400000",
            "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": NONE,
            "memory/slurm/job_7/memory.limit_in_bytes": "3000",
            "memory/slurm/job_7/memory.stat": "rss 0\ntotal_cache 900\ntotal_rss 500\n",
            "memory/slurm/job_7/step_0/memory.limit_in_bytes": NONE,
        },
        4,
        2500,
    ),
    "version 1, a container that sees only its own group": (
        V1.format("/docker/a\\040b"),
        IN_V1.format("/docker/a b/inner"),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": "50000",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "memory/inner/memory.limit_in_bytes": "600",
        },
        1,
        500,
    ),
    "a group outside the namespace": (V2, "0::/../x\n", {"memory.max": "700", "../x/memory.max": "1"}, math.inf, 600),
    "no table of mounts": ("", "", {"cpu.max": "200000 100000", "memory/memory.limit_in_bytes": "400"}, 2, 300),
    "damaged files": ("nonsense\n", "0\n", {"cpu.max": "1 0", "memory.max": ""}, math.inf, math.inf),
}


@pytest.mark.parametrize("name", TREES)
def test_the_tightest_group_counts(name, tmp_path):
    mounts, memberships, limits, cores, free = TREES[name]
    files = {f"sys/fs/cgroup/{path}": text for path, text in limits.items()}
    for path, text in (files | {"proc/self/mountinfo": mounts, "proc/self/cgroup": memberships}).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    assert (cgroups.cores(tmp_path), cgroups.free_bytes(100, tmp_path)) == (cores, free)


@on_linux
def test_affinity_set_after_the_import():
    cores, before = os.sched_getaffinity(0), thread_count(-1)
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert thread_count(-1) == 1
    finally:
        os.sched_setaffinity(0, cores)
    assert thread_count(-1) == before


@on_linux
@with_threads
@pytest.mark.parametrize("parent_uses_openmp", [True, False])
def test_a_fork_before_the_import(parent_uses_openmp):
    """The parent runs a parallel region in libgomp, as Numba's prange and PyTorch do."""
    script = f"""
        import ctypes, os, signal
        if {parent_uses_openmp}:
            nothing = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
            ctypes.CDLL("libgomp.so.1").GOMP_parallel(nothing, None, 2, 0)
        if os.fork() == 0:
            signal.alarm(100)
            import mskl, numpy
            data = numpy.random.default_rng(0).random((5000, 2))
            rows = mskl.MetricSkipList(data, n_jobs=2).query(data)[1]
            print((rows.ravel() == range(5000)).all(), mskl._runtime.threads.thread_count(2), flush=True)
            os._exit(0)
        os.wait()
    """
    assert run(script, preamble="") == f"True {1 if parent_uses_openmp else 2}\n"


@on_linux
@not_sanitized
@pytest.mark.parametrize(("limit", "field"), [("RLIMIT_AS", 0), ("RLIMIT_DATA", 5)])
def test_no_room_for_threads(limit, field):
    script = f"""
        data = rng.random((3000, 2))
        mskl.paper.build(data[:9], "parallel", n_jobs=1)
        used = int(open("/proc/self/statm").read().split()[{field}]) * resource.getpagesize()
        resource.setrlimit(resource.{limit}, (used + 40_000_000,) * 2)
        print(mskl.MetricSkipList(data, n_jobs=8).query(data)[1][7])
        print(mskl.paper.build(data[:200], "parallel", n_jobs=8).query(data[7])[1])
    """
    assert run(script) == "[7]\n[[7]]\n"


@with_threads
def test_threads_that_the_system_refuses_are_not_asked_for(monkeypatch):
    assert (cpu.startable_threads(3), thread_count(2)) == (3, 2)
    monkeypatch.setattr(cpu, "startable_threads", lambda count: 2)
    assert thread_count(4) == 3


def test_a_save_flushes_the_file_and_then_its_folder(tmp_path, monkeypatch):
    path, flushed = tmp_path / "index", []
    monkeypatch.setattr(os, "fsync", lambda fd: flushed.append((stat.S_ISDIR(os.fstat(fd).st_mode), path.exists())))
    MetricSkipList([1, 2]).save(path)
    assert flushed == [(False, False), (True, True)]
