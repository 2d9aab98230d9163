//! Every rule, in the order of preference. Each is right by itself, whatever comes before it.

use fixlift_ir::Rounding::{Floor, TiesCeil};
use fixlift_ir::lir::IntBinary::{Add, Div, Max, Min, Mul, Rem, ShlBy, ShrBy};

use super::Rules;
use super::shift::Shifted;
use crate::vector::graph::{Node, Op, Range};

pub struct Rule {
    #[cfg(test)]
    pub name: &'static str,
    /// Takes a node and its operation.
    pub apply: fn(&Rules<'_>, Op, Node) -> Option<Node>,
}

/// Each line is `name: operation => rewrite`.
macro_rules! table {
    (|$rules:ident, $node:ident| $($name:ident: $pattern:pat => $rewrite:expr,)*) => {
        &[$(Rule {
            #[cfg(test)]
            name: stringify!($name),
            #[allow(unused_variables)]
            apply: |$rules, op, $node| if let $pattern = op { $rewrite } else { None },
        }),*]
    };
}

pub const RULES: &[Rule] = table! { |r, node|
    round_as_float: Op::Shr(..) => r.round_as_float(node),
    one_product: Op::Shr(x, count, rounding) => r.one_product(x, count, rounding),
    whole_terms_last: Op::Shr(..) => r.whole_terms_last(node),
    mean_of_means: Op::Shr(x, 2, rounding @ (Floor | TiesCeil)) => r.mean_of_means(x, rounding),

    mul_high: Op::Shr(x, count, Floor) => r.mul_high(x, count, r.g.range(node)),
    divide_by_all_ones: Op::Shr(x, count, Floor) => r.divide_by_all_ones(x, count),
    floor_of_rounded: Op::Shr(x, count, Floor) => r.floor_of_rounded(x, count, r.g.range(node)),
    cancel_twos: Op::Shr(x, count, Floor) => r.cancel_twos(x, count),
    large_multiplier: Op::Shr(x, count, Floor) => r.large_multiplier(x, count),
    halve_by_averaging: Op::Shr(x, 1, Floor) => r.halve_by_averaging(x),
    halve_first: Op::Shr(x, count, Floor) => r.halve_first(x, count),
    offset_floor: Op::Shr(x, count, Floor) => r.offset_floor(x, count),
    split_floor: Op::Shr(x, count, Floor) => r.split_floor(x, count, r.g.range(node)),

    round_by_averaging: Op::Shr(..) => r.round_by_averaging(Shifted::of(r.g, node)?),
    round_by_multiplying: Op::Shr(..) => r.round_by_multiplying(Shifted::of(r.g, node)?),
    round_by_one_bit: Op::Shr(..) => r.round_by_one_bit(Shifted::of(r.g, node)?),
    round_by_bias: Op::Shr(..) => r.round_by_bias(Shifted::of(r.g, node)?),
    round_ties_last: Op::Shr(..) => r.round_ties_last(Shifted::of(r.g, node)?),
    round_from_floor: Op::Shr(..) => Some(r.round_from_floor(Shifted::of(r.g, node)?)),

    count_into_factor: Op::Int(ShrBy, x, count) => r.count_into_factor(x, count, r.g.range(node)),
    shift_up_by_multiplying: Op::Int(ShlBy, x, count) => r.shift_up_by_multiplying(x, count),
    shift_down_by_multiplying: Op::Int(ShrBy, x, count) => r.shift_down_by_multiplying(x, count),
    shift_bit_by_bit: Op::Int(op @ (ShlBy | ShrBy), x, count) => r.shift_by(op, x, count, r.g.range(node)),

    square: Op::Int(Mul, x, y) => r.square(x, y),
    distribute: Op::Int(Mul, x, y) => r.distribute(x, y),
    scale_bytes: Op::Int(Mul, x, y) => r.scale_bytes(x, r.g.constant(y)?, r.g.range(node)),
    byte_products: Op::Int(Add, ..) => r.byte_products(node),
    sign_from_quotient: Op::Int(Add, x, y) => r.sign_from_quotient(x, y),

    divide_by_shifting: Op::Int(Div, x, y) => r.divide_by_shifting(x, r.g.constant(y)?),
    divide_terms: Op::Int(Div, x, y) => r.divide_terms(x, r.plain_divisor(y)?),
    divide_in_single: Op::Int(Div, x, y) => r.divide_in_single(x, r.plain_divisor(y)?, r.g.range(node)),
    divide_by_multiplying: Op::Int(Div, x, y) => r.divide_by_multiplying(x, r.plain_divisor(y)?),
    divide_in_double: Op::Int(Div, x, y) => r.divide_in_double(x, r.plain_divisor(y)?, r.g.range(node)),
    divide_as_floats: Op::Int(Div, x, y) => r.divide_as_floats(x, y, r.g.range(node)),
    remainder: Op::Int(Rem, x, y) => Some(r.g.sub(x, r.g.mul(r.g.binary(Div, x, y), y))),

    wide_extreme: Op::Int(op @ (Min | Max), x, y) => r.wide_extreme(op, x, y),
    absolute_difference: Op::Abs(x) => r.absolute_difference(x),
    wide_abs: Op::Abs(x) => r.wide_abs(x),
    clamp_input_first: Op::Clamp(x, bounds) => r.clamp_input_first(x, bounds),
    clamp_term: Op::Clamp(x, bounds) => r.clamp_term(x, bounds),
    clamp_in_narrower_lane: Op::Clamp(x, bounds) => r.clamp_in_narrower_lane(x, bounds),
    clamp_quotient: Op::Clamp(x, bounds) => r.clamp_quotient(x, bounds),
    clamp_as_float: Op::Clamp(x, bounds) => r.is_wide_clamp(x, bounds).then(|| r.clamp_as_float(x, bounds))?,
    wide_clamp: Op::Clamp(x, bounds) => r.wide_clamp(x, bounds),

    steps_by_bit_length: Op::Select(..) | Op::Int(Add, ..) => r.steps_by_bit_length(node),
    steps_by_counting: Op::Select(..) => r.steps_by_counting(node),

    less_than_clamped: Op::Less(x, y) => r.less_than_clamped(x, y),
    less_after_offset: Op::Less(x, y) => r.less_after_offset(x, y),
    less_by_operands: Op::Less(x, y) => r.less_by_operands(x, r.g.constant(y)?),
    less_by_limbs: Op::Less(x, y) => r.less_by_limbs(x, y),
    less_before_shift: Op::Less(x, y) => r.less_before_shift(x, y),
    less_by_difference: Op::Less(x, y) => r.less_by_difference(x, y),
    wide_equal: Op::Equal(x, y) => r.wide_equal(x, y),
    outside: Op::Outside { value, signed, bits } => Some(r.outside(value, Range::of_width(signed, bits))),
    wide_bit_length: Op::BitLength(x) => r.wide_bit_length(x),

    integer_to_float: Op::ToFloat(x) => r.integer_to_float(x, r.g.float_lane(node)?),
    finite_scale: Op::ToInt(_) => r.finite_scale(node),
    limit_by_packing: Op::ToInt(_) => r.limit_by_packing(node),
    float_to_integer: Op::ToInt(x) => r.float_to_integer(x, r.g.range(node)),
};
