"""Nests of int8 neural networks. Like fixlift and C, they take weights as they are, on every call."""

import halide as hl
from pipelines import Output, pipeline

row, column, channel = hl.Var("row"), hl.Var("column"), hl.Var("channel")


def requantise(total: hl.Expr, scale: hl.Param, zero: hl.Param) -> hl.Expr:
    rounded = hl.i32(hl.round(hl.f32(total) * scale))
    return hl.i8_sat(hl.saturating_add(hl.i16_sat(rounded), hl.i16(zero)))


@pipeline("real/dwconv")
def dwconv(
    target: hl.Target,
    x: hl.ImageParam,
    taps: hl.ImageParam,
    bias: hl.ImageParam,
    w: hl.Param,
    h: hl.Param,
    channels: hl.Param,
    x_zero: hl.Param,
    scale: hl.Param,
    out_zero: hl.Param,
) -> Output:
    """Taps go in pairs, for the multiply-add of pairs. `channels` is at least a vector of 16-bit lanes."""
    half, pair, block = hl.Var("half"), hl.Var("pair"), hl.Var("block")
    weights, pixels, start, total, out = map(hl.Func, ["weights", "pixels", "start", "total", "out"])
    wide_taps = [hl.i16(taps[k * channels + channel]) for k in range(9)]
    window = [hl.i16(x[((row + k // 3) * (w + 2) + column + k % 3) * channels + channel]) for k in range(9)]
    weights[half, channel, pair] = hl.mux(2 * pair + half, [*wide_taps, hl.i16(0)])
    pixels[half, channel, pair, column, row] = hl.mux(2 * pair + half, [*window, hl.i16(0)])
    # The zero point moves into the bias, once for all pixels.
    start[channel] = bias[channel] - x_zero * hl.i32(sum(wide_taps))
    r = hl.RDom([(0, 2), (0, 5)])
    total[channel, column, row] = start[channel]
    total[channel, column, row] += hl.widening_mul(
        pixels[r.x, channel, r.y, column, row], weights[r.x, channel, r.y]
    )
    out[channel, column, row] = requantise(total[channel, column, row], scale, out_zero)

    out.split(channel, block, channel, target.natural_vector_size(hl.Int(16)))
    out.reorder(channel, column, row, block).vectorize(channel).unroll(column, 2)
    start.compute_at(out, block).vectorize(channel)
    weights.compute_at(out, block).unroll(half).vectorize(channel).unroll(pair)
    pixels.compute_at(out, column).unroll(half).vectorize(channel).unroll(pair).unroll(column)
    total.compute_at(out, column).vectorize(channel).unroll(column)
    update = total.update().reorder(r.x, channel, r.y)
    update.atomic().vectorize(r.x).vectorize(channel).unroll(r.y).unroll(column)
    return Output(out, ("ch", "w", "h"))


def column_sums(weights: hl.Func, k: hl.Param) -> hl.Func:
    sums, r = hl.Func("sums"), hl.RDom([(0, 64), (0, k / 64)])
    sums[column] = 0
    sums[column] += hl.i32(weights[64 * r.y + r.x, column])
    sums.compute_root().update().atomic().vectorize(r.x)
    return sums


@pipeline("real/gemm")
def gemm(
    target: hl.Target,
    x: hl.ImageParam,
    w: hl.ImageParam,
    bias: hl.ImageParam,
    m: hl.Param,
    n: hl.Param,
    k: hl.Param,
    x_zero: hl.Param,
    scale: hl.Param,
    out_zero: hl.Param,
) -> Output:
    """Dot products in tiles of 3 by 4, each with a vector of partial sums.

    `m` is a multiple of 3, `n` of 32 and `k` of 64.
    """
    i, lane, tile_row, tile_column = map(hl.Var, ["i", "lane", "tile_row", "tile_column"])
    left, right, partial, total, out = map(hl.Func, ["left", "right", "partial", "total", "out"])
    lanes = target.natural_vector_size(hl.Int(32))
    start = bias[column]
    if target.has_feature(hl.TargetFeature.AVX512_Zen4):
        # VNNI adds four products of an unsigned and a signed byte. The offset moves into the bias.
        group = 4
        left[i, row] = hl.u8(x[row * k + i]) ^ 128
        right[i, column] = w[column * k + i]
        start -= (128 + hl.i32(x_zero)) * column_sums(right, k)[column]
    else:
        group = 2
        left[i, row] = hl.widening_sub(x[row * k + i], x_zero)
        right[i, column] = hl.i16(w[column * k + i])
        right.compute_at(total, tile_column).store_in(hl.MemoryType.Stack).vectorize(i, group * lanes)
    r, across = hl.RDom([(0, group), (0, k / (group * lanes))]), hl.RDom([(0, lanes)])
    at = (r.y * lanes + lane) * group + r.x
    partial[lane, column, row] = 0
    partial[lane, column, row] += hl.i32(left[at, row]) * hl.i32(right[at, column])
    total[column, row] = 0
    total[column, row] += partial[across.x, column, row]
    out[column, row] = requantise(total[column, row] + start, scale, out_zero)

    out.vectorize(column, 32)
    left.compute_root().vectorize(i, group * lanes)
    total.compute_root().vectorize(column, lanes)
    update = total.update().tile(
        column, row, tile_column, tile_row, column, row, 4, 3, hl.TailStrategy.RoundUp
    )
    update.reorder(across.x, column, row, tile_row, tile_column)
    update.atomic().vectorize(across.x).vectorize(column).unroll(row)
    partial.compute_at(total, tile_row).vectorize(lane).unroll(column).unroll(row)
    update = partial.update().reorder(r.x, lane, column, row, r.y)
    update.atomic().vectorize(r.x).vectorize(lane).unroll(column).unroll(row)
    return Output(out, ("n", "m"))
