"""Scalar types, and the rule for what a Python object means as one.

As arguments, integer arrays and NumPy integers are stored integers, and must have the storage's dtype.
Float arrays and Python's own numbers and strings are values, rounded once from their exact meaning.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

# NumPy would import this on first use, under a lock that a fork could leave held.
from numpy import ma

from fixlift import _columns, _native
from fixlift._errors import Fault, MissingValueError, RangeError, missing_value, warn
from fixlift._floats import with_default_floats
from fixlift._marks import Marked, unmarked
from fixlift._storage import Array, Storage, StoredInt

CONVERSION_FILE = "<conversion>"
_ROUNDINGS = _native.Format.roundings()


class Reading(NamedTuple):
    rounding: str = "ties_even"
    saturate: bool = False
    integers_are_values: bool = False
    argument: str = ""


_KEEP_MISSING = "fill it in, or use the function's `column`, which keeps it missing"


class Type:
    """A scalar type of the language, which converts between values and stored integers.

    >>> price = Type("dec<2>")
    >>> price.encode(["19.99", 5]).tolist()
    [1999, 500]
    >>> price.to_decimal(np.int64(1990))
    Decimal('19.90')
    """

    def __init__(self, name: str | _native.Format) -> None:
        self._format = name if isinstance(name, _native.Format) else _native.Format(name)
        self._storage = Storage(self._format)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The dtype of an array of stored values: `object` for a type wider than 64 bits."""
        return self._storage.public_dtype

    @with_default_floats
    def encode(self, values: Any, rounding: str = "ties_even", *, saturate: bool = False) -> Any:
        """Stored integers for values, which here include integer arrays.

        One out of range is a `RangeError`, unless `saturate` is set.
        """
        if rounding not in _ROUNDINGS:
            raise ValueError(f"unknown rounding {rounding!r}; the modes are {', '.join(_ROUNDINGS)}")
        reading = Reading(rounding, bool(saturate), integers_are_values=True)
        return self._storage.publish(self._to_memory(values, reading))[()]

    def to_float(self, stored: Any) -> Any:
        """The nearest `float64` to each stored value. A masked array keeps its mask."""
        return self._decode(stored, self._floats)

    def to_decimal(self, stored: Any) -> Any:
        """Each stored value as a `Decimal`: exact if its digits end, else at the context's precision."""
        return self._decode(stored, lambda memory: self._objects(memory, _parse_decimal, Decimal))

    def to_fraction(self, stored: Any) -> Any:
        """Each stored value as an exact `Fraction`."""
        return self._decode(stored, lambda memory: self._objects(memory, Fraction, Fraction))

    def __str__(self) -> str:
        return self._storage.name

    def __repr__(self) -> str:
        return f"fixlift.Type({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Type) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[type["Type"], tuple[str]]:
        return Type, (str(self),)

    @property
    def _is_scaled_decimal(self) -> bool:
        """Whether an integer is as plausible for a value as for a stored integer, and the two differ."""
        return self._format.decimal is not None and self.to_decimal(1) != 1

    @with_default_floats
    def _decode(self, stored: Any, convert: Callable[[Array], Array]) -> Any:
        stored = stored.given if isinstance(stored, Marked) and stored.is_stored else stored
        if not ma.isMaskedArray(stored):
            return convert(self._stored_to_memory(stored))[()]
        return ma.array(convert(self._stored_to_memory(stored.filled(0))), mask=stored.mask, copy=True)[()]

    def _floats(self, memory: Array) -> Array:
        if not self._storage.is_fixed:
            return memory.astype(np.float64)
        return _convert(f"(x: {self}) = f64(x)", self._storage.contiguous(memory), memory.shape, "f8")

    def _objects(
        self, memory: Array, from_text: Callable[[str], Any], from_float: Callable[[float], Any]
    ) -> Array:
        if self._storage.is_fixed:
            objects = map(from_text, self._format.decode(self._storage.contiguous(memory).tobytes()))
        else:
            objects = map(from_float, memory.ravel().tolist())
        return np.fromiter(objects, object, memory.size).reshape(memory.shape)

    def _stored_to_memory(self, stored: Any) -> Array:
        """Where only stored integers make sense, any kind of integer is one."""
        with _naming_missing(stored):
            # NumPy would make floats of a list with integers on both sides of the range of `int64`.
            as_objects = self._storage.is_wide or (
                self._storage.is_fixed and isinstance(stored, list | tuple)
            )
            array = np.asarray(stored, object if as_objects else None)
            are_integers = array.dtype.kind in "iu" or (
                array.dtype == object and all(isinstance(element, int | np.integer) for element in array.flat)
            )
            if array.size == 0 or (are_integers and self._storage.is_fixed):
                return self._storage.narrow(array)
            if array.dtype != object and self._storage.holds(array):
                return self._storage.adopt(array)
            raise TypeError(
                f"these {array.dtype} are not stored values of {self}, which is stored as {self.dtype}; "
                "they may be values already"
            )

    def _to_memory(self, given: Any, reading: Reading) -> Array:
        """What an argument means, as an array of any layout in the storage's memory form."""
        if type(given) is np.ndarray:
            return self._array_to_memory(given, reading)
        if isinstance(given, StoredInt):
            return self._stored_to_memory(given)
        if isinstance(given, int | float | str | Decimal | Fraction):
            return self._number_to_memory(given, reading)
        if isinstance(given, list | tuple | range):
            # NumPy would make an integer array of `[1, 2]`, and so turn values into stored integers.
            return self._each_to_memory(given, reading)
        if _columns.is_missing(unmarked(given)):
            raise MissingValueError(f"the value is missing; {_KEEP_MISSING}", "missing")
        if ma.isMaskedArray(masked := unmarked(given)):
            cure = "pass `array.filled(0)` or `array.compressed()`, since a mask would be ignored"
            raise missing_value(int(masked.mask.argmax()), cure) if masked.mask.any() else TypeError(cure)
        if isinstance(given, Marked) and given.is_stored:
            return self._stored_to_memory(given.given)
        if isinstance(given, Marked):
            return self._to_memory(given.given, reading._replace(integers_are_values=True))
        return self._other_to_memory(given, reading)

    def _other_to_memory(self, given: Any, reading: Reading) -> Array:
        if isinstance(given, bytes):
            raise TypeError(
                f"bytes have no dtype; for stored integers, pass `np.frombuffer(data, '{self.dtype}')`"
            )
        array = np.asarray(given)
        if array.dtype == object and array.ndim == 0 and array[()] is given:
            raise TypeError(f"expected a number or an array, not {type(given).__name__}")
        with _naming_missing(given):
            memory = self._array_to_memory(array, reading)
        if (
            array.ndim == 2
            and _columns.library(given)
            and len(set(map(str, getattr(given, "dtypes", [])))) > 1
        ):
            warn(
                f"argument `{reading.argument}`: the table's columns were all converted to {array.dtype} first"
            )
        is_stored = array.dtype.kind in "iu" and not reading.integers_are_values
        if is_stored and _columns.library(given) and self._is_scaled_decimal:
            warn(
                f"argument `{reading.argument}`: a column of integers was taken as stored integers of {self}, "
                f"where 1 is {self.to_decimal(1)}; say which they are with `fixlift.values(...)` or "
                "`fixlift.stored(...)`, or use the function's `column`"
            )
        return memory

    def _array_to_memory(self, array: Array, reading: Reading) -> Array:
        kind = array.dtype.kind
        is_values = kind == "f" or (kind in "iu" and reading.integers_are_values)
        if kind != "O" and not (is_values and self._storage.is_fixed) and self._storage.holds(array):
            return self._storage.adopt(array)
        if is_values and array.itemsize <= 8 and self._storage.is_fixed:
            return self._values_to_fixed(array, reading)
        if kind == "f" and array.itemsize <= 8 and self.dtype.kind == "f":
            return self._floats_to_floats(array, reading)
        if is_values or kind in "OUT":
            is_long = kind == "f" and array.itemsize > 8
            elements = [_long_double(x) for x in array.flat] if is_long else array.ravel().tolist()
            return self._each_to_memory(elements, reading).reshape(array.shape)
        raise TypeError(self._wrong_dtype(array.dtype))

    def _number_to_memory(self, number: Any, reading: Reading) -> Array:
        try:
            stored = self._format.encode(_exact_text(number), reading.rounding, reading.saturate)
        except ValueError as error:
            if (
                isinstance(error, RangeError)
                and not isinstance(number, Rational)
                and str(number).lower() == "nan"
            ):
                cause = f"nan marks a missing value, and {error}"
                raise MissingValueError(cause, error.kind) from None
            error.args = (f"{_abridged(number)} {error}",)
            raise
        return np.frombuffer(stored, self._storage.dtype).reshape(())

    def _each_to_memory(self, elements: Any, reading: Reading) -> Array:
        if (plain := self._format.encode_plain(elements, reading.rounding, reading.saturate)) is not None:
            return np.frombuffer(plain, self._storage.dtype)
        parts: list[Array] = []
        for index, element in enumerate(elements):
            try:
                parts.append(self._to_memory(element, reading))
            except ValueError as error:
                raise _at_index(error, index, sum(part.size for part in parts)) from None
        return np.array(parts, self._storage.dtype)

    def _values_to_fixed(self, array: Array, reading: Reading) -> Array:
        kind = array.dtype.kind
        size = max(array.itemsize, 4) if kind == "f" else array.itemsize
        overflow = "saturate" if reading.saturate else "checked"
        conversion = f"(x: {kind}{8 * size}) = {self}(x, {reading.rounding}, {overflow})"
        values = np.ascontiguousarray(array, f"{kind}{size}")
        try:
            return _convert(conversion, values, array.shape, self._storage.dtype)
        except Fault as fault:
            # This raises an error that gives the value and the type's range.
            self._element_to_memory(values, fault.index or 0, reading)
            raise

    def _floats_to_floats(self, array: Array, reading: Reading) -> Array:
        with np.errstate(over="ignore"):
            memory = array.astype(self.dtype)
        for index in np.flatnonzero(np.isinf(memory) & np.isfinite(array)).tolist():
            memory.flat[index] = self._element_to_memory(array, index, reading)
        return memory

    def _element_to_memory(self, array: Array, index: int, reading: Reading) -> Array:
        try:
            return self._number_to_memory(array.flat[index].item(), reading)
        except ValueError as error:
            raise _at_index(error, index, index) from None

    def _refusal(self, number: Any, index: int) -> ValueError:
        """The error for a number that a `converter` has refused."""
        try:
            self._number_to_memory(number, Reading())
        except ValueError as error:
            return _at_index(error, index, index)
        raise AssertionError(f"{number!r} both fits {self} and does not")

    def _wrong_dtype(self, given: np.dtype[Any]) -> str:
        if given.kind not in "iu":
            return f"an array of {given} cannot be converted to {self}"
        if not self._storage.is_fixed:
            return (
                f"{self} needs an array of {self.dtype}, not {given}; convert with `.astype(np.{self.dtype})`"
            )
        stored_as = "128-bit integers" if self._storage.is_wide else self.dtype
        return (
            f"{self} is stored as {stored_as}, but the array is {given}. Pass `fixlift.stored(array)` if it "
            "holds stored integers, and `fixlift.values(array)` if it holds values"
        )


