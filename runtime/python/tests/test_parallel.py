"""Threads, forked processes and a Dask cluster."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import AUDIO, assert_same, function, gain, noise

import fixlift


def test_other_threads_run_during_a_call() -> None:
    spin = function("""
        export fn f(mut mark: [u8; 2], steps: i64) -> u64 {
            mark[0] = 1;
            var n = 1u64;
            for i in 0..steps { n = n * n + 3; }
            mark[n % 1 + 1] = 1;
            n
        }
    """)
    mark = np.zeros(2, np.uint8)
    call = threading.Thread(target=spin, args=(mark, 300_000_000))
    call.start()
    saw_it_running = False
    while call.is_alive() and not saw_it_running:
        saw_it_running = mark.tolist() == [1, 0]
    call.join()
    assert saw_it_running


def test_one_function_serves_many_threads() -> None:
    x = noise(8, 5000)
    with ThreadPoolExecutor(4) as pool:
        assert_same(np.stack(list(pool.map(AUDIO.gain, x, [0.75] * 8))), gain(x, 3072))


POOL_AND_FORK = """
import os, signal, sys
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
if os.fork() == 0:
    signal.alarm(60)
    is_right = (divide(10**15, b) == 10**15 // b).all()
    os._exit(0 if is_right and threads() > 1 else 1)
sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_the_pool_starts_on_demand_and_again_after_a_fork() -> None:
    child = subprocess.run([sys.executable, "-c", POOL_AND_FORK], capture_output=True, text=True, check=False)
    assert child.returncode == 0, child.stderr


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
