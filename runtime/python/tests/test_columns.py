"""Columns of pandas, polars and Arrow."""

import gc
import io
import warnings
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP
from decimal import Decimal as D
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import AUDIO, assert_same, function, run_script

import fixlift
from fixlift import DataWarning, Fault, MissingValueError, RangeError, stored, values

M = fixlift.compile("""
export fn tax(price: dec<2>, rate: dec<4>) -> dec<2> = dec<2>(price * rate, ties_away);
export fn add(a: dec<2>, b: dec<2>) -> dec<2> = a + b;
export fn q(x: q15) -> q15 = x;
export fn divide(a: i32, b: i32) -> i32 = a / b;
export fn total(x: [dec<2>]) -> dec<2> = sum(x);
export fn doubled(x: [dec<2>]) -> [dec<2>] = [v + v for v in x];
""")
PRICES = [D(100), None, D("19.99"), D("-2.50")]
TAXES = [D("8.25"), None, D("1.65"), D("-0.21")]


def rows(column: Any) -> list[Any]:
    if isinstance(column, pd.Series):
        return [None if pd.isna(row) else row for row in column.astype(object)]
    return column.to_list() if isinstance(column, pl.Series) else pa.array(column).to_pylist()


class Foreign:
    """A column of a library that we do not know."""

    def __init__(self, array: Any) -> None:
        self.__arrow = array

    def __arrow_c_array__(self, requested_schema: Any = None) -> Any:
        return self.__arrow.__arrow_c_array__(requested_schema)


@pytest.mark.parametrize(
    "prices",
    [
        pa.array(PRICES),
        pa.array(PRICES, pa.decimal32(7, 3)),
        pa.array(PRICES, pa.decimal64(18, 2)),
        pa.array(PRICES, pa.decimal256(50, 4)),
        pa.array([D(1)] * 11 + PRICES)[11:],
        pa.array(["100", None, "19.99", "-2.5"]).dictionary_encode(),
        pa.chunked_array([PRICES[:2], [], PRICES[2:]], pa.decimal128(9, 2)),
        pl.Series("price", PRICES),
        pl.Series([100, None, 19.99, -2.5], dtype=pl.Float32),
        pl.Series(["100", None, "19.99", "-2.5"]),
        pd.Series(PRICES),
        pd.Series([100, np.nan, 19.99, -2.5]),
        pd.Series([100, None, 19.99, -2.5], dtype="Float64"),
        pd.Series(["100", None, "19.99", "-2.5"]),
        pd.Series([100, None, 19.99, -2.5], dtype="category"),
        pd.Series(PRICES, dtype=pd.ArrowDtype(pa.decimal128(9, 2))),
    ],
)
def test_any_column_gives_its_own_kind_of_decimals(prices: Any) -> None:
    due = M.tax.column(prices, rate="0.0825")
    assert isinstance(due, pa.Array if isinstance(prices, pa.Array) else type(prices))
    assert [str(row) for row in rows(due)] == [str(row) for row in TAXES]


def test_an_unknown_library_gets_a_column_that_any_can_take() -> None:
    assert rows(M.tax.column(Foreign(pa.array(PRICES)), "0.0825")) == TAXES


def test_integers_are_values_unless_marked() -> None:
    for whole in [pa.array([100, 250], pa.uint8()), pl.Series([100, 250]), pd.Series([100, 250])]:
        assert rows(M.tax.column(whole, np.int32(1))) == [100, 250]
        assert rows(M.tax.column(stored(whole), stored(5000))) == [D("0.5"), D("1.25")]
    with pytest.warns(DataWarning, match="`b`: `column` takes NumPy integers as values"):
        assert rows(M.add.column(pl.Series([1, 2]), M.add(1, 0))) == [101, 102]
    assert rows(M.add.column(pa.array([True, None]), np.array(["1", "2"]))) == [2, None]
    assert rows(M.add.column(stored(pd.Series([100, None])), 0)) == [1, None]
    assert rows(M.add.column(stored(pd.Series([1, None], dtype="Int8")), [3, 4])) == [D("3.01"), None]


@pytest.mark.parametrize(
    ("result", "arrow_type", "expected"),
    [
        ("q15(x / 4.0)", pa.float64(), 0.5),
        ("u8(x)", pa.uint8(), 2),
        ("x > 1", pa.bool_(), True),
        ("f32(x)", pa.float32(), 2),
        ("dec<0>(x)", pa.decimal128(19, 0), 2),
        ("scaled<i16, (ratio(1, 20))>(x)", pa.decimal128(6, 2), 2),
        ("i128(x) << 100", pa.decimal128(38, 0), 2**101),
    ],
)
def test_each_type_has_its_column(result: str, arrow_type: Any, expected: Any) -> None:
    f = function(f"export fn f(x: i32) = {result};")
    assert f.column(pa.array([None, 2])).type == arrow_type
    for column in [pa.array([None, 2]), pl.Series([None, 2]), pd.Series([None, 2])]:
        assert rows(f.column(column)) == [None, expected]
    assert rows(f.column(pa.array([], pa.int32()))) == rows(f.column(pd.Series([]))) == []


