"""`Function.column`: columns of values in, and the same kind of column out.

The native code converts and computes a block of rows at a time, with conversions that are written in
the language. A column of objects or text is converted first, as any array of them is.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fixlift import _call, _columns, _labels, _native
from fixlift._columns import Column
from fixlift._errors import Fault, MissingValueError, missing_value, warn
from fixlift._marks import Marked, unmarked, values
from fixlift._port import Port
from fixlift._publish import Model, Shown, shown_as, too_many_digits
from fixlift._storage import Array
from fixlift._type import CONVERSION_FILE, Type, converter

#: A column's chunks, or the bytes of one value, and the conversion to the parameter's type.
_Operand: TypeAlias = tuple[Sequence[Array | bytes], _native.Kernel | None]


class _Call(NamedTuple):
    kernel: _native.Kernel
    params: Sequence[Port]
    results: Sequence[Port]
    arguments: Sequence[Marked]
    model: Model


def run(
    kernel: _native.Kernel,
    params: Sequence[Port],
    results: Sequence[Port],
    arguments: Sequence[Any],
    is_map: bool,
) -> list[Any]:
    """A column for each result, or for an array function's scalar result its value."""
    arguments = list(map(_as_values, params, arguments))
    originals = [given.given for given in arguments if _columns.library(given.given)]
    if not originals:
        raise TypeError(
            "`column` needs a pandas, polars or Arrow column; "
            "in a polars expression, write `pl.col(name).map_batches(f.column, return_dtype=...)`"
        )
    call = _Call(kernel, params, results, arguments, Model(originals))
    return _map(call) if is_map else _call_on_arrays(call)


def _as_values(port: Port, given: Any) -> Marked:
    if isinstance(given, Marked):
        return given
    # Such as the result of a plain call.
    is_like_result = isinstance(given, np.ndarray | np.integer) and port.storage.holds(np.asarray(given))
    if is_like_result and port.type._is_scaled_decimal and not port.mutable:
        warn(
            f"argument `{port.name}`: `column` takes NumPy integers as values, where a plain call takes them "
            "as stored integers; say which they are with `fixlift.values(...)` or `fixlift.stored(...)`"
        )
    return values(given)


