"""A function of arrays, as a generalised ufunc.

A parameter's own axes are the last ones of its argument. Any axes before them are broadcast, and
the function is called once for each position there.
"""

from collections.abc import Sequence

import numpy as np

from fixlift import _native
from fixlift._errors import Fault
from fixlift._port import Port
from fixlift._storage import Array


def run(
    kernel: _native.Kernel,
    params: Sequence[Port],
    results: Sequence[Port],
    inputs: Sequence[Array],
    outs: Sequence[Array | None],
) -> list[Array]:
    """Calls the function, and returns an array for each result."""
    outer = [port.outer_shape(x) for port, x in zip(params, inputs, strict=True)]
    if any(outer):
        returned = _call_each(kernel, params, results, inputs, outer)
    else:
        returned = _call_once(kernel, params, results, inputs)
    finished = []
    for port, result, out in zip(results, returned, outs, strict=True):
        if out is not None:
            if out.shape != result.shape:
                raise ValueError(f"`out` has shape {out.shape}, but the result has {result.shape}")
            out[...] = port.storage.publish(result)
        finished.append(port.storage.publish(result) if out is None else out)
    return finished


def _call_once(
    kernel: _native.Kernel, params: Sequence[Port], results: Sequence[Port], inputs: Sequence[Array]
) -> list[Array]:
    arguments = list(zip(params, inputs, strict=True))
    read = [port.storage.contiguous(x) for port, x in arguments if not port.mutable]
    state = [(port.storage, x) for port, x in arguments if port.mutable]
    working = [storage.contiguous(storage.adopt(x)) for storage, x in state]
    try:
        returned = kernel.call(read, working)
    finally:
        for (storage, original), copy in zip(state, working, strict=True):
            if not storage.is_direct(original):
                original[...] = storage.publish(copy)
    return [
        np.frombuffer(memory, port.storage.dtype).reshape(
            [-1 if axis is None else axis for axis in port.axes]
        )
        for port, memory in zip(results, returned, strict=True)
    ]


def _call_each(
    kernel: _native.Kernel,
    params: Sequence[Port],
    results: Sequence[Port],
    inputs: Sequence[Array],
    outer: Sequence[tuple[int, ...]],
) -> list[Array]:
    shape = np.broadcast_shapes(*outer)
    state = [x for port, x in zip(params, inputs, strict=True) if port.mutable]
    spread = [_spread(*argument, shape, state) for argument in zip(params, inputs, outer, strict=True)]
    rows = []
    for position in np.ndindex(*shape):
        try:
            rows.append(_call_once(kernel, params, results, [x[(*position, ...)] for x in spread]))
        except Fault as fault:
            fault.add_note(f"in the call for position {position} of the leading axes")
            raise
    return [_stack(port, [row[number] for row in rows], shape) for number, port in enumerate(results)]


def _spread(
    port: Port, array: Array, outer: tuple[int, ...], shape: tuple[int, ...], state: Sequence[Array]
) -> Array:
    full_shape = shape + array.shape[len(outer) :]
    if port.mutable:
        if outer != shape:
            raise ValueError(f"`{port.name}` is `mut`, so each call needs its own: shape {full_shape}")
        return array
    is_overwritten = any(np.may_share_memory(array, written) for written in state)
    return np.broadcast_to(array.copy() if is_overwritten else array, full_shape)


def _stack(port: Port, rows: Sequence[Array], shape: tuple[int, ...]) -> Array:
    if not rows:
        return np.empty(shape + tuple(axis or 0 for axis in port.axes), port.storage.dtype)
    if len({row.shape for row in rows}) > 1:
        raise ValueError("the results of the rows differ in length; call the function for each row")
    return np.stack(rows).reshape(shape + rows[0].shape)
