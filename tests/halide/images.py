"""Nests over image planes. The width must be a multiple of two vectors."""

import halide as hl
from pipelines import Output, pipeline

x, row = hl.Var("x"), hl.Var("row")


def by_rows(target: hl.Target, value: hl.Expr) -> Output:
    out = hl.Func("out")
    out[x, row] = value
    out.vectorize(x, target.natural_vector_size(hl.UInt(8))).unroll(x, 2)
    return Output(out, ("w", "h"))


@pipeline("real/box2")
def box2(target: hl.Target, src: hl.ImageParam, stride: hl.Param, w: hl.Param, h: hl.Param) -> Output:
    top = 2 * row * stride + 2 * x
    total = hl.widening_add(src[top], src[top + 1]) + hl.widening_add(
        src[top + stride], src[top + stride + 1]
    )
    return by_rows(target, hl.u8((total + 2) >> 2))


@pipeline("real/sobel")
def sobel(target: hl.Target, src: hl.ImageParam, stride: hl.Param, w: hl.Param, h: hl.Param) -> Output:
    def at(right: int, down: int) -> hl.Expr:
        return hl.i16(src[(row + down) * stride + x + right])

    # The two gradients share the differences along the diagonals.
    falling, rising = at(0, 0) - at(2, 2), at(0, 2) - at(2, 0)
    gx = falling + rising + 2 * (at(0, 1) - at(2, 1))
    gy = falling - rising + 2 * (at(1, 0) - at(1, 2))
    return by_rows(target, hl.u8_sat(hl.i16(hl.abs(gx) + hl.abs(gy))))


@pipeline("real/yuv2argb")
def yuv2argb(
    target: hl.Target, y: hl.ImageParam, u: hl.ImageParam, v: hl.ImageParam, w: hl.Param, h: hl.Param
) -> Output:
    half, blue, red, out = hl.Var("half"), hl.Func("blue"), hl.Func("red"), hl.Func("out")
    blue[x, row] = hl.i16(u[row * (w / 2) + x]) - 128
    red[x, row] = hl.i16(v[row * (w / 2) + x]) - 128
    cb, cr = blue[x / 2, row / 2], red[x / 2, row / 2]
    luma = hl.i16(hl.mul_shift_right(hl.u16(y[row * w + x]) * 257, hl.u16(18997), 16)) - 1160
    # Only blue can pass 16 bits, and then its byte saturates anyway.
    sums = [hl.saturating_add(luma, 128 * cb), luma - 25 * cb - 52 * cr, luma + 102 * cr]
    b, g, r = (hl.u16(hl.clamp(one >> 6, 0, 255)) for one in sums)
    # A pixel is written as two 16-bit halves, which take fewer shuffles than four bytes.
    out[half, x, row] = hl.mux(half, [b | g << 8, r | 0xFF00])

    out.output_buffer().dim(0).set_extent(2).dim(1).set_stride(2)
    # Steps start at even pixels, so that chroma is loaded whole and doubled.
    out.unroll(half).vectorize(x, target.natural_vector_size(hl.UInt(8)), hl.TailStrategy.RoundUp)
    for chroma in blue, red:
        chroma.compute_at(out, x).vectorize(x)
    return Output(out, ("2", "w", "h"))
