"""Scalar functions behave as ufuncs."""

import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from helpers import AUDIO, assert_same, function, gain, noise

import fixlift


def read_only(x: Any) -> Any:
    x.flags.writeable = False
    return x


def unaligned(x: Any) -> Any:
    moved = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype).reshape(x.shape)
    moved[...] = x
    return moved


LAYOUTS: dict[str, Callable[[Any], Any]] = {
    "contiguous": lambda x: x,
    "strided": lambda x: np.repeat(x, 3, axis=-1)[..., ::3],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    "unaligned": unaligned,
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
}


@pytest.mark.parametrize("shape", [(0,), (1,), (67,), (5, 0), (4, 33), (2, 3, 19)])
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_goes_in_and_out(shape: tuple[int, ...], layout: Callable[[Any], Any]) -> None:
    x = noise(*shape)
    expected = gain(x, 6144)
    assert_same(AUDIO.gain(read_only(layout(x.copy())), 1.5), expected)
    out = layout(np.zeros_like(x))
    assert AUDIO.gain(x, 1.5, out=out) is out
    np.testing.assert_array_equal(out, expected)
    in_place = layout(x.copy())
    AUDIO.gain(in_place, 1.5, out=in_place)
    np.testing.assert_array_equal(in_place, expected)


@pytest.mark.parametrize(
    ("left", "right"),
    [((3, 1), (4,)), ((1,), (5,)), ((), (2, 2)), ((1, 1), (1,)), ((0, 1), (3,)), ((1, 1), (7,))],
)
def test_arguments_broadcast(left: tuple[int, ...], right: tuple[int, ...]) -> None:
    x, g = noise(*left), noise(*right)
    assert_same(AUDIO.gain(x, g), gain(x, g))


def test_arguments_broadcast_to_out() -> None:
    out = np.zeros((2, 3), np.int16)
    assert_same(AUDIO.gain(noise(3), 2, out=out), gain(np.stack([noise(3)] * 2), 8192))
    assert_same(AUDIO.gain(0.25, 2, out=(out,)), np.full((2, 3), 16384, np.int16))
    assert_same(AUDIO.gain(np.broadcast_to(np.int16(3), (2, 3)), 2), np.full((2, 3), 6, np.int16))


def test_single_values_give_a_numpy_scalar() -> None:
    y = AUDIO.gain(0.25, g=0.5)
    assert type(y) is np.int16
    assert y == 4096
    assert AUDIO.gain(y, 2) == 8192


@pytest.mark.parametrize(
    ("source", "target"),
    [(np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:]), (np.s_[::-1], np.s_[:]), (np.s_[:100], np.s_[::2])],
)
def test_overlapping_arrays_are_read_first(source: slice, target: slice) -> None:
    x = noise(200)
    expected = gain(x[source], x[7])
    AUDIO.gain(x[source], x[7:8], out=x[target])
    assert_same(x[target], expected)


def test_a_result_of_another_width_may_overlap() -> None:
    memory = np.arange(200, dtype=np.int16)
    widened = function("export fn f(x: i16) -> i32 = x;")(memory[:100], out=memory.view(np.int32))
    assert_same(widened, np.arange(100, dtype=np.int32))


@pytest.mark.parametrize("order", ["C", "F"])
def test_contiguous_arrays_are_not_copied(order: Any) -> None:
    x = np.asarray(noise(500, 1000), order=order)
    out = np.empty_like(x)
    tracemalloc.start()
    AUDIO.gain(x, 0.5, out=out)
    AUDIO.gain(x, x, out=x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < x.nbytes / 10
    assert AUDIO.gain(x, 0.5).strides == x.strides


def test_several_results_are_a_tuple() -> None:
    divide = function("export fn f(a: u8, b: u8) -> (u8, bool) = (a / b, a % b == 0);")
    exact = np.zeros(2, bool)
    quotient, returned = divide([6, 7], 3, out=(None, exact))
    assert returned is exact
    assert (quotient.tolist(), exact.tolist()) == ([2, 2], [True, False])


def test_a_complex_parameter_takes_a_pair_or_complex_values() -> None:
    turn = function("export fn f(z: complex(q15)) -> complex(q15) = complex(-z.im, z.re);")
    assert turn.to_float(turn(0.5 + 0.25j)) == turn.to_float(turn((0.5, "0.25"))) == (-0.25, 0.5)
    assert [part.tolist() for part in turn(np.array([0.5j, 0.25]))] == [[-16384, 0], [0, 8192]]
    with pytest.raises(TypeError, match="`z` has 2 parts"):
        turn(0.5)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_a_fault_gives_the_first_flat_index(layout: Callable[[Any], Any]) -> None:
    divide = fixlift.compile("export fn f(a: i32, b: i32) =\n  a / b;", name="div.fix").f
    with pytest.raises(fixlift.Fault, match=r"^div\.fix:2:3: division by zero at index 2$") as caught:
        divide(1, layout(np.array([[1, 1, 0], [0, 1, 1]], np.int32)))
    fault = caught.value
    assert (fault.kind, fault.index, fault.file, fault.line) == ("division_by_zero", 2, "div.fix", 2)


def test_a_fault_of_single_values_has_no_index() -> None:
    divide = function("export fn f(a: i32, b: i32) = a / b;")
    for fail in (lambda: divide(1, 0), lambda: divide(1, b=0)):
        with pytest.raises(fixlift.Fault, match=r"division by zero$") as caught:
            fail()
        assert caught.value.index is None


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda x: AUDIO.gain(x), TypeError, "missing the argument `g`"),
        (lambda x: AUDIO.gain(x, 1, 2), TypeError, "got 3 arguments"),
        (lambda x: AUDIO.gain(x, 1, g=1), TypeError, "got multiple values for argument 'g'"),
        (lambda x: AUDIO.gain(x, x[:2]), ValueError, "broadcast"),
        (lambda x: AUDIO.gain(x, 1, out=x[:1]), ValueError, r"`out` has shape \(1,\)"),
        (lambda x: AUDIO.gain(x, 1, out=np.zeros(3)), TypeError, "int16 .* not float64"),
        (lambda x: AUDIO.gain(x, 1, out=read_only(x)), ValueError, "read-only"),
        (lambda x: AUDIO.gain(x, 1, out=(x, x)), ValueError, "each of 1 results"),
    ],
)
def test_a_wrong_call_says_why(call: Callable[[Any], Any], error: type[Exception], text: str) -> None:
    with pytest.raises(error, match=text):
        call(noise(3))
