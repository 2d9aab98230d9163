"""Results as columns of values, of the library that the arguments came from."""

import sys
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from fixlift import _columns, _native
from fixlift._errors import RangeError
from fixlift._storage import Array
from fixlift._type import Type, converter

_MAX_DIGITS = 38
_ARROW_FORMATS = dict(
    zip(["b1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"], "bcCsSiIlLfg", strict=True)
)


class Shown:
    """The kind of column that holds a type's values: decimals, the type's own dtype, or `float64`."""

    def __init__(self, type: Type) -> None:
        self.type = type
        self.dtype = type.dtype
        self.converter: _native.Kernel | None = None
        is_integer = type._format.is_integer
        self.scale: int | None
        self.scale, self.digits = type._format.decimal or (None, 0)
        if is_integer and type._storage.is_wide:
            self.scale, self.digits = 0, len(str(2 ** (type._format.bits or 0)))
        if self.scale is not None:
            if self.scale > _MAX_DIGITS:
                raise TypeError(f"{type} has more places than the {_MAX_DIGITS} of a decimal column")
            self.converter = converter(f"(x: {type}) = fixed<i128, {-self.scale}, 10>(x, exact, checked)")
        elif type._storage.is_fixed and not is_integer:
            self.converter, self.dtype = converter(f"(x: {type}) = f64(x)"), np.dtype(np.float64)

    def value(self, stored: Array) -> Any:
        """One value, as an element of such a column."""
        if self.scale is not None:
            return self.type.to_decimal(stored)
        return (stored if self.converter is None else self.type.to_float(stored)).item()

    def to_arrow(self, memory: Any, rows: int, present: Array | None) -> _native.ArrowColumn:
        validity = None if present is None else np.packbits(present, bitorder="little").tobytes()
        if self.scale is not None:
            self._check_digits(memory, present)
            format = f"d:{min(max(self.digits, self.scale), _MAX_DIGITS)},{self.scale}"
        else:
            format = _ARROW_FORMATS[self.dtype.str[1:]]
        if format == "b":
            memory = np.packbits(np.frombuffer(memory, bool), bitorder="little").tobytes()
        return _native.ArrowColumn(format, rows, memory, validity)

    def to_numpy(self, memory: Any) -> Array:
        if self.scale is None:
            return np.frombuffer(memory, self.dtype)
        return _columns.Column([np.frombuffer(memory, "V16")], scale=self.scale).filled()

    def _check_digits(self, memory: Any, present: Array | None) -> None:
        """128 bits hold some numbers of 39 digits, but an Arrow decimal does not."""
        if self.digits <= _MAX_DIGITS:
            return
        high, limit = np.frombuffer(memory, np.int64)[1::2], 10**_MAX_DIGITS
        column = _columns.Column([np.frombuffer(memory, "V16")], scale=0)
        for row in np.flatnonzero((high >= limit >> 64) | (high <= -limit >> 64)).tolist():
            if Decimal.copy_abs(column.item(row)) >= limit and (present is None or present[row]):
                raise too_many_digits(row)


def too_many_digits(row: int) -> RangeError:
    cause = f"at index {row}: the result has more than the {_MAX_DIGITS} digits of a decimal column"
    return RangeError(cause, "overflow", row)


@lru_cache(maxsize=256)
def shown_as(type: Type) -> Shown:
    return Shown(type)


class Model:
    """The columns among the arguments, which the results take after. pandas comes first, for its index."""

    def __init__(self, originals: Sequence[Any]) -> None:
        self._originals = [given for given in originals if _columns.library(given) == "pandas"] or originals
        self.index: Any = None

    def column(self, shown: Shown, memory: Any, rows: int, present: Array | None) -> Any:
        first = self._originals[0]
        origin = _columns.library(first)
        if origin == "pandas":
            array = self._pandas_array(shown, memory, rows, present)
            return sys.modules["pandas"].Series(
                array, self.index, name=getattr(first, "name", None), copy=False
            )
        arrow = shown.to_arrow(memory, rows, present)
        if origin == "polars":
            return sys.modules["polars"].Series(first.name, arrow)
        if origin == "pyarrow":
            pyarrow = sys.modules["pyarrow"]
            array = pyarrow.array(arrow)
            return pyarrow.chunked_array([array]) if isinstance(first, pyarrow.ChunkedArray) else array
        return arrow

    def _pandas_array(self, shown: Shown, memory: Any, rows: int, present: Array | None) -> Any:
        # pandas loads pyarrow if it is installed.
        pandas, pyarrow = sys.modules["pandas"], sys.modules.get("pyarrow")
        dtypes = [given.dtype for given in self._originals]
        if pyarrow and (
            shown.scale is not None or any(isinstance(dtype, pandas.ArrowDtype) for dtype in dtypes)
        ):
            return pandas.arrays.ArrowExtensionArray(pyarrow.array(shown.to_arrow(memory, rows, present)))
        array = shown.to_numpy(memory)
        is_nullable = any(getattr(dtype, "na_value", None) is pandas.NA for dtype in dtypes)
        missing = np.zeros(rows, bool) if present is None else ~present
        if array.dtype.kind == "O" or (array.dtype.kind == "f" and not is_nullable):
            array[missing] = None
        elif is_nullable or present is not None:
            masked = {"b": "BooleanArray", "f": "FloatingArray"}.get(array.dtype.kind, "IntegerArray")
            return getattr(pandas.arrays, masked)(array, missing)
        return array
