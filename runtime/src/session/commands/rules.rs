//! The typing rules in words, recovered from an operation's operand and result types.

use fixlift_ir::typed::{Binary, Conversion, MathFunction, Op, Unary};
use fixlift_ir::types::{Fixed, RepKind, Scalar, Scale};
use fixlift_ir::{Overflow, Rounding, Value, eval};
use num_bigint::BigInt;

use super::info::step;

/// The rules that gave `ty`, one to a line.
pub(super) fn of(op: &Op, operands: &[Scalar], ty: Scalar) -> Vec<String> {
    use Scalar::{Fixed, Float};
    let rule = match (op, operands, ty) {
        (&Op::Binary(op @ (Binary::Shl | Binary::Shr), ..), _, Fixed(to)) => return shift(op, to),
        (Op::Binary(Binary::Min | Binary::Max, ..), ..) => "both arms have this type, which is kept",
        (&Op::Binary(op, ..), &[Fixed(x), Fixed(y)], Fixed(to)) => {
            let are_integers = op != Binary::Div && [x, y].iter().all(|ty| ty.scale == Scale::ONE);
            let scale = (!are_integers).then(|| scale(op, x, y, to));
            return scale.into_iter().chain([width(&[x, y], to)]).collect();
        }
        (Op::Unary(Unary::Negate | Unary::Abs | Unary::Complement, _), &[Fixed(x)], Fixed(to)) => {
            return vec!["the exponent is unchanged".to_owned(), width(&[x], to)];
        }
        (Op::Binary(..), _, Float(_)) => {
            "with a float operand the result is that float, rounded to nearest even"
        }
        (Op::Compare(..), [Fixed(_), _], _) => "comparisons are exact, whatever the widths and exponents",
        (&Op::Convert(_, modes), &[from], _) => return vec![conversion(from, ty, modes)],
        (&Op::Quotient(.., modes), _, Fixed(_)) => {
            return vec![format!("the exact quotient, {}", rounded(modes))];
        }
        (Op::Quotient(..), ..) => "the exact quotient, rounded to nearest even",
        (Op::Reinterpret(_), ..) => "the stored integer is kept, and only its type changes",
        (Op::Math(MathFunction::Sqrt, _), _, Fixed(_)) => "the exact root, rounded down into this type",
        (Op::Math(..), ..) => "the first argument's type unless one is given last, within one unit of it",
        _ => return Vec::new(),
    };
    vec![rule.to_owned()]
}

fn scale(op: Binary, x: Fixed, y: Fixed, to: Fixed) -> String {
    let symbol = op.symbol().unwrap_or_default();
    let (Some(a), Some(b), Some(c)) = (exponent(x), exponent(y), exponent(to)) else {
        let rule = match op {
            Binary::Mul => "multiplies the scales",
            Binary::Div => "divides the scales",
            Binary::Rem => "keeps the left scale",
            Binary::And => "takes the coarser scale",
            _ => "takes the greatest common divisor of the scales",
        };
        return format!("`{symbol}` {rule}: {} and {} give {}", step(x.scale), step(y.scale), step(to.scale));
    };
    match op {
        Binary::Mul => format!("`*` adds the exponents: {a} + ({b}) = {c}"),
        Binary::Div => format!(
            "`/` divides the stored integers toward zero, and subtracts the exponents: {a} - ({b}) = {c}"
        ),
        Binary::Rem => format!("`%` is the stored integers' remainder, at the left exponent: {c}"),
        Binary::And => format!("`&` takes the greater exponent: max({a}, {b}) = {c}"),
        _ => format!("`{symbol}` takes the smaller exponent: min({a}, {b}) = {c}"),
    }
}

fn exponent(ty: Fixed) -> Option<i32> {
    match ty.scale {
        Scale::Power { exponent, .. } => Some(exponent),
        Scale::Ratio { .. } => None,
    }
}

fn width(operands: &[Fixed], to: Fixed) -> String {
    let list = |show: fn(&Fixed) -> String| operands.iter().map(show).collect::<Vec<_>>().join(" and ");
    let promoted = format!("C's promotions take {} to {}", list(|x| x.rep.to_string()), to.rep);
    match to.rep.kind {
        RepKind::Elastic => {
            format!(
                "elastic: {} bits hold every result from {} bits",
                to.rep.bits,
                list(|x| x.rep.bits.to_string())
            )
        }
        RepKind::Plain => format!("plain: {promoted}, which wraps on overflow"),
        RepKind::Checked => format!("checked: {promoted}, which faults on overflow"),
    }
}

fn shift(op: Binary, to: Fixed) -> Vec<String> {
    let lost = match (op, to.rep.kind) {
        (Binary::Shr, _) => "low bits are dropped, which rounds down",
        (_, RepKind::Plain) => "plain: high bits are dropped",
        (_, RepKind::Checked) => "checked: losing a high bit faults",
        (_, RepKind::Elastic) => "elastic: it grows for a constant count, and otherwise saturates",
    };
    vec!["a shift by a number moves the stored bits, and keeps the exponent".to_owned(), lost.to_owned()]
}

fn conversion(from: Scalar, to: Scalar, modes: Conversion) -> String {
    match to {
        Scalar::Bool => format!("a non-zero {from} is true"),
        Scalar::Fixed(_) if is_lossless(from, to) => {
            format!("converted from {from}, all of whose values it holds")
        }
        Scalar::Float(_) => format!("converted from {from}, rounded to nearest even"),
        Scalar::Fixed(_) => format!("converted from {from}: {}", rounded(modes)),
    }
}

fn is_lossless(from: Scalar, to: Scalar) -> bool {
    let holds = |stored: BigInt| {
        let exact = eval::exact(&Value::Int(stored), from);
        exact.is_some_and(|exact| {
            eval::convert_exact(&exact, to, Rounding::Exact, Overflow::Checked).result.is_ok()
        })
    };
    from.as_fixed()
        .map(|from| from.rep.range())
        .is_some_and(|range| [range.lo, range.hi, 1.into()].into_iter().all(holds))
}

fn rounded(modes: Conversion) -> String {
    let overflow = match modes.overflow {
        Overflow::Wrap => "wrapped",
        Overflow::Saturate => "saturated",
        Overflow::Checked => "checked",
    };
    format!("rounded once by `{}`, then {overflow}", modes.rounding.name())
}
