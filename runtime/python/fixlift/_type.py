"""Scalar types, and the rule for what a Python object means as one.

As arguments, integer arrays and NumPy integers are stored integers, and must have the storage's dtype.
Float arrays and Python's own numbers and strings are values, rounded once from their exact meaning.
"""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

# NumPy would import this on first use, under a lock that a fork could leave held.
from numpy import ma

from fixlift import _native
from fixlift._errors import Fault, RangeError
from fixlift._floats import with_default_floats
from fixlift._storage import Array, Storage, StoredInt

_ROUNDINGS = _native.Format.roundings()


class _Reading(NamedTuple):
    rounding: str = "ties_even"
    saturate: bool = False
    integers_are_values: bool = False


_AS_ARGUMENT = _Reading()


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
        reading = _Reading(rounding, bool(saturate), integers_are_values=True)
        return self._storage.publish(self._to_memory(values, reading))[()]

    @with_default_floats
    def to_float(self, stored: Any) -> Any:
        """The nearest `float64` to each stored value."""
        memory = self._stored_to_memory(stored)
        if not self._storage.is_fixed:
            return memory.astype(np.float64)[()]
        return _convert(f"(x: {self}) = f64(x)", self._storage.contiguous(memory), memory.shape, "f8")[()]

    def to_decimal(self, stored: Any) -> Any:
        """Each stored value as a `Decimal`: exact if its digits end, else at the context's precision."""
        return self._to_objects(stored, _parse_decimal, Decimal)

    def to_fraction(self, stored: Any) -> Any:
        """Each stored value as an exact `Fraction`."""
        return self._to_objects(stored, Fraction, Fraction)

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

    @with_default_floats
    def _to_objects(
        self, stored: Any, from_text: Callable[[str], Any], from_float: Callable[[float], Any]
    ) -> Any:
        memory = self._stored_to_memory(stored)
        if self._storage.is_fixed:
            objects = map(from_text, self._format.decode(self._storage.contiguous(memory).tobytes()))
        else:
            objects = map(from_float, memory.ravel().tolist())
        return np.fromiter(objects, object, memory.size).reshape(memory.shape)[()]

    def _stored_to_memory(self, stored: Any) -> Array:
        """Where only stored integers make sense, any kind of integer is one."""
        array = np.asarray(stored, object if self._storage.is_wide else None)
        if self._storage.holds(array):
            return self._storage.adopt(array)
        if array.size == 0 or (array.dtype.kind in "iu" and self._storage.is_fixed):
            narrowed = array.astype(self.dtype)
            if np.array_equal(narrowed, array):
                return self._storage.adopt(narrowed)
        raise TypeError(
            f"these {array.dtype} are not stored values of {self}, which is stored as {self.dtype}"
        )

    def _to_memory(self, given: Any, reading: _Reading = _AS_ARGUMENT) -> Array:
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
        if ma.isMaskedArray(given):
            raise TypeError("a mask would be ignored; pass `array.filled(0)` or `array.compressed()`")
        array = np.asarray(given)
        if array.dtype == object and array.ndim == 0 and array[()] is given:
            raise TypeError(f"expected a number or an array, not {type(given).__name__}")
        return self._array_to_memory(array, reading)

    def _array_to_memory(self, array: Array, reading: _Reading) -> Array:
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

    def _number_to_memory(self, number: Any, reading: _Reading) -> Array:
        try:
            stored = self._format.encode(_exact_text(number), reading.rounding, reading.saturate)
        except ValueError as error:
            error.args = (f"{_abridged(number)} {error}",)
            raise
        return np.frombuffer(stored, self._storage.dtype).reshape(())

    def _each_to_memory(self, elements: Any, reading: _Reading) -> Array:
        if (plain := self._format.encode_plain(elements, reading.rounding, reading.saturate)) is not None:
            return np.frombuffer(plain, self._storage.dtype)
        parts: list[Array] = []
        for index, element in enumerate(elements):
            try:
                parts.append(self._to_memory(element, reading))
            except ValueError as error:
                raise _at_index(error, index, sum(part.size for part in parts)) from None
        return np.array(parts, self._storage.dtype)

    def _values_to_fixed(self, array: Array, reading: _Reading) -> Array:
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

    def _floats_to_floats(self, array: Array, reading: _Reading) -> Array:
        with np.errstate(over="ignore"):
            memory = array.astype(self.dtype)
        for index in np.flatnonzero(np.isinf(memory) & np.isfinite(array)).tolist():
            memory.flat[index] = self._element_to_memory(array, index, reading)
        return memory

    def _element_to_memory(self, array: Array, index: int, reading: _Reading) -> Array:
        try:
            return self._number_to_memory(array.flat[index].item(), reading)
        except ValueError as error:
            raise _at_index(error, index, index) from None

    def _wrong_dtype(self, given: np.dtype[Any]) -> str:
        if given.kind not in "iu":
            return f"an array of {given} cannot be converted to {self}"
        if not self._storage.is_fixed:
            return (
                f"{self} needs an array of {self.dtype}, not {given}; convert with `.astype(np.{self.dtype})`"
            )
        as_stored = f"`.astype(np.{self.dtype})`"
        if self._storage.is_wide:
            as_stored = "`np.frompyfunc(fixlift.StoredInt, 1, 1)(array)`"
        return (
            f"{self} is stored as {'128-bit integers' if self._storage.is_wide else self.dtype}, but the array "
            f"is {given}. If it holds stored integers, convert with {as_stored}; if it holds values, with "
            f"`{self!r}.encode(array)`"
        )


@lru_cache(maxsize=256)
def _converter(definition: str) -> _native.Kernel:
    source = f"export fn convert{definition};"
    return _native.Module.compile("<conversion>", source, (True, "native", 0)).kernel("convert")


def _convert(definition: str, source: Array, shape: tuple[int, ...], dtype: Any) -> Array:
    """Maps a function of one parameter, written in the language, over a contiguous array."""
    converted = np.empty(shape, dtype)
    _converter(definition).map([source], [converted.reshape(-1)])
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
