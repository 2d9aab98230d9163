"""How a type's values lie in memory, and which arrays already hold them.

NumPy has no 128-bit integers. Their memory is a 16-byte void dtype that never leaves the package;
users see object arrays of `StoredInt`.
"""

import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fixlift import _native
from fixlift._errors import RangeError

Array: TypeAlias = NDArray[Any]


class StoredInt(int):
    """The stored integer of a type wider than 64 bits. A plain `int` would be taken as a value."""

    __slots__ = ()


class Storage:
    """The memory layout of one scalar type."""

    def __init__(self, format: _native.Format) -> None:
        kind, size = format.storage
        self.name = format.name
        self.is_wide = size > 8
        self.dtype: np.dtype[Any] = np.dtype(f"{'V' if self.is_wide else kind}{size}")
        self.public_dtype: np.dtype[Any] = np.dtype(object) if self.is_wide else self.dtype
        self._signed = kind == "i"
        self.is_fixed = format.bits is not None
        bits = format.bits or 8 * size
        self._has_spare_bits = bits < 8 * size
        self._least = -(1 << (bits - 1)) if self._signed else 0
        self._greatest = self._least + (1 << bits) - 1

    def holds(self, array: Array) -> bool:
        """Whether the array has the dtype that users see, in either byte order."""
        return array.dtype.kind == self.public_dtype.kind and array.itemsize == self.public_dtype.itemsize

    def adopt(self, array: Array) -> Array:
        """The memory form of an array that `holds`: the array itself wherever that can be."""
        if self._has_spare_bits or self.is_wide:
            self._check_range(array)
        if self.is_wide:
            parts = [operator.index(n).to_bytes(16, "little", signed=self._signed) for n in array.flat]
            return np.frombuffer(bytearray().join(parts), self.dtype).reshape(array.shape)
        return array

    def narrow(self, integers: Array) -> Array:
        """The memory form of stored integers of any dtype."""
        if not self.holds(integers):
            self._check_range(integers)
        return self.adopt(integers if self.holds(integers) else integers.astype(self.public_dtype))

    def publish(self, memory: Array) -> Array:
        """The form that users see of an array in memory form."""
        if not self.is_wide:
            return memory
        stored = (StoredInt.from_bytes(n, "little", signed=self._signed) for n in memory.ravel().tolist())
        return np.fromiter(stored, object, memory.size).reshape(memory.shape)

    def contiguous(self, memory: Array) -> Array:
        """An array that the native code can read: C order, native bytes, at least one axis."""
        return np.ascontiguousarray(memory, self.dtype)

    def is_direct(self, array: Array) -> bool:
        """Whether the native code can write this array itself."""
        return array.dtype == self.dtype and array.flags.c_contiguous

    def _check_range(self, array: Array) -> None:
        if array.size == 0 or self._least <= int(array.min()) <= int(array.max()) <= self._greatest:
            return
        index = int(np.argmax((array < self._least) | (array > self._greatest)))
        raise RangeError(
            f"the stored integer {array.flat[index]} at index {index} is out of range for {self.name}, "
            f"which stores {self._least} to {self._greatest}",
            "overflow",
            index,
        )
