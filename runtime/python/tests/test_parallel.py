"""Threads, forked processes and a Dask cluster."""

import os
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import AUDIO, REPOSITORY, assert_same, function, gain, noise, run_script

import fixlift


@pytest.mark.parametrize("steps", [10**6, np.full(4, 250_000)], ids=["call", "map"])
def test_other_threads_run_during_a_call(steps: Any) -> None:
    spin = function("export fn f(steps: i64) -> u64 { var n = 1u64; for i in 0..steps { n = n * n + 3; } n }")
    was_seen = threading.Event()

    def call_until_seen() -> None:
        for _ in range(10_000):
            if not was_seen.is_set():
                spin(steps)

    interval, caller = sys.getswitchinterval(), threading.Thread(target=call_until_seen)
    # The caller now keeps the GIL until it ends, unless a call gives it up.
    sys.setswitchinterval(1000)
    try:
        caller.start()
        assert caller.is_alive()
    finally:
        was_seen.set()
        sys.setswitchinterval(interval)
        caller.join()


def test_one_function_serves_many_threads() -> None:
    x = noise(8, 5000)
    with ThreadPoolExecutor(4) as pool:
        assert_same(np.stack(list(pool.map(AUDIO.gain, x, [0.75] * 8))), gain(x, 3072))


POOL_AND_FORK = """
import multiprocessing, os
import numpy as np, fixlift

def threads():
    return len(os.listdir("/proc/self/task"))

divide = fixlift.compile("export fn f(a: i64, b: i64) = a / b;", threads=2).f
b = np.arange(1, 2_000_000)
before = threads()
divide(10**15, b[:4096])
assert threads() == before, "a small call started the pool"
assert (divide(10**15, b) == 10**15 // b).all()
assert threads() > before, "a large call did not start the pool"

def in_child(divide):
    return (divide(10**15, b) == 10**15 // b).all() and threads() > 1

with multiprocessing.get_context("fork").Pool(2) as pool:
    assert all(pool.map_async(in_child, [divide] * 4).get(60)), "a child was wrong, or had no pool"
"""


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_the_pool_starts_on_demand_and_again_after_a_fork() -> None:
    run_script(POOL_AND_FORK)


def test_the_manual_s_dask_script() -> None:
    manual = (REPOSITORY / "docs/python.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"```python\n(import dask.*?)```", manual, re.DOTALL)
    assert run_script(script) == f"{3 * 10**7}\n"


def test_kernels_run_on_a_dask_cluster() -> None:
    x = noise(40_000)
    divide = function("export fn f(a: i16, b: i16) -> i16 = a / b;")
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            # Dask serves a few routes over HTTP even with its dashboard off.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):
        assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
        assert list(client.run(AUDIO.gain, 0.25, 2).values()) == [16384, 16384]
        blocks = da.from_array(x, chunks=5000)
        assert_same(blocks.map_blocks(AUDIO.gain, 1.5).compute(), gain(x, 6144))
        with pytest.raises(fixlift.Fault) as caught:
            blocks.map_blocks(divide, 0, dtype=np.int16).compute()
        assert caught.value.kind == "division_by_zero"