def test_pandas_keeps_its_style_of_dtype() -> None:
    for given, expected in [("int64", "int32"), ("Int64", "Int32"), ("int64[pyarrow]", "int32[pyarrow]")]:
        assert M.divide.column(pd.Series([6], dtype=given), 2).dtype == expected


def test_tuples_flags_and_floats() -> None:
    f = function("export fn f(z: (f64, f32), keep: bool) = if keep { (z.1, z.0) } else { (0f32, 0f64) };")
    first, second = f.column((pl.Series([D("0.1"), D(1), D(2)]), [1, 2, 3]), pl.Series([True, False, None]))
    assert (rows(first), rows(second)) == ([1, 0, None], [0.1, 0, None])


def test_series_are_aligned_as_pandas_does() -> None:
    a = pd.Series([1, 2, 2**53 + 1, 4], ["p", "r", "s", "r"], name="a")
    for b in [pd.Series([10, 20, 30], ["r", "p", "t"]), pd.Series([1, 1], ["s", "s"]), a[:0], a]:
        expected = a.astype("Int64") + b.astype("Int64")
        total = M.add.column(a, b)
        assert (total.name, list(total.index), rows(total)) == ("a", list(expected.index), rows(expected))
    f = function("export fn f(a: i64, b: i64, c: i64) = a + b + c;")
    b, c = pd.Series([10, 20], ["t", "p"]), pd.Series([100, 200, 300], ["u", "p", "s"])
    assert f.column(a, b, c).dropna().to_dict() == {"p": 221}
    with pytest.raises(ValueError, match="cannot be paired"):
        f.column(a, a[::-1], [1, 2, 3, 4])
    with pytest.raises(ValueError, match="different lengths"):
        f.column(a, 1, [1])


def test_what_lies_under_a_null_never_faults() -> None:
    hidden = pa.array(np.array([0, 2**40, 2, 0, 5]), mask=np.array([True, True, False, True, False]))
    assert rows(M.divide.column(10, hidden)) == [None, None, 5, None, 2]
    assert rows(M.divide.column(None, pa.array([0, 1]))) == [None, None]
    assert rows(M.divide.column(pa.array([None, 6]), pa.array([0, 3]))) == [None, 2]


def test_errors_name_their_row() -> None:
    with pytest.raises(Fault, match="division by zero at index 9000") as fault:
        M.divide.column(1, pd.Series([None] * 9000 + [0, 0], range(1, 9003)))
    assert fault.value.__notes__ == ["that row's label is 9001"]
    with pytest.raises(RangeError, match=r"argument `x`: at index 2: Decimal\('1.5'\) is out of range"):
        M.q.column(pl.Series([None, D("0.5"), D("1.5")]))
    with pytest.raises(MissingValueError, match="at index 1: nan"):
        M.q.column(pl.Series([0.5, float("nan")]))
    with pytest.raises(Fault, match="division by zero at index 1"):
        M.divide.column(pa.array([1, 2, 2**40]), pa.array([1, 0, 1]))
    for wide in ["i128(x) * -(i128(1) << 126)", "u128(x) << 126"]:
        with pytest.raises(RangeError, match=r"at index 1: .* 38 digits"):
            function(f"export fn f(x: i32) = {wide};").column(pa.array([None, 2]))
    with pytest.raises(TypeError, match="expected one column"):
        M.q.column(pd.Series([1]).groupby([0]))
    for given in [pd.DataFrame({"x": [1]}), pl.col("x"), [0.5], pa.array([[1]]), pa.array([1], pa.date32())]:
        with pytest.raises(TypeError):
            M.q.column(given)


