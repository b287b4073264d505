"""The index as part of a process: threads, forks, Ctrl-C and memory limits."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

from mskl import MetricSkipList
from mskl._runtime.threads import thread_count

DATA = np.random.default_rng(0).random((20_000, 2))
PREAMBLE = "import os, resource, signal, threading\nimport numpy as np\nimport mskl\nrng = np.random.default_rng(0)\n"


def run(script, preamble=PREAMBLE):
    """A script that hangs fails at the time-out, which is far beyond what any of them needs."""
    command = [sys.executable, "-c", preamble + textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_python_threads_share_an_index():
    index = MetricSkipList(DATA)
    expected = index.query(DATA[:3000], 5, return_counts=True, n_jobs=1)
    with ThreadPoolExecutor(4) as pool:
        for answer in pool.map(lambda _: index.query(DATA[:3000], 5, return_counts=True, n_jobs=2), range(8)):
            np.testing.assert_array_equal(answer[:2], expected[:2])
            assert answer[2] == expected[2]


def test_threadpoolctl_limits_the_default():
    with threadpoolctl.threadpool_limits(1, "openmp"):
        assert thread_count(-1) == 1


def test_query_after_a_fork():
    script = """
        data = rng.random((5000, 2))
        index = mskl.MetricSkipList(data, n_jobs=2)
        rows = index.query(data, 3)[1]
        if os.fork() == 0:
            os._exit(int((mskl.MetricSkipList(data, n_jobs=2).query(data, 3)[1] != rows).any()))
        print(os.wait()[1])
    """
    assert run(script) == "0\n"


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_work_that_would_take_hours(n_jobs):
    script = f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        data, options = rng.random((150_000, 32)), dict(metric="minkowski", metric_params=dict(p=3), n_jobs={n_jobs})
        scan = mskl.MetricSkipList(data, algorithm="scan", **options)
        for work in (lambda: mskl.MetricSkipList(data, algorithm="skip_list", **options), lambda: scan.query(data)):
            try:
                threading.Timer(0.8, os.kill, (os.getpid(), signal.SIGINT)).start()
                work()
            except KeyboardInterrupt:
                print("stopped")
        print(scan.query(data[7])[1])
    """
    assert run(script) == "stopped\nstopped\n[[7]]\n"


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="AddressSanitizer needs terabytes of address space")
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_requests_that_cannot_fit_are_refused():
    script = """
        data = rng.random((100_000, 2))
        index = mskl.MetricSkipList(data)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
        for work in (
            lambda: mskl.MetricSkipList(data, alpha=500, leaf_size=1),
            lambda: index.query(data, 5000),
            lambda: index.query_radius(data, 0.5),
        ):
            try:
                work()
            except MemoryError as error:
                print(error)
        print(index.query(data[7])[1])
    """
    *refusals, answer = run(script).splitlines()
    for refusal, advice in zip(refusals, ["lower alpha", "lower k", "smaller radius"], strict=True):
        assert "GB, but" in refusal
        assert advice in refusal
    assert answer == "[[7]]"
