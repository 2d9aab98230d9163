"""The memory of a pandas, polars or Arrow column, and which of its rows are missing.

None of those libraries is imported: whoever has one of their objects has loaded them.
"""

import sys
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from numpy import ma

from fixlift import _native
from fixlift._storage import Array


@dataclass
class Column:
    """Rows in chunks of one dtype. What a missing row holds means nothing."""

    chunks: list[Array]
    present: Array | None = None
    #: For decimals, whose chunks hold their digits as integers.
    scale: int | None = None

    def __len__(self) -> int:
        return sum(map(len, self.chunks))

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.chunks[0].dtype

    def first_missing(self) -> int | None:
        return None if self.present is None or self.present.all() else int(self.present.argmin())

    def whole(self) -> Array:
        return _joined(self.chunks)

    def filled(self) -> Array:
        """All rows as numbers, with 0 for a missing one."""
        rows = self.whole()
        if self.scale is not None:
            rows = np.fromiter(map(self._number, rows), object, len(rows))
        if self.present is None:
            return rows
        rows = rows if rows.dtype.kind in "biuf" else rows.astype(object)
        return np.where(self.present, rows, np.zeros((), rows.dtype))

    def item(self, row: int) -> Any:
        return self._number(self.whole()[row])

    def take(self, rows: Array) -> "Column":
        """These rows, where -1 stands for a missing one."""
        if not len(self):
            return Column([np.zeros(len(rows), self.dtype)], np.zeros(len(rows), bool), self.scale)
        present = rows >= 0 if self.present is None else (rows >= 0) & self.present[rows]
        return Column([self.whole()[rows]], present, self.scale)

    def _number(self, element: np.generic) -> Any:
        if self.scale is None:
            return element.item()
        return Decimal(f"{int.from_bytes(element.tobytes(), 'little', signed=True)}e{-self.scale}")


def library(given: Any) -> str | None:
    """The library of a column or a table: "pandas", "polars", "pyarrow", or "arrow" for any other."""
    kind: type = type(given)
    return _library_of(kind)


@lru_cache(maxsize=256)
def _library_of(kind: type) -> str | None:
    for base in kind.__mro__:
        if (package := base.__module__.partition(".")[0]) in ("pandas", "polars", "pyarrow"):
            return package if hasattr(kind, "__len__") else None
    return "arrow" if _speaks_arrow(kind) else None


def _speaks_arrow(kind: type) -> bool:
    return hasattr(kind, "__arrow_c_array__") or hasattr(kind, "__arrow_c_stream__")


def is_series(given: Any) -> bool:
    """Whether this is a pandas column with labels."""
    return (pandas := sys.modules.get("pandas")) is not None and isinstance(given, pandas.Series)


def is_missing(element: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return (
        element is None
        or element is ma.masked
        or (pandas is not None and (element is pandas.NA or element is pandas.NaT))
    )


def read(given: Any) -> Column:
    """Any of the libraries' columns, a NumPy array or a list. Numbers are not copied."""
    origin = library(given)
    if origin is None:
        return _from_sequence(given)
    is_column = hasattr(type(given), "isna") or _speaks_arrow(type(given))
    if not is_column or hasattr(type(given), "columns") or getattr(given, "ndim", 1) != 1:
        raise TypeError(f"expected one column, not a {type(given).__name__}")
    return _from_pandas(given) if origin == "pandas" else _from_arrow(given)


def _from_sequence(given: Any) -> Column:
    if not isinstance(given, np.ndarray):
        given = np.fromiter(given, object, len(given))
    rows, present = ma.getdata(given), ~ma.getmaskarray(given) if ma.isMaskedArray(given) else None
    if rows.ndim != 1 or (
        rows.dtype == object and any(isinstance(row, list | tuple | np.ndarray) for row in rows)
    ):
        raise TypeError("a column has one number in each row")
    if rows.dtype == object:
        is_there = np.fromiter((not is_missing(row) for row in rows), bool, len(rows))
        present = is_there if present is None else present & is_there
    return Column([rows], present)


def _from_pandas(given: Any) -> Column:
    array = getattr(given, "array", given)
    if hasattr(array.dtype, "pyarrow_dtype"):
        return _from_arrow(array.__arrow_array__())
    dtype = getattr(array.dtype, "numpy_dtype", np.dtype(object))
    missing = np.asarray(array.isna())
    if dtype.kind not in "biuf":
        return Column(_from_sequence(np.asarray(array.astype(object))).chunks, ~missing)
    return (
        Column([array.to_numpy(dtype, na_value=0)], ~missing)
        if missing.any()
        else Column([np.asarray(array, dtype)])
    )


def _from_arrow(given: Any) -> Column:
    if hasattr(given, "__arrow_c_array__"):
        imported = _native.import_array(*given.__arrow_c_array__())
    else:
        imported = _native.import_stream(given.__arrow_c_stream__())
    if imported is None:
        if (to_objects := getattr(given, "to_pylist", None) or getattr(given, "to_list", None)) is None:
            raise TypeError(f"this {type(given).__name__} is not a column of numbers")
        return _from_sequence(to_objects())

    (kind, bits, scale), pieces = imported
    dtype = np.dtype(bool if kind == "b" else f"{'V' if bits > 64 else kind}{bits // 8}")
    chunks = [
        _unpack(memory, first, rows) if kind == "b" else np.frombuffer(memory, dtype)[first:]
        for memory, _, first, rows in pieces
    ]
    present = None
    if any(validity is not None for _, validity, _, _ in pieces):
        present = _joined([_unpack(validity, first, rows) for _, validity, first, rows in pieces])
    return Column(chunks or [np.empty(0, dtype)], present, scale)


def _joined(chunks: list[Array]) -> Array:
    return chunks[0] if len(chunks) == 1 else np.concatenate(chunks)


def _unpack(bitmap: Any, first: int, rows: int) -> Array:
    """Arrow leaves out a bitmap of all ones."""
    if bitmap is None:
        return np.ones(rows, bool)
    bits = np.unpackbits(np.frombuffer(bitmap, np.uint8)[first // 8 :], bitorder="little")
    return bits[first % 8 :][:rows].view(bool)
