"""One part of a parameter or a result, and the checks on what a caller gives for it."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from fixlift import _native
from fixlift._marks import Marked
from fixlift._storage import Array
from fixlift._type import Reading, Type

_E = TypeVar("_E", bound=Exception)


class Port:
    """A scalar or an array of scalars. A tuple or a complex value has a port for each part."""

    def __init__(self, name: str, format: _native.Format, axes: Sequence[int | None], mutable: bool) -> None:
        self.name = name
        self.type = Type(format)
        self.storage = self.type._storage
        self.axes = tuple(axes)
        self.mutable = mutable
        self._reading = Reading(argument=name)

    def accept(self, given: Any) -> Array:
        """An argument in memory form, or for a `mut` parameter the caller's own array."""
        if self.mutable:
            given = given.given if isinstance(given, Marked) and given.is_stored else given
            return self.check_writable(given, f"`{self.name}` is `mut`, so it")
        try:
            return self.type._to_memory(given, self._reading)
        except (TypeError, ValueError) as error:
            self.blame(error)
            raise

    def blame(self, error: _E) -> _E:
        error.args = (f"argument `{self.name}`: {error}",)
        return error

    def check_writable(self, given: Any, subject: str = "`out`") -> Array:
        if not isinstance(given, np.ndarray) or not self.storage.holds(given):
            found = given.dtype if isinstance(given, np.ndarray) else type(given).__name__
            raise TypeError(
                f"{subject} must be a NumPy array of {self.type.dtype} (stored {self.type}), not {found}; "
                f"make one with `np.zeros(shape, {str(self.type.dtype)!r})`"
            )
        if not given.flags.writeable:
            raise ValueError(f"{subject} must be writable, but the array is read-only")
        return np.asarray(given)

    def outer_shape(self, array: Array) -> tuple[int, ...]:
        """The axes that come before the port's own."""
        split = array.ndim - len(self.axes)
        own = array.shape[split:]
        if split < 0 or any(axis not in (None, length) for axis, length in zip(self.axes, own, strict=True)):
            expected = ", ".join("n" if axis is None else str(axis) for axis in self.axes)
            raise ValueError(f"argument `{self.name}` needs shape (..., {expected}), not {array.shape}")
        return array.shape[:split]


def split_parts(name: str, given: Any, count: int) -> list[Any]:
    """One object for each port of a parameter: tuples are flattened and complex values split."""
    if count == 1:
        return [given]
    parts = _flatten(given)
    if len(parts) != count:
        raise TypeError(f"argument `{name}` has {count} parts: pass a tuple with a number or array for each")
    return parts


def _flatten(given: Any) -> list[Any]:
    if isinstance(given, Marked):
        return [
            part if isinstance(part, Marked) else Marked(part, given.is_stored)
            for part in _flatten(given.given)
        ]
    if isinstance(given, tuple):
        return [part for member in given for part in _flatten(member)]
    if isinstance(given, list | complex | np.ndarray | np.generic) and np.iscomplexobj(given):
        return [np.real(given), np.imag(given)]
    return [given]


def check_outs(out: Any, results: Sequence[Port]) -> list[Array | None]:
    """The caller's array, or `None`, for each result."""
    if out is None:
        return [None] * len(results)
    outs = out if isinstance(out, tuple) else (out,)
    if len(outs) != len(results):
        raise ValueError(f"`out` needs an array for each of {len(results)} results, not {len(outs)}")
    return [None if o is None else port.check_writable(o) for o, port in zip(outs, results, strict=True)]
