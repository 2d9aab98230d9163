"""Compiles a kernel's Halide pipeline ahead of time, for `bench --tables halide`."""

import argparse
from dataclasses import replace
from pathlib import Path

import adapter
import halide as hl

# These three register their pipelines.
import images  # noqa: F401
import layers  # noqa: F401
import maps  # noqa: F401
from adapter import Port
from pipelines import PIPELINES

# By the names that `--cpu` takes.
TARGETS = {
    "native": "host",
    "x86-64-v3": "x86-64-linux-sse41-avx-avx2-f16c-fma",
    "x86-64-v2": "x86-64-linux-sse41",
}
TARGETS["baseline"] = TARGETS["x86-64-v2"] if hl.get_host_target().arch == hl.TargetArch.X86 else "host"
FEATURES = "no_asserts-no_bounds_query-no_runtime"


def parameter(port: Port, ports: list[Port]) -> hl.ImageParam | hl.Param:
    element = {"int": hl.Int, "uint": hl.UInt, "float": hl.Float}[port.kind](port.bits)
    if not adapter.is_buffer(port, ports):
        return hl.Param(element, port.name)
    array = hl.ImageParam(element, 1, port.name)
    array.dim(0).set_min(0)
    return array


def build(kernel: str, cpu: str, ports: list[Port], folder: Path) -> None:
    target = hl.Target(f"{TARGETS[cpu]}-{FEATURES}")
    # As C's `-mtune=native`.
    target.processor_tune = hl.get_host_target().processor_tune
    inputs = [parameter(port, ports) for port in ports if not port.is_written]
    output = PIPELINES[kernel](target, *inputs)
    for axis in range(len(output.extents)):
        output.func.output_buffer().dim(axis).set_min(0)
    files = {
        hl.OutputFileType.object: "pipeline.o",
        hl.OutputFileType.c_header: "pipeline.h",
        hl.OutputFileType.assembly: "pipeline.s",
    }
    output.func.compile_to(
        {kind: str(folder / name) for kind, name in files.items()}, inputs, "pipeline", target
    )
    # A pipeline may write its array in wider elements.
    ports = [replace(port, bits=output.func.type().bits()) if port.is_written else port for port in ports]
    runtime_header = Path(hl.install_dir()) / "include/HalideRuntime.h"
    (folder / "adapter.c").write_text(adapter.source(ports, output.extents, runtime_header))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("list", help="print the kernels that have a pipeline")
    builder = commands.add_parser("build", help="write the object, its header and assembly, and adapter.c")
    builder.add_argument("kernel", choices=PIPELINES)
    builder.add_argument("cpu", choices=TARGETS)
    builder.add_argument("folder", type=Path)
    builder.add_argument("ports", type=Port.parse, nargs="+", help="each as NAME,KIND,BITS,SHAPE,LENGTH,ROLE")
    arguments = parser.parse_args()
    if arguments.command == "list":
        print("\n".join(PIPELINES))
    else:
        build(arguments.kernel, arguments.cpu, arguments.ports, arguments.folder)


if __name__ == "__main__":
    main()
