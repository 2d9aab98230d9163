"""Processes with unusual floats, small stacks, untimely forks or no executable memory."""

import ctypes
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
from helpers import assert_same, function, run_script

import fixlift

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine(), platform.libc_ver()[0]) != ("linux", "x86_64", "glibc"),
    reason="uses this system's calls",
)

MXCSR = {"downward": 0x3F80, "upward": 0x5F80, "toward zero": 0x7F80, "flushing": 0x9FC0}
EXCEPTION_FLAGS = 0x3F


@contextmanager
def environment(mxcsr: int) -> Iterator[None]:
    """Sets MXCSR, the last word of an `fenv_t`, and checks that it is still there at the end."""
    libm, state = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(state)
    original, state[7] = state[7], mxcsr
    libm.fesetenv(state)
    try:
        yield
    finally:
        libm.fegetenv(state)
        after, state[7] = state[7], original
        libm.fesetenv(state)
    assert after & ~EXCEPTION_FLAGS == mxcsr


@pytest.mark.parametrize("mxcsr", [*MXCSR.values(), 0], ids=[*MXCSR, "trapping"])
def test_decimal_taxes_are_exact(mxcsr: int) -> None:
    prices = np.arange(1, 20_001)
    rates = np.full_like(prices, 825)
    with environment(mxcsr):
        tax = function("export fn f(p: dec<2>, r: dec<4>) -> dec<2> = dec<2>(p * r, ties_even);")
        taxes = tax(prices, rates)
    assert taxes.tolist() == [round(Fraction(price * 825, 10_000)) for price in prices.tolist()]


@pytest.mark.parametrize("mxcsr", MXCSR.values(), ids=MXCSR)
def test_conversions_round_to_nearest_and_keep_subnormals(mxcsr: int) -> None:
    doubles = np.array([0.1, -0.1, 0.7, 1e-40])
    singles = doubles.astype(np.float32)
    widened = singles.astype(np.float64)
    single, whole = fixlift.Type("f32"), fixlift.Type("i64")
    same = function("export fn f(x: f32) = x;")
    with environment(mxcsr):
        narrowed = [single.encode(doubles), same(doubles), same(x=doubles), same(doubles.tolist())]
        one = same(1e-40)
        floats, fractions = single.to_float(singles), single.to_fraction(singles)
        rounded = [whole.encode([2.5, 2.75, -2.25]), whole.encode(np.array([2.5, 2.75, -2.25]))]
        ceiling = whole.encode(5e-324, "ceil")
    for each in narrowed:
        assert_same(each, singles)
    assert_same(one, singles[3])
    assert_same(floats, widened)
    assert fractions.tolist() == [Fraction(x) for x in widened.tolist()]
    assert [each.tolist() for each in rounded] == [[2, 3, -2]] * 2
    assert ceiling == 1


SMALL_STACKS = """
import resource, threading
import numpy as np, fixlift

def work():
    f = fixlift.compile("export fn f(i: i32, j: i32) -> i32 { var a = [0; 262144]; a[i] = 7; a[j] }").f
    print(f(3, 3), f(3, np.array([3, 4], np.int32)), f(i=3, j=[4, 3]))

resource.setrlimit(resource.RLIMIT_STACK, (1 << 20, 1 << 20))
work()
for kibibytes in [512, 128, 64]:
    threading.stack_size(kibibytes << 10)
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
"""


def test_small_stacks_compile_and_run_the_largest_frame() -> None:
    assert run_script(SMALL_STACKS) == "7 [7 0] [0 7]\n" * 4


FORKS = """
import decimal, os, signal, sys, threading, warnings
import numpy as np, fixlift

warnings.simplefilter("ignore")
module = fixlift.compile("export fn f(x: q16.16, y: q16.16) -> q16.16 = q16.16(exp(x - x)) / y;")
x = np.full(64, 1 << 16, np.int32)

def refused(call, *args):
    try:
        call(*args)
    except (fixlift.Error, TypeError):
        return True

def fork_during(first_use):
    thread = threading.Thread(target=first_use)
    thread.start()
    for _ in range(8):
        if not (child := os.fork()):
            signal.alarm(120)
            os._exit(not first_use())
        children.append(child)
        thread.join(0.0001)
        if not thread.is_alive():
            break
    thread.join()

# Whenever one thread gives up the GIL, the other is then waiting to take it.
sys.setswitchinterval(1e-6)
children = []
fork_during(lambda: refused(fixlift.compile, 0))
fork_during(lambda: refused(fixlift.compile, "?"))
fork_during(lambda: (module.f(x, decimal.Decimal(1), out=x.copy()) == x).all())
fork_during(lambda: module.f(1, np.float32(1)) == 1 << 16)
fork_during(lambda: refused(module.f, 1, 0))
fork_during(lambda: refused(module.f, 1, 1e9))
print({os.waitpid(child, 0)[1] for child in children})
"""


def test_a_child_can_finish_whatever_another_thread_had_begun() -> None:
    assert run_script(FORKS) == "{0}\n"


NO_EXECUTABLE_MEMORY = """
import ctypes, fixlift

PR_SET_MDWE = 65
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, [1, 0, 0, 0])) == 0:
    try:
        print(fixlift.compile("export fn f(x: i32) = x;").f(1))
    except fixlift.CompileError as error:
        print(error)
"""


def test_forbidden_executable_memory_is_explained() -> None:
    if not (message := run_script(NO_EXECUTABLE_MEMORY)):
        pytest.skip("needs Linux 6.3")
    assert "forbids this process to make memory executable" in message
    assert "`fixlift build`" in message
