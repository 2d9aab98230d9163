"""Functions that take or return arrays, and carry state."""

import numpy as np
import pytest
from helpers import AUDIO, REPOSITORY, assert_same, function, noise

import fixlift

BIQUAD = fixlift.load(REPOSITORY / "examples/biquad.fix").process
ADD_TO = function("""
    export fn f(x: [i16], mut total: [i16]) {
        for i in 0..len(x) { total[i] += x[i]; }
    }
""")


def test_slices_go_in_and_out() -> None:
    x = noise(100)
    taps = np.rint(np.array([0.1, 0.4, 0.4, 0.1]) * 32768).astype(np.int64)
    expected = ((np.convolve(x, taps, "valid") + 16384) >> 15).astype(np.int16)
    assert_same(AUDIO.smooth(x), expected)
    assert_same(AUDIO.smooth(x[::-1].astype(">i2")), expected[::-1])
    assert_same(AUDIO.smooth(x[:2]), expected[:0])
    assert AUDIO.smooth(x).flags.writeable
    assert AUDIO.smooth(x, out=x[:97]).base is x
    assert_same(x[:97], expected)
    assert AUDIO.peak([0.25, -0.5]) == np.int16(16384)


def test_leading_axes_broadcast() -> None:
    x = noise(2, 3, 20)
    assert_same(AUDIO.smooth(x)[1, 2], AUDIO.smooth(x[1, 2]))
    assert_same(AUDIO.peak(x), np.abs(x).max(axis=-1))
    assert AUDIO.peak(x[:0]).shape == (0, 3)
    pick = function("export fn f(x: [i16], i: i64) = x[i];")
    assert_same(pick(x[0, 0], [3, 1]), x[0, 0, [3, 1]])
    with pytest.raises(fixlift.Fault, match="index out of range") as caught:
        pick(x[0, 0], [3, 20])
    assert "position (1,)" in caught.value.__notes__[0]


def test_arrays_of_arrays_keep_their_axes() -> None:
    flip = function("export fn f(m: [[i16; 2]; 3]) = [[m[i][j] for i in 0..3] for j in 0..2];")
    assert_same(flip(noise(3, 2)), noise(3, 2).T)
    with pytest.raises(ValueError, match=r"needs shape \(\.\.\., 3, 2\), not \(2, 3\)"):
        flip(noise(2, 3))


def test_state_carries_a_filter_from_block_to_block() -> None:
    x = noise(300)
    whole = BIQUAD(x, np.zeros(8, np.int32))
    for state in (np.zeros(8, np.int32), np.zeros(16, np.int32)[::2], np.zeros(8, ">i4")):
        assert_same(np.concatenate([BIQUAD(block, state) for block in np.split(x, [0, 7, 150])]), whole)


def test_each_channel_has_its_own_state() -> None:
    x, states = noise(2, 50), np.zeros((2, 8), np.int32)
    alone = np.zeros(8, np.int32)
    assert_same(BIQUAD(x, states)[1], BIQUAD(x[1], alone))
    assert_same(states[1], alone)
    with pytest.raises(ValueError, match="each call needs its own"):
        BIQUAD(x, alone)


def test_an_input_that_overlaps_state_is_read_first() -> None:
    x = np.ones(5, np.int16)
    assert ADD_TO(x[:-1], x[1:]) is None
    assert x.tolist() == [1, 2, 2, 2, 2]


def test_state_must_be_an_array_that_can_be_written() -> None:
    with pytest.raises(TypeError, match=r"`total` is `mut`.*int16.*not list"):
        ADD_TO([1], [0])
    with pytest.raises(ValueError, match="read-only"):
        ADD_TO([1], np.frombuffer(b"\0\0", np.int16))
    with pytest.raises(ValueError, match=r"needs shape \(\.\.\., 8\)"):
        BIQUAD(noise(3), np.zeros(7, np.int32))
    both = function("export fn f(mut a: [u8], mut b: [u8]) { a[0] = b[0]; }")
    x = np.zeros(4, np.uint8)
    with pytest.raises(ValueError, match="overlap"):
        both(x[:3], x[1:])


def test_a_result_too_large_for_memory_is_an_error() -> None:
    with pytest.raises(MemoryError):
        function("export fn f(n: i64) = [i for i in 0..n];")(2**46)
