"""What Python objects mean as arguments, and how results become values again."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
from helpers import AUDIO, assert_same, function

import fixlift
from fixlift import Type


def identity(type_name: str) -> fixlift.Function:
    return function(f"export fn f(x: {type_name}) = x;")


@pytest.mark.parametrize(
    ("type_name", "given", "stored"),
    [
        ("dec<2>", 5, 500),
        ("dec<2>", 19.99, 1999),
        ("dec<2>", 2.675, 267),
        ("dec<2>", "2.675", 268),
        ("dec<2>", Decimal("92233720368547758.07"), 2**63 - 1),
        ("dec<2>", Decimal("-1E+3"), -100000),
        ("dec<2>", Fraction(-2, 3), -67),
        ("dec<2>", np.int64(5), 5),
        ("dec<2>", np.float32(0.5), 50),
        ("dec<2>", np.longdouble(0.5), 50),
        ("dec<2>", [1, "0.5", Decimal(2), np.int64(7)], [100, 50, 200, 7]),
        ("dec<2>", [np.array([1, 2], np.int64), (1, 2)], [[1, 2], [100, 200]]),
        ("dec<2>", np.array(["0.125", "1e2"]), [12, 10000]),
        ("dec<2>", np.array([Decimal("0.10"), 3], object), [10, 300]),
        ("dec<2>", np.array([0.125, 0.375], np.float16), [12, 38]),
        ("dec<2>", [], []),
        ("q15", np.array([[-1.0], [2.5 / 32768]], ">f8"), [[-32768], [2]]),
        ("u64", 2**64 - 1, 2**64 - 1),
        ("i128", -(2**127), -(2**127)),
        ("bool", [True, 0, np.True_], [True, False, True]),
        ("f32", "0.1", float(np.float32(0.1))),
        ("f32", np.array([0.1, np.inf]), [float(np.float32(0.1)), np.inf]),
        ("f64", 5e-324, 5e-324),
        ("f64", Fraction(1, 3), 1 / 3),
    ],
)
def test_arguments_become_stored_integers(type_name: str, given: Any, stored: Any) -> None:
    f = identity(type_name)
    # A keyword keeps the call from the native short cut.
    assert np.asarray(f(given)).tolist() == np.asarray(f(x=given)).tolist() == stored


def test_special_floats_pass_through() -> None:
    f = identity("f64")
    assert np.isnan(f(float("nan")))
    assert np.signbit(f(-0.0))
    assert f(Decimal("-Infinity")) == -np.inf


@pytest.mark.parametrize(
    ("type_name", "given", "index"),
    [
        ("q15", 1, None),
        ("q15", float("nan"), None),
        ("q15", np.array([[0.5, 0.5], [1.0, 2.0]]), 2),
        ("q15", [0, "7"], 1),
        ("q15", [[0, 0], [0, 1]], 3),
        ("i32", 10**400, None),
        ("u12", np.array([4095, 4096], np.uint16), 1),
        ("f32", np.array([1.0, 1e300]), 1),
    ],
)
def test_a_value_out_of_range_is_an_error(type_name: str, given: Any, index: int | None) -> None:
    with pytest.raises(fixlift.RangeError, match=r"^argument `x`: .* is out of range for") as caught:
        identity(type_name)(given)
    assert (caught.value.kind, caught.value.index) == ("overflow", index)


@pytest.mark.parametrize(
    ("type_name", "given", "error", "text"),
    [
        ("q15", np.arange(3), TypeError, r"stored as int16.* int64.*fixlift.stored\(.*fixlift.values\("),
        ("q15", np.zeros(1, np.uint16), TypeError, "is uint16"),
        ("f32", np.zeros(1, np.int32), TypeError, r"astype\(np.float32\)"),
        ("q15", np.zeros(1, complex), TypeError, "complex128 cannot be converted"),
        ("q15", np.ma.array([0.5], mask=True), TypeError, "mask"),
        ("q15", None, TypeError, "missing"),
        ("q15", "loud", ValueError, "'loud' is not a number"),
        ("bool", 2, ValueError, "not a bool"),
    ],
)
def test_a_wrong_argument_says_what_to_do(
    type_name: str, given: Any, error: type[Exception], text: str
) -> None:
    with pytest.raises(error, match=text):
        identity(type_name)(given)


def test_results_convert_in_one_call() -> None:
    tax = function("export fn f(price: dec<2>, rate: dec<4>) = dec<2>(price * rate, ties_away);")
    due = tax([["19.99"], ["20"]], "0.0825")
    assert_same(tax.to_float(due), np.array([[1.65], [1.65]]))
    assert [str(cents) for cents in tax.to_decimal(due).flat] == ["1.65", "1.65"]
    assert str(tax.to_decimal(tax(100, "0.1"))) == "10.00"
    assert AUDIO.gain.to_decimal(np.int16(1)) == Decimal("0.000030517578125")
    assert Type("fixed<i8, -1, 3>").to_fraction([1, -4]).tolist() == [Fraction(1, 3), Fraction(-4, 3)]
    assert Type("fixed<i8, -1, 3>").to_decimal(1) == Decimal(1) / 3
    with pytest.raises(TypeError, match="not stored values"):
        tax.to_float(np.array([1.65]))


def test_types_encode_with_any_mode() -> None:
    q7 = Type("q7")
    assert (str(q7), q7.dtype, AUDIO.gain.result_type) == ("q1.7", np.dtype(np.int8), Type("q15"))
    assert AUDIO.gain.parameter_types == {"x": Type("q15"), "g": Type("q4.12")}
    values = [0.3, -0.3, 2.0, float("nan")]
    for given in (values, np.array(values)):
        assert q7.encode(given, "floor", saturate=True).tolist() == [38, -39, 127, 0]
    with pytest.raises(fixlift.RangeError, match="not exact"):
        q7.encode(np.array([0.3]), "exact")
    with pytest.raises(ValueError, match="ties_away"):
        q7.encode(0.3, "half_up")
    for name in ("[q7]", "q7; fn f() = 1"):
        with pytest.raises(ValueError, match="not a scalar type"):
            Type(name)


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "u8"])
def test_encode_takes_integer_arrays_as_values(dtype: str) -> None:
    values = np.array([[1], [100]], dtype)
    assert Type("dec<2>").encode(values).tolist() == [[100], [10000]]
    assert Type("q64.64").encode(values).tolist() == [[1 << 64], [100 << 64]]
    assert Type("f32").encode(values).tolist() == [[1], [100]]
    assert Type("dec<2>").encode([values[0, 0]]).tolist() == [100]
    with pytest.raises(fixlift.RangeError, match="at index 1: 100 is out of range"):
        Type("q4.12").encode(values)


def test_odd_widths_keep_their_range() -> None:
    negate = function("export fn f(x: i24) -> i24 = -x;")
    assert negate(np.array([-(2**23), 5], np.int32)).tolist() == [-(2**23), -5]
    for too_large in (np.int32(2**23), np.array([2**23], np.int32), 2**23):
        with pytest.raises(fixlift.RangeError):
            negate(too_large)


def test_wide_state_is_written_back() -> None:
    state = np.zeros(1, object)
    add = function("export fn f(mut total: [i128; 1], x: [i128]) { for v in x { total[0] += v; } }")
    add(state, [2**100, 1])
    add(state, [-3])
    assert state.tolist() == [2**100 - 2]


def test_wide_results_are_exact_and_chain() -> None:
    module = fixlift.compile("""
        export fn square(x: q32.32) = x * x;
        export fn halve(x: q64.64) -> q64.64 = x >> 1;
    """)
    squares = module.square([-(2**30), 0.5])
    assert squares.tolist() == [2**124, 2**62]
    assert module.halve.to_fraction(module.halve(squares)).tolist() == [2**59, Fraction(1, 8)]
    assert module.halve.to_float(module.halve(module.square(3))) == 4.5
    assert module.halve(3) == 3 << 63
    assert module.halve(np.array([3.0]), out=np.zeros(1, object)).tolist() == [3 << 63]


def test_marks_say_what_integers_mean() -> None:
    f = function("export fn f(x: q4.12) = x;")
    assert_same(f(fixlift.values(np.array([1, -2]))), np.int16([4096, -8192]))
    assert_same(f(fixlift.stored(np.array([1, -2]))), np.int16([1, -2]))
    assert f(fixlift.stored([[1], [2]])).tolist() == [[1], [2]]
    assert f(fixlift.stored(3)) == 3
    with pytest.raises(fixlift.RangeError, match="40000 at index 1"):
        f(fixlift.stored(np.array([0, 40000])))
    with pytest.raises(TypeError, match="not stored values"):
        f(fixlift.stored([0.5]))
    with pytest.raises(TypeError, match="frombuffer"):
        f(b"\0\0")
    assert function("export fn f(z: (q7, i128)) = z;")(fixlift.stored((1, 2**100))) == (1, 2**100)
    assert function("export fn f(x: u64) = x;")(fixlift.stored([1, 2**64 - 1])).tolist() == [1, 2**64 - 1]


def test_decoding_keeps_a_mask() -> None:
    masked = np.ma.array(np.int16([1024, 30000]), mask=[0, 1])
    for decode in [Type("q11").to_float, Type("q11").to_decimal, Type("q11").to_fraction]:
        assert decode(masked).tolist() == [0.5, None]
