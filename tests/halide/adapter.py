"""The C function that gives a Halide pipeline the signature of a kernel."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass
class Port:
    """A parameter or result of the kernel, as `tests/src/bench/halide.rs` describes it."""

    name: str
    kind: str  # int, uint or float
    bits: int
    shape: str  # scalar, array or slice
    length: int  # of an array
    role: str  # input, mut or result

    @classmethod
    def parse(cls, text: str) -> Self:
        name, kind, bits, shape, length, role = text.split(",")
        return cls(name, kind, int(bits), shape, int(length), role)

    @property
    def is_written(self) -> bool:
        return self.role != "input"

    @property
    def c_type(self) -> str:
        return {32: "float", 64: "double"}[self.bits] if self.kind == "float" else f"{self.kind}{self.bits}_t"


def is_map(ports: list[Port]) -> bool:
    return all(port.shape == "scalar" for port in ports)


def is_buffer(port: Port, ports: list[Port]) -> bool:
    return is_map(ports) or port.is_written or port.shape != "scalar"


def buffer(port: Port, extents: tuple[str, ...]) -> str:
    """Declares a dense `halide_buffer_t` over the port."""
    strides = [" * ".join(["1", *(f"({inner})" for inner in extents[:axis])]) for axis in range(len(extents))]
    axes = ", ".join(f"{{0, {extent}, {stride}}}" for extent, stride in zip(extents, strides, strict=True))
    return (
        f"halide_dimension_t {port.name}_axes[] = {{{axes}}};\n"
        f"halide_buffer_t {port.name}_buffer = {{.host = (uint8_t *){port.name}, .dim = {port.name}_axes, "
        f".dimensions = {len(extents)}, .type = {{halide_type_{port.kind}, {port.bits}, 1}}}};"
    )


def source(ports: list[Port], output_extents: tuple[str, ...], runtime_header: Path) -> str:
    parameters, statements = [], []
    for port in ports:
        if not is_buffer(port, ports):
            parameters.append(f"{port.c_type} {port.name}")
            continue
        parameters.append(f"{port.c_type} *{port.name}")
        length = "n" if is_map(ports) else str(port.length)
        if port.shape == "slice":
            length = f"{port.name}_len"
            parameters.append(f"size_t {length}")
            if port.role == "result":
                parameters.append("size_t *written")
                statements.append(f"*written = {output_extents[0]};")
        statements.append(buffer(port, output_extents if port.is_written else (length,)))
    if is_map(ports):
        parameters.append("size_t n")
    outputs_last = sorted(ports, key=lambda port: port.is_written)
    arguments = [f"&{port.name}_buffer" if is_buffer(port, ports) else port.name for port in outputs_last]
    return "\n".join(
        [
            "#include <stdlib.h>",
            f'#include "{runtime_header}"',
            '#include "pipeline.h"',
            # All that a pipeline without threads or asserts needs of Halide's runtime.
            "void *halide_malloc(void *context, size_t size) { return aligned_alloc(64, (size | 63) + 65); }",
            "void halide_free(void *context, void *memory) { free(memory); }",
            f"int32_t {'kernel_map' if is_map(ports) else 'kernel'}({', '.join(parameters)}) {{",
            *statements,
            f"return pipeline({', '.join(arguments)});",
            "}\n",
        ]
    )
