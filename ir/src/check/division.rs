//! The `truncating_division` warning: a `/` that drops the fraction its author probably wanted.
//!
//! `/` divides the stored integers, so `q15 / q15` is a whole number. That is suspect when the
//! quotient is coarser than both operands, than the type that it is converted to next, or than
//! a number that it scales, and when it is rounded or multiplied up after its digits have gone.
//! It is meant when the remainder is taken too, or when the quotient goes to a type no finer than itself.

use fixlift_frontend::{Diagnostic, Sources};
use num_traits::Zero;

use super::syntax::{Written, excerpt, written};
use super::uses::Uses;
use crate::typed::{Binary, Function, NodeId, Op};
use crate::types::{Scalar, Scale};
use crate::{Comparison, Rounding, Value, eval, text};

const NAME: &str = "truncating_division";

/// What the author of a `/` probably wanted.
enum Wanted {
    Rounded(Scalar, Rounding),
    /// A quotient that stays exact until it has been multiplied.
    Exact,
}

pub(super) fn warnings(function: &Function, uses: &Uses, sources: &Sources) -> Vec<Diagnostic> {
    let divisions = function.nodes.iter().filter_map(|(id, node)| match node.op {
        Op::Binary(Binary::Div, x, y) if node.ty.as_fixed().is_some() => Some((id, x, y)),
        _ => None,
    });
    let suspects =
        divisions.filter(|&(_, x, y)| !is_exact(function, x, y) && !takes_remainder(function, uses, x, y));
    let wanted = |id, x, y| {
        idle_rounding(function, uses, id)
            .or_else(|| Some(Wanted::Rounded(wanted_type(function, uses, id, x, y)?, Rounding::TiesEven)))
            .or_else(|| is_multiplied_up(function, uses, id, y).then_some(Wanted::Exact))
    };
    suspects.filter_map(|(id, x, y)| Some(warning(function, id, wanted(id, x, y)?, sources))).collect()
}

/// A mode that is named for the quotient, but finds nothing left to round.
fn idle_rounding(function: &Function, uses: &Uses, quotient: NodeId) -> Option<Wanted> {
    uses.users(quotient).iter().map(|&user| &function.nodes[user]).find_map(|user| {
        let Op::Convert(_, modes) = user.op else { return None };
        let is_idle = user.ty.as_fixed().is_some() && !is_finer(function.nodes[quotient].ty, user.ty);
        (is_idle && modes.rounding != Rounding::Trunc).then_some(Wanted::Rounded(user.ty, modes.rounding))
    })
}

/// As in `price / 100 * 19`. Multiplying by the divisor again is a way to round, and integers are
/// often indices, so those stay quiet.
fn is_multiplied_up(function: &Function, uses: &Uses, quotient: NodeId, divisor: NodeId) -> bool {
    let is_fractional = |id: NodeId| is_finer(function.nodes[id].ty, Scalar::I64);
    is_fractional(quotient)
        && uses.users(quotient).iter().any(|&user| match function.nodes[user].op {
            Op::Binary(Binary::Mul, x, y) => {
                let factor = if x == quotient { y } else { x };
                !is_fractional(factor) && !is_same(function, factor, divisor)
            }
            _ => false,
        })
}

fn is_same(function: &Function, x: NodeId, y: NodeId) -> bool {
    let known = &function.nodes[x].known;
    x == y || (known.is_some() && *known == function.nodes[y].known)
}

fn is_exact(function: &Function, x: NodeId, y: NodeId) -> bool {
    match (&function.nodes[x].known, &function.nodes[y].known) {
        (Some(Value::Int(x)), Some(Value::Int(y))) => y.is_zero() || (x % y).is_zero(),
        _ => false,
    }
}

fn takes_remainder(function: &Function, uses: &Uses, x: NodeId, y: NodeId) -> bool {
    let is_divisor = |other| is_same(function, other, y);
    let mut users = uses.users(x).iter().map(|&user| &function.nodes[user].op);
    users.any(|op| matches!(*op, Op::Binary(Binary::Rem, left, right) if left == x && is_divisor(right)))
}

