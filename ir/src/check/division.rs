//! The `truncating_division` warning: a `/` that drops the fraction its author probably wanted.
//!
//! `/` divides the stored integers, so `q15 / q15` is a whole number. That is suspect when the
//! quotient is coarser than both operands, than the type that it is converted to next, or than
//! a number that it scales. It is meant when the remainder is taken too, or when the quotient goes to a type no finer than itself.

use fixlift_frontend::{Diagnostic, Sources};
use num_traits::Zero;

use super::syntax::{Written, excerpt, written};
use super::uses::Uses;
use crate::typed::{Binary, Function, NodeId, Op};
use crate::types::{Scalar, Scale};
use crate::{Comparison, Value, eval, text};

const NAME: &str = "truncating_division";

pub(super) fn warnings(function: &Function, uses: &Uses, sources: &Sources) -> Vec<Diagnostic> {
    let divisions = function.nodes.iter().filter_map(|(id, node)| match node.op {
        Op::Binary(Binary::Div, x, y) if node.ty.as_fixed().is_some() => Some((id, x, y)),
        _ => None,
    });
    let suspects =
        divisions.filter(|&(_, x, y)| !is_exact(function, x, y) && !takes_remainder(function, uses, x, y));
    suspects
        .filter_map(|(id, x, y)| Some(warning(function, id, wanted_type(function, uses, id, x, y)?, sources)))
        .collect()
}

fn is_exact(function: &Function, x: NodeId, y: NodeId) -> bool {
    match (&function.nodes[x].known, &function.nodes[y].known) {
        (Some(Value::Int(x)), Some(Value::Int(y))) => y.is_zero() || (x % y).is_zero(),
        _ => false,
    }
}

fn takes_remainder(function: &Function, uses: &Uses, x: NodeId, y: NodeId) -> bool {
    let is_divisor = |other: NodeId| {
        let known = &function.nodes[y].known;
        other == y || (known.is_some() && *known == function.nodes[other].known)
    };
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

fn warning(function: &Function, id: NodeId, wanted: Scalar, sources: &Sources) -> Diagnostic {
    let node = &function.nodes[id];
    let steps = match node.ty.as_fixed().map(|ty| ty.scale) {
        Some(Scale::Power { exponent: 0, .. }) => "a whole number".to_owned(),
        _ => format!("a multiple of {}", text::abridged(&Value::int(1), node.ty)),
    };
    let mode = if wanted.as_fixed().is_some() { ", ties_even" } else { "" };
    let fix = match written(sources, node.span) {
        Written::Binary { left, right } => format!("{wanted}(fraction({left}, {right}){mode})"),
        Written::Assignment { target, value } => {
            format!("{target} = {wanted}(fraction({target}, {value}){mode})")
        }
        _ => format!("{wanted}(fraction(a, b){mode})"),
    };
    let message = format!("`{}` drops the fraction of the quotient", excerpt(sources, node.span));
    Diagnostic::warning(NAME, node.span, message)
        .with_note(format!("`/` divides the stored integers, so its `{}` result is {steps}", node.ty))
        .with_note(format!("for the real quotient, rounded once, write `{fix}`"))
        .with_note(format!("if it should truncate, add `// allow({NAME})`"))
}
