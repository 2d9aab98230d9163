"""Flat kernels, written with Halide's fixed-point intrinsics in the narrowest lanes that are exact."""

import halide as hl
from pipelines import Output, pipeline

i = hl.Var("i")


def flat(target: hl.Target, value: hl.Expr, *stages: hl.Func, unroll: int = 8, bits: int = 256) -> Output:
    """Vectors of up to `bits`, since 512 is slower for many. The last step overlaps, so there is no tail."""
    out, vector, lane = hl.Func("out"), hl.Var("vector"), hl.Var("lane")
    out[i] = value
    lanes = min(target.natural_vector_size(value.type()), bits // value.type().bits())
    out.split(i, i, vector, lanes * unroll, hl.TailStrategy.ShiftInwards).split(vector, vector, lane, lanes)
    out.vectorize(lane).unroll(vector)
    for stage in stages:
        stage.compute_at(out, vector).store_in(hl.MemoryType.Register).vectorize(i)
    return Output(out, ("n",))


def plus_half(total: hl.Expr) -> hl.Func:
    """A stage of its own. Next to its shift, Halide would guard the sum against an overflow, which is slower."""
    stage = hl.Func("plus_half")
    stage[i] = total + 0x4000
    return stage


def q15_product(a: hl.Expr, b: hl.Expr) -> hl.Expr:
    return hl.rounding_mul_shift_right(a, b, 15)


def over_255(x: hl.Expr) -> hl.Expr:
    """The nearest integer to a `uint16` product of bytes over 255."""
    return hl.u8(hl.mul_shift_right(x + 128, hl.u16(257), 16))


@pipeline("core/q15_add")
def q15_add(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam) -> Output:
    return flat(target, hl.saturating_add(a[i], b[i]))


@pipeline("core/q15_multiply")
def q15_multiply(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam) -> Output:
    return flat(target, q15_product(a[i], b[i]))


@pipeline("core/q31_multiply")
def q31_multiply(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam) -> Output:
    # The product's halves are quicker than `rounding_mul_shift_right`, which rounds and saturates in 64 bits.
    high, low = hl.u32(hl.mul_shift_right(a[i], b[i], 32)), hl.u32(a[i]) * hl.u32(b[i])
    product = hl.i32((high << 1) + (((low >> 30) + 1) >> 1))
    # Only -1 times -1 overflows, and no other product is the least value.
    return flat(target, hl.select(product == -(1 << 31), (1 << 31) - 1, product), bits=512)


@pipeline("core/q15_mix")
def q15_mix(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam) -> Output:
    total = plus_half(hl.widening_mul(a[i], hl.i16(19660)) + hl.widening_mul(b[i], hl.i16(13107)))
    # It cannot overflow, but the saturating pack is the cheapest way to narrow.
    return flat(target, hl.i16_sat(total[i] >> 15), total, bits=512)


@pipeline("core/q15_polynomial")
def q15_polynomial(target: hl.Target, x: hl.ImageParam) -> Output:
    square = q15_product(x[i], x[i])
    p = hl.i16(-71)
    for coefficient in 1302, -10583, 25736:
        p = q15_product(p, square) + coefficient
    return flat(target, q15_product(p, x[i]), bits=512)


@pipeline("core/q15_fir")
def q15_fir(target: hl.Target, x: hl.ImageParam) -> Output:
    half = [-114, -159, -139, 291, 1450, 3284, 5246, 6524]
    taps, total, out = hl.Func("taps"), hl.Func("total"), hl.Func("out")
    phase, k = hl.Var("phase"), hl.RDom([(0, 2), (0, 8)])
    taps[i] = hl.mux(i, [hl.i16(tap) for tap in half + half[::-1]])
    # Even and odd results are summed apart, so that each pair of taps is one load and one multiply-add.
    total[i, phase] = 0x4000
    total[i, phase] += hl.widening_mul(x[2 * i + phase + 2 * k.y + k.x], taps[2 * k.y + k.x])
    out[i] = hl.i16_sat(total[i / 2, i % 2] >> 15)
    lanes = target.natural_vector_size(hl.Int(32))
    out.vectorize(i, 2 * lanes, hl.TailStrategy.GuardWithIf)
    total.compute_at(out, i).bound_extent(i, lanes).bound(phase, 0, 2).vectorize(i).unroll(phase)
    total.update().reorder(k.x, i, phase, k.y).atomic().vectorize(k.x).vectorize(i).unroll(phase).unroll(k.y)
    return Output(out, ("x_len - 15",))


@pipeline("applied/u8_blend")
def u8_blend(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam, alpha: hl.ImageParam) -> Output:
    return flat(target, over_255(hl.widening_mul(a[i], alpha[i]) + hl.widening_mul(b[i], ~alpha[i])))


@pipeline("applied/requantise")
def requantise(target: hl.Target, total: hl.ImageParam) -> Output:
    # The scale is 111 / 2^15, and a sum of more than 17 bits saturates anyway, so 32-bit lanes do.
    scaled = hl.clamp(total[i], -(1 << 16), 1 << 16) * 111
    return flat(target, hl.i8_sat((scaled + (0x4000 - (7 << 15))) >> 15), unroll=2, bits=512)


@pipeline("extra/q15_lerp")
def q15_lerp(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam, t: hl.ImageParam) -> Output:
    step = plus_half(hl.widening_sub(b[i], a[i]) * t[i])
    return flat(target, hl.i16_sat(a[i] + (step[i] >> 15)), step)


@pipeline("extra/u8_average")
def u8_average(target: hl.Target, a: hl.ImageParam, b: hl.ImageParam) -> Output:
    return flat(target, hl.rounding_halving_add(a[i], b[i]))


@pipeline("extra/u8_contrast")
def u8_contrast(target: hl.Target, x: hl.ImageParam) -> Output:
    return flat(target, hl.u8_sat(((hl.i16(x[i]) - 128) * 21 + (8 + 140 * 16)) >> 4))


@pipeline("extra/u8_grey")
def u8_grey(target: hl.Target, r: hl.ImageParam, g: hl.ImageParam, b: hl.ImageParam) -> Output:
    total = hl.u16(r[i]) * 77 + hl.u16(g[i]) * 150 + hl.u16(b[i]) * 29
    return flat(target, hl.u8((total + 128) >> 8), bits=512)


@pipeline("extra/u8_over")
def u8_over(target: hl.Target, top: hl.ImageParam, below: hl.ImageParam, alpha: hl.ImageParam) -> Output:
    return flat(target, hl.saturating_add(top[i], over_255(hl.widening_mul(below[i], ~alpha[i]))), bits=512)


@pipeline("extra/uq8_multiply_add")
def uq8_multiply_add(target: hl.Target, a: hl.ImageParam, c: hl.ImageParam, d: hl.ImageParam) -> Output:
    """`c + d` has no bits below the shift, so it is added after it, in bytes. Halide is given that step."""
    product = hl.rounding_mul_shift_right(a[i], d[i], 8)
    return flat(target, hl.saturating_add(hl.saturating_add(c[i], d[i]), product))