@pytest.mark.parametrize("threads", [1, 0])
def test_long_ragged_columns_agree_with_exact_arithmetic(threads: int) -> None:
    random, count = np.random.default_rng(1), 70_000
    source = "export fn tax(price: dec<2>, rate: dec<4>) -> dec<2> = dec<2>(price * rate, ties_away);"

    def column(scale: int, limit: int, nulls: float) -> Any:
        numbers = [D(int(n)).scaleb(-scale) for n in random.integers(-limit, limit, count)]
        mask = (random.random(count) < nulls) | (np.arange(count) // 9000 == 2)
        whole, cuts = pa.array(numbers, mask=mask), [0, *sorted(random.integers(0, count, 40)), count]
        return pa.chunked_array([whole[start:end] for start, end in pairwise(cuts)])

    def tax(price: Any, rate: Any) -> Any:
        if price is None or rate is None:
            return None
        return (price.quantize(D("0.01"), ROUND_HALF_EVEN) * rate).quantize(D("0.01"), ROUND_HALF_UP)

    prices, rates = column(3, 10**12, 0.3), column(4, 10**4, 0.001)
    due = fixlift.compile(source, threads=threads).tax.column(prices, rates)
    assert due.to_pylist() == list(map(tax, prices.to_pylist(), rates.to_pylist()))


def test_arrow_memory_is_given_back() -> None:
    gc.collect()
    before = pa.total_allocated_bytes()
    due = M.tax.column(pa.chunked_array([PRICES, PRICES]), 1), M.tax.column(pa.array(PRICES), 1)
    assert pa.total_allocated_bytes() == before
    assert due[1].to_pylist() == PRICES


def test_array_functions() -> None:
    assert str(M.total.column(pl.Series([100, 250]))) == "350.00"
    assert M.doubled.column(pd.Series([1.5, 2], ["a", "b"])).to_dict() == {"a": 3, "b": 4}
    signal = np.linspace(-0.5, 0.5, 9)
    assert_same(AUDIO.smooth.column(pa.array(signal)).to_numpy(), AUDIO.smooth.to_float(AUDIO.smooth(signal)))
    with pytest.raises(MissingValueError, match="argument `x`: at index 1"):
        M.total.column(pa.array(PRICES))


def test_polars_expressions() -> None:
    table = pl.DataFrame({"x": pl.Series([16384], dtype=pl.Int16), "y": [0.25]})
    mapped = table.select(
        pl.col("x").map_batches(M.q, return_dtype=pl.Int16), pl.col("y").map_batches(M.q.column, pl.Float64)
    )
    assert mapped.row(0) == (16384, 0.25)
    with pytest.raises(TypeError, match=r"^q\(\) got an unexpected keyword argument 'other'$"):
        M.q(other=1)


def test_no_library_is_needed_but_the_callers() -> None:
    script = """
import sys
import fixlift
assert not {"pandas", "polars", "pyarrow"} & set(sys.modules)
sys.modules["pyarrow"] = None
import pandas, polars
f = fixlift.compile("export fn f(x: dec<2>) = x;").f
print(f.column(pandas.Series([1.5, None])).tolist(), f.column(polars.Series([1.5, None])).to_list())
"""
    assert run_script(script) == "[Decimal('1.50'), None] [Decimal('1.50'), None]\n"


def test_an_unmarked_integer_column_of_money_gets_a_warning() -> None:
    prices = pd.read_csv(io.StringIO("price\n100\n250\n")).price
    for column in [prices, prices.astype("Int64"), pl.Series([100, 250]), pa.chunked_array([[100], [250]])]:
        with pytest.warns(DataWarning, match="`price`.* 1 is 0.01.*fixlift.values") as caught:
            assert M.tax(column, "0.0825").tolist() == [8, 21]
        assert caught[0].filename == __file__
        assert M.tax(stored(column), "0.0825").tolist() == [8, 21]
        assert M.tax(values(column), "0.0825").tolist() == [825, 2063]
    assert M.tax(prices.to_numpy(), 1).tolist() == [100, 250]
    assert M.q(prices.astype(np.int16)).tolist() == [100, 250]


def test_series_that_are_paired_by_position_get_a_warning() -> None:
    a, b = pd.Series([1.0, 2.0], ["p", "r"]), pd.Series([10.0, 20.0], ["r", "p"])
    with pytest.warns(DataWarning, match="`a` and `b` have different indices"):
        assert M.add(a, values(b)).tolist() == [1100, 2200]
    with pytest.warns(DataWarning, match="different indices"):
        M.add(a, b[:1])
    with pytest.warns(DataWarning, match="all converted to float64"):
        M.add(pd.DataFrame({"a": [100], "b": [1.5]}), 0)
    with warnings.catch_warnings(action="error"):
        M.add(a, a + 1)


@pytest.mark.parametrize(
    "given",
    [
        pd.Series([16384, None], dtype="Int16"),
        pl.Series([16384, None], dtype=pl.Int16),
        pa.array([16384, None], pa.int16()),
        pl.Series([D("0.5"), None]),
        np.array([0.5, np.nan]),
        np.ma.array(np.int16([1, 2]), mask=[0, 1]),
        [0.5, None],
        [0.5, pd.NA],
        stored([1, None]),
        stored(pl.Series([1, None])),
        values(pd.Series([0.5, None])),
    ],
)
def test_a_missing_value_is_named(given: Any) -> None:
    with pytest.raises(MissingValueError, match=r"argument `x`: at index 1: .*missing") as error:
        M.q(given)
    assert error.value.index == 1