def _map(call: _Call) -> list[Any]:
    kernel, params, results, arguments, model = call
    columns = {n: _read(params[n], given) for n, given in enumerate(arguments) if _has_rows(given.given)}
    labelled = [number for number in columns if _columns.is_series(arguments[number].given)]
    if labelled:
        model.index, orders = _labels.align([arguments[number].given.index for number in labelled])
        for number, order in zip(labelled, orders, strict=True):
            if order is not None and len(labelled) < len(columns):
                raise ValueError("the indices of the Series differ, so a column without one cannot be paired")
            columns[number] = columns[number] if order is None else columns[number].take(order)
    lengths = {params[number].name: len(column) for number, column in columns.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the columns have different lengths: {lengths}")
    rows = max(lengths.values())

    masks = [column.present for column in columns.values() if column.present is not None]
    singles = {n: _single(given) for n, given in enumerate(arguments) if n not in columns}
    if any(single is None for single in singles.values()):
        masks.append(np.zeros(rows, bool))
    present = reduce(np.logical_and, masks) if masks else None
    present = None if present is None or present.all() else present

    operands: list[_Operand] = []
    for number, (port, given) in enumerate(zip(params, arguments, strict=True)):
        if number in columns:
            columns[number].present = present
            operands.append(_operand(port, columns[number], given.is_stored))
        else:
            single = port.accept(singles[number] or values(0))
            operands.append(([port.storage.contiguous(single).tobytes()], None))
    shown = [shown_as(port.type) for port in results]
    try:
        memory = _map_frame(kernel, params, columns, operands, rows, present, shown)
    except Fault as fault:
        if model.index is not None and fault.index is not None:
            fault.add_note(f"that row's label is {model.index[fault.index : fault.index + 1].tolist()[0]!r}")
        raise
    return [model.column(*result, rows, present) for result in zip(shown, memory, strict=True)]


def _call_on_arrays(call: _Call) -> list[Any]:
    """An element of an array function may depend on any row, so none may be missing."""
    kernel, params, results, arguments, model = call
    named = [(port.name, given) for port, given in zip(params, arguments, strict=True)]
    _labels.warn_if_misaligned(named, "only a scalar function's columns are aligned")
    inputs = [_whole(port, given) for port, given in zip(params, arguments, strict=True)]
    published = []
    for port, result in zip(
        results, _call.run(kernel, params, results, inputs, [None] * len(results)), strict=True
    ):
        if result.ndim > 1:
            raise TypeError(f"a result of shape {result.shape} is not a column; call the function itself")
        shown = shown_as(port.type)
        if result.ndim == 0:
            published.append(shown.value(result))
            continue
        indices = [given.index for _, marked in named if _columns.is_series(given := unmarked(marked))]
        model.index = next((index for index in indices if len(index) == len(result)), None)
        operand = ([port.storage.contiguous(port.storage.adopt(result))], None)
        (memory,) = _map_frame(_identity(port.type), [port], {}, [operand], len(result), None, [shown])
        published.append(model.column(shown, memory, len(result), None))
    return published


def _whole(port: Port, given: Marked) -> Array:
    cure = "an array function cannot leave it out"
    if port.mutable:
        return port.accept(given.given)
    if not _columns.library(given.given):
        try:
            return port.accept(_single(given))
        except MissingValueError as error:
            raise port.blame(missing_value(error.index or 0, cure)) from None
    column = _read(port, given)
    if (row := column.first_missing()) is not None:
        raise port.blame(missing_value(row, cure))
    operand = _operand(port, column, given.is_stored)
    (memory,) = _map_frame(_identity(port.type), [port], {0: column}, [operand], len(column), None, [None])
    return np.frombuffer(memory, port.storage.dtype)


def _identity(type: Type) -> _native.Kernel:
    return converter(f"(x: {type}) = x")


def _has_rows(given: Any) -> bool:
    is_sequence = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    return bool(_columns.library(given) or is_sequence or getattr(given, "ndim", 0))


def _read(port: Port, given: Marked) -> Column:
    try:
        return _columns.read(given.given)
    except (TypeError, ValueError) as error:
        raise port.blame(error) from None


def _single(marked: Marked) -> Marked | None:
    """A plain value, or `None` for a missing one."""
    given = marked.given.as_py() if hasattr(marked.given, "as_py") else marked.given
    return None if _columns.is_missing(given) else Marked(given, marked.is_stored)


def _operand(port: Port, column: Column, is_stored: bool) -> _Operand:
    kind, bits = column.dtype.kind.replace("b", "u"), 8 * column.dtype.itemsize
    is_number = kind in "iu" or column.scale is not None or (kind == "f" and bits in (32, 64))
    is_float = port.type.dtype.kind == "f"
    if is_stored or not is_number or not (port.storage.is_fixed or (is_float and kind != "f")):
        rows = column.filled()
        # pandas makes floats of integers with a gap.
        if (
            is_stored
            and kind == "f"
            and not is_float
            and np.all((rows == np.trunc(rows)) & (abs(rows) < 2**53))
        ):
            rows = rows.astype(np.int64)
        return [port.storage.contiguous(port.accept(Marked(rows, is_stored)))], None
    source = f"{kind}{bits}" if column.scale is None else f"fixed<i{bits}, {-column.scale}, 10>"
    modes = "" if is_float else ", ties_even, checked"
    dtype = column.dtype.newbyteorder("=")
    chunks = [np.ascontiguousarray(chunk, dtype) for chunk in column.chunks]
    return chunks, None if source == str(port.type) else converter(f"(x: {source}) = {port.type}(x{modes})")


def _map_frame(
    kernel: _native.Kernel,
    params: Sequence[Port],
    columns: dict[int, Column],
    operands: Sequence[_Operand],
    rows: int,
    present: Array | None,
    shown: Sequence[Shown | None],
) -> list[Any]:
    converters = [None if result is None else result.converter for result in shown]
    try:
        outcome = kernel.map_frame(operands, rows, present, converters)
    except Fault as fault:
        if fault.file != CONVERSION_FILE:
            raise
        raise too_many_digits(fault.index or 0) from None
    if isinstance(outcome, list):
        return outcome
    number, row = outcome
    raise params[number].blame(params[number].type._refusal(columns[number].item(row), row))
