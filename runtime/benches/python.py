"""Times fixlift against numba, NumPy and APyTypes, on a million Q15 samples and one thread.

Each contender allocates its result, and all results are checked equal. A time is the least of many
runs, taken in turns. A first call includes compiling; both compilers have been used once before it.
It measures the installed package: `pip install ./runtime/python numba apytypes`.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

import numba
import numpy as np
from apytypes import APyFixed, APyFixedArray, OverflowMode, QuantizationMode, convolve

import fixlift

LENGTH = 1_000_000
SECONDS_PER_KERNEL = 3.0
LOW, HIGH = -32768, 32767
# numba computes in 64 bits unless each step is narrowed, and is then much slower.
i32 = np.int32

GAIN = 14336
WEIGHT_A, WEIGHT_B = 19660, 13107
C1, C3, C5 = 25736, -10584, 1306
TAPS = (-42, -177, -406, -352, 669, 2961, 5846, 7885, 7885, 5846, 2961, 669, -352, -406, -177, -42)


@dataclass
class Kernel:
    """One computation on two signals, of which it may ignore the second, written four ways."""

    name: str
    source: str
    loop: Callable[..., Any]
    numpy: Callable[..., Any]
    apytypes: Callable[..., Any]


def gain_loop(a: Any, b: Any) -> Any:
    out = np.empty_like(a)
    for i in range(len(a)):
        product = i32(a[i] * GAIN)
        out[i] = min(max(i32(i32(product + 2047 + ((product >> 12) & 1)) >> 12), i32(LOW)), i32(HIGH))
    return out


def gain_numpy(a: Any, b: Any) -> Any:
    product = a.astype(np.int32) * GAIN
    return clip((product + 2047 + ((product >> 12) & 1)) >> 12)


def gain_apytypes(a: Any, b: Any) -> Any:
    return to_q15(a * APyFixed(GAIN, int_bits=4, frac_bits=12), QuantizationMode.TIES_EVEN)


def mix_loop(a: Any, b: Any) -> Any:
    out = np.empty_like(a)
    for i in range(len(a)):
        out[i] = i32(a[i] * WEIGHT_A + b[i] * WEIGHT_B + 16384) >> 15
    return out


def mix_numpy(a: Any, b: Any) -> Any:
    return ((a.astype(np.int32) * WEIGHT_A + b.astype(np.int32) * WEIGHT_B + 16384) >> 15).astype(np.int16)


def mix_apytypes(a: Any, b: Any) -> Any:
    return to_q15(a * q15(WEIGHT_A) + b * q15(WEIGHT_B))


def polynomial_loop(a: Any, b: Any) -> Any:
    out = np.empty_like(a)
    for i in range(len(a)):
        square = min(i32(i32(a[i] * a[i] + 16384) >> 15), i32(HIGH))
        inner = i32((i32(square * C5 + 16384) >> 15) + C3)
        outer = i32((i32(square * inner + 16384) >> 15) + C1)
        out[i] = i32(a[i] * outer + 16384) >> 15
    return out


def polynomial_numpy(a: Any, b: Any) -> Any:
    x = a.astype(np.int32)
    square = np.minimum((x * x + 16384) >> 15, HIGH)
    inner = ((square * C5 + 16384) >> 15) + C3
    outer = ((square * inner + 16384) >> 15) + C1
    return ((x * outer + 16384) >> 15).astype(np.int16)


def polynomial_apytypes(a: Any, b: Any) -> Any:
    square = to_q15(a * a)
    return to_q15(a * to_q15(square * to_q15(square * q15(C5) + q15(C3)) + q15(C1)))


def fir_loop(a: Any, b: Any) -> Any:
    out = np.empty(len(a) - 15, np.int16)
    for i in range(len(out)):
        total = i32(16384)
        for k in range(16):
            total = i32(total + a[i + k] * TAPS[k])
        out[i] = min(max(i32(total >> 15), i32(LOW)), i32(HIGH))
    return out


def fir_numpy(a: Any, b: Any) -> Any:
    # Several times faster than `np.convolve` on integers.
    x, total = a.astype(np.int32), np.full(len(a) - 15, 16384, np.int32)
    for k, tap in enumerate(TAPS):
        total += x[k : k + len(total)] * tap
    return clip(total >> 15)


def fir_apytypes(a: Any, b: Any) -> Any:
    return to_q15(convolve(a, q15_array(np.array(TAPS, np.int16)), "valid"))


KERNELS = [
    Kernel(
        "gain",
        f"export fn f(a: q15) = q15(a * q4.12::from_rep({GAIN}), ties_even);",
        gain_loop,
        gain_numpy,
        gain_apytypes,
    ),
    Kernel(
        "mix",
        f"export fn f(a: q15, b: q15) = q15(a * q({WEIGHT_A}) + b * q({WEIGHT_B}), ties_ceil);",
        mix_loop,
        mix_numpy,
        mix_apytypes,
    ),
    Kernel(
        "polynomial",
        f"""fn mul(a, b) = q15(a * b, ties_ceil);
        export fn f(a: q15) -> q15 {{
            let square = mul(a, a);
            mul(a, q15(mul(square, q15(mul(square, q({C5})) + q({C3}))) + q({C1})))
        }}""",
        polynomial_loop,
        polynomial_numpy,
        polynomial_apytypes,
    ),
    Kernel(
        "16-tap FIR",
        f"""const TAPS = [q(tap) for tap in {list(TAPS)}];
        export fn f(a: [q15]) =
            [q15(sum(a[i + k] * TAPS[k] for k in 0..16), ties_ceil) for i in 0..len(a) - 15];""",
        fir_loop,
        fir_numpy,
        fir_apytypes,
    ),
]


def clip(x: Any) -> Any:
    return np.clip(x, LOW, HIGH).astype(np.int16)


def q15(stored: int) -> Any:
    return APyFixed(stored & 0xFFFF, int_bits=1, frac_bits=15)


def q15_array(stored: Any) -> Any:
    return APyFixedArray.from_array(stored / 32768, int_bits=1, frac_bits=15)


def to_q15(x: Any, rounding: Any = QuantizationMode.TIES_POS) -> Any:
    return x.cast(int_bits=1, frac_bits=15, quantization=rounding, overflow=OverflowMode.SAT)


def seconds(job: Callable[[], Any]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def least_times(jobs: list[Callable[[], Any]], least_rounds: int = 8) -> list[float]:
    least = [float("inf")] * len(jobs)
    deadline, rounds = time.perf_counter() + SECONDS_PER_KERNEL, 0
    while rounds < least_rounds or time.perf_counter() < deadline:
        rounds += 1
        least = [min(best, *(seconds(job) for _ in range(3))) for best, job in zip(least, jobs, strict=True)]
    return least


def compile_fixlift(kernel: Kernel) -> Callable[..., Any]:
    f = fixlift.compile(f"fn q(stored) = q15::from_rep(stored);\n{kernel.source}", threads=1).f
    return f if len(f.parameter_types) == 2 else lambda a, b: f(a)


def measure(kernel: Kernel, a: Any, b: Any) -> tuple[float, list[float]]:
    """fixlift's time, and the others' times over it: three for a call, then numba's first call."""
    ours, jitted, fixed = compile_fixlift(kernel), numba.njit(kernel.loop), (q15_array(a), q15_array(b))
    expected = ours(a, b)
    np.testing.assert_array_equal(jitted(a, b), expected, strict=True)
    np.testing.assert_array_equal(kernel.numpy(a, b), expected, strict=True)
    np.testing.assert_array_equal(kernel.apytypes(*fixed).to_numpy() * 32768, expected)

    own, *others = least_times(
        [
            lambda: ours(a, b),
            lambda: jitted(a, b),
            lambda: kernel.numpy(a, b),
            lambda: kernel.apytypes(*fixed),
        ]
    )
    own_first, numba_first = least_times(
        [lambda: compile_fixlift(kernel)(a, b), lambda: numba.njit(kernel.loop)(a, b)], least_rounds=2
    )
    return own, [*(other / own for other in others), numba_first / own_first]


