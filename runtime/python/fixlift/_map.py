"""A scalar function over arrays, as a ufunc.

Contiguous arrays, in C or Fortran order, and single values go to the native code as they are. Any
other layout goes through a contiguous copy. The native code deals with inputs that overlap outputs.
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
    """Maps over the broadcast inputs, and returns an array for each result."""
    given_outs = [out for out in outs if out is not None]
    shape = _broadcast_shape(inputs, given_outs)
    if len(shape) > 1 and _suits_fortran_order(shape, inputs, given_outs):
        flipped = [x if is_single(x) else x.T for x in inputs]
        flipped_outs = [None if out is None else out.T for out in outs]
        try:
            return [y.T for y in _map(kernel, params, results, flipped, flipped_outs, shape[::-1])]
        except Fault as fault:
            # The first failing index is counted in C order. A run in that order finds it, unless
            # this one has overwritten its inputs.
            if any(np.may_share_memory(x, out) for x in inputs for out in given_outs):
                raise _in_c_order(fault, shape) from None
    return _map(kernel, params, results, inputs, outs, shape)


def is_single(array: Array) -> bool:
    """Whether all elements are one and the same in memory."""
    return array.size == 1 or (array.size > 1 and not any(array.strides))


def _broadcast_shape(inputs: Sequence[Array], outs: Sequence[Array]) -> tuple[int, ...]:
    shapes = {array.shape for array in (*inputs, *outs) if array.ndim}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*(a.shape for a in (*inputs, *outs)))
    for out in outs:
        if out.shape != shape:
            raise ValueError(f"`out` has shape {out.shape}, but the arguments broadcast to {shape}")
    return shape


def _suits_fortran_order(shape: tuple[int, ...], inputs: Sequence[Array], outs: Sequence[Array]) -> bool:
    arrays = [*(x for x in inputs if not is_single(x)), *outs]
    is_fortran = [a.shape == shape and a.flags.f_contiguous and not a.flags.c_contiguous for a in arrays]
    return bool(arrays) and all(is_fortran)


def _in_c_order(fault: Fault, shape: tuple[int, ...]) -> Fault:
    if fault.index is not None:
        index = int(np.ravel_multi_index(np.unravel_index(fault.index, shape, order="F"), shape))
        fault.args = (str(fault).removesuffix(str(fault.index)) + str(index),)
        fault.index = index
    return fault


def _map(
    kernel: _native.Kernel,
    params: Sequence[Port],
    results: Sequence[Port],
    inputs: Sequence[Array],
    outs: Sequence[Array | None],
    shape: tuple[int, ...],
) -> list[Array]:
    operands = [_operand(port, x, shape) for port, x in zip(params, inputs, strict=True)]
    targets = [
        out if out is not None and port.storage.is_direct(out) else np.empty(shape, port.storage.dtype)
        for port, out in zip(results, outs, strict=True)
    ]
    kernel.map(operands, [target.reshape(-1) for target in targets])
    finished = []
    for port, target, out in zip(results, targets, outs, strict=True):
        if out is not None and out is not target:
            out[...] = port.storage.publish(target)
        finished.append(port.storage.publish(target) if out is None else out)
    return finished


def _operand(port: Port, array: Array, shape: tuple[int, ...]) -> Array | bytes:
    """One value for all elements as its bytes, or else a contiguous array of the full shape."""
    if is_single(array):
        return port.storage.contiguous(array.flat[:1]).tobytes()
    return port.storage.contiguous(array if array.shape == shape else np.broadcast_to(array, shape))