/// The type that the quotient was probably meant to have, if it is too coarse for that.
fn wanted_type(function: &Function, uses: &Uses, id: NodeId, x: NodeId, y: NodeId) -> Option<Scalar> {
    let type_of = |id: NodeId| function.nodes[id].ty;
    let is_conversion = |user: NodeId| matches!(function.nodes[user].op, Op::Convert(..));
    let mut targets = uses.users(id).iter().filter(|&&user| is_conversion(user)).map(|&user| type_of(user));
    // A fraction divided by an integer keeps its precision, which is all that `x / 2` asks for.
    let keeps_precision = !is_finer(type_of(x), type_of(id)) && is_finer(type_of(x), Scalar::I64);
    if keeps_precision {
        return None;
    }
    if let Some(target) = targets.find(|&target| is_finer(target, type_of(id))) {
        return Some(target);
    }
    if let Some(scaled) = uses.users(id).iter().find_map(|&user| finer_product(function, uses, id, user)) {
        return Some(scaled);
    }
    let is_coarsest = is_finer(type_of(x), type_of(id)) && is_finer(type_of(y), type_of(id));
    let finest = if is_finer(type_of(y), type_of(x)) { y } else { x };
    (is_coarsest && !uses.only_by(id, is_conversion)).then(|| type_of(finest))
}

/// For `a / b * c` in integers, the fractional type of `c`, or else of what the product converts to.
fn finer_product(function: &Function, uses: &Uses, quotient: NodeId, user: NodeId) -> Option<Scalar> {
    let Op::Binary(Binary::Mul, x, y) = function.nodes[user].op else { return None };
    let converted =
        uses.users(user).iter().filter(|&&next| matches!(function.nodes[next].op, Op::Convert(..)));
    let mut types = [&x, &y].into_iter().chain(converted).map(|&id| function.nodes[id].ty);
    let is_whole = !is_finer(function.nodes[quotient].ty, Scalar::I64);
    types.find(|&ty| is_whole && is_finer(ty, Scalar::I64))
}

/// Whether a type has smaller steps than a fixed-point one.
fn is_finer(ty: Scalar, than: Scalar) -> bool {
    let (one, any) = (Value::int(1), NodeId(0));
    let less = Op::Compare(Comparison::Lt, any, any);
    match ty {
        Scalar::Bool => false,
        Scalar::Float(_) => true,
        Scalar::Fixed(_) => {
            eval::apply(&less, &[(&one, ty), (&one, than)], Scalar::Bool).result == Ok(one.clone())
        }
    }
}

fn warning(function: &Function, id: NodeId, wanted: Wanted, sources: &Sources) -> Diagnostic {
    let node = &function.nodes[id];
    let steps = match node.ty.as_fixed().map(|ty| ty.scale) {
        Some(Scale::Power { exponent: 0, .. }) => "a whole number".to_owned(),
        _ => format!("a multiple of {}", text::abridged(&Value::int(1), node.ty)),
    };
    let (assigned, fraction) = match written(sources, node.span) {
        Written::Binary { left, right } => (String::new(), format!("fraction({left}, {right})")),
        Written::Assignment { target, value } => {
            (format!("{target} = "), format!("fraction({target}, {value})"))
        }
        _ => (String::new(), "fraction(a, b)".to_owned()),
    };
    let fix = match wanted {
        Wanted::Rounded(ty, mode) => {
            let mode = ty.as_fixed().map(|_| format!(", {}", mode.name())).unwrap_or_default();
            format!("for the real quotient, rounded once, write `{assigned}{ty}({fraction}{mode})`")
        }
        Wanted::Exact => format!("to round only once, write `{fraction}` and convert the product"),
    };
    let message = format!("`{}` drops the fraction of the quotient", excerpt(sources, node.span));
    Diagnostic::warning(NAME, node.span, message)
        .with_note(format!("`/` divides the stored integers, so its `{}` result is {steps}", node.ty))
        .with_note(fix)
        .with_note(format!("if it should truncate, add `// allow({NAME})`"))
}