def report_call_overhead(a: Any, b: Any) -> None:
    ours, jitted = compile_fixlift(KERNELS[1]), numba.njit(KERNELS[1].loop)
    jitted(a, b)
    jobs = [lambda f=f: [f(a, b) for _ in range(100)] for f in (ours, jitted, np.add)]
    own, numba_time, add_time = (time * 1e4 for time in least_times(jobs))
    print(
        f"\nA call on {len(a)} samples: {own:.2f} us; numba {numba_time:.2f} us; `np.add` {add_time:.2f} us"
    )


def main() -> None:
    # Freeing one large block makes glibc keep freed memory, so NumPy's temporaries cost no page faults.
    np.empty(30 << 20, np.uint8)
    a, b = np.random.default_rng(1).integers(LOW, HIGH + 1, (2, LENGTH), np.int16)
    print("| kernel | fixlift | numba | NumPy | APyTypes | numba's first call |\n|---|---|---|---|---|---|")
    rows = []
    for kernel in KERNELS:
        own, ratios = measure(kernel, a, b)
        rows.append(ratios)
        print(f"| {kernel.name} | {own * 1e6:.0f} us | {' | '.join(f'{ratio:.1f}x' for ratio in ratios)} |")
    means = (f"{geometric_mean(column):.1f}x" for column in zip(*rows, strict=True))
    print(f"| geometric mean | | {' | '.join(means)} |")
    report_call_overhead(a[:64], b[:64])


if __name__ == "__main__":
    main()
