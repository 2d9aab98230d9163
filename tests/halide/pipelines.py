"""What a kernel's Halide pipeline is, and the table of them.

A pipeline is a function of the target and then of the kernel's inputs, in order: an `ImageParam` of one
dimension for an array or a mapped parameter, and a `Param` for a scalar. It defines and schedules the
one array that the kernel writes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import halide as hl


@dataclass
class Output:
    func: hl.Func
    # C expressions in the kernel's parameters, innermost first. The array is dense. A map's length is `n`.
    extents: tuple[str, ...]


Pipeline = Callable[..., Output]
PIPELINES: dict[str, Pipeline] = {}


def pipeline(kernel: str) -> Callable[[Pipeline], Pipeline]:
    """Registers the pipeline of the kernel `SUITE/NAME`."""
    return lambda function: PIPELINES.setdefault(kernel, function)