@contextmanager
def _naming_missing(given: Any) -> Iterator[None]:
    """NumPy makes floats of a column with a null, so an error would blame some other row."""
    try:
        yield
    except (TypeError, ValueError):
        row = None
        if _columns.library(given) or isinstance(given, list):
            with suppress(TypeError):
                row = _columns.read(given).first_missing()
        if row is None:
            raise
        raise missing_value(row, _KEEP_MISSING) from None


@lru_cache(maxsize=256)
def converter(definition: str) -> _native.Kernel:
    """A function of one parameter, from its definition in the language."""
    source = f"export fn convert{definition};"
    return _native.Module.compile(CONVERSION_FILE, source, (True, "native", 0)).kernel("convert")


def _convert(definition: str, source: Array, shape: tuple[int, ...], dtype: Any) -> Array:
    """Maps a `converter` over a contiguous array."""
    converted = np.empty(shape, dtype)
    converter(definition).map([source], [converted.reshape(-1)])
    return converted


def _exact_text(number: Any) -> str:
    if isinstance(number, float) and number != 0 and np.isfinite(number):
        number = Fraction(number)
    if isinstance(number, Rational):
        # `str` refuses an `int` of many digits.
        return f"{Decimal(int(number.numerator))}/{Decimal(int(number.denominator))}"
    return str(number)


def _long_double(number: np.floating[Any]) -> Fraction | float:
    return Fraction(*number.as_integer_ratio()) if number != 0 and np.isfinite(number) else float(number)


def _parse_decimal(text: str) -> Decimal:
    numerator, _, denominator = text.partition("/")
    return Decimal(numerator) / Decimal(denominator) if denominator else Decimal(numerator)


def _abridged(number: Any) -> str:
    if isinstance(number, Rational) and max(abs(int(number.numerator)), int(number.denominator)) > 10**60:
        return "the number"
    text = repr(number)
    return text if len(text) <= 80 else f"{text[:60]}..."


def _at_index(error: ValueError, index: int, values_before: int) -> ValueError:
    error.args = (f"at index {index}: {error}",)
    if isinstance(error, RangeError):
        error.index = values_before + (error.index or 0)
    return error
