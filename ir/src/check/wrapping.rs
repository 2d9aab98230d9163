//! The `signed_wrap` warning: signed plain arithmetic that is not proved to stay in range.
//!
//! A declared type that narrows a value is suspect too, once an input is found that wraps it.
//!
//! Unsigned arithmetic, shifts and written conversions wrap by design, so they stay quiet. So does
//! arithmetic whose result only reaches a conversion that names `wrap` and keeps none but its low bits.

use fixlift_frontend::{Diagnostic, Sources};

use super::sites::Site;
use super::syntax::{Written, excerpt, without_brackets, written};
use super::uses::Uses;
use super::{HazardKind, Verdict};
use crate::typed::{Binary, Function, NodeId, Op, Unary};
use crate::types::{Fixed, Rep, RepKind, Scale};
use crate::{Arena, Overflow};

const NAME: &str = "signed_wrap";

pub(super) fn warnings(
    function: &Function,
    uses: &Uses,
    sites: &[Site],
    verdicts: &[Verdict],
    sources: &Sources,
) -> Vec<Diagnostic> {
    let is_modular = modular_nodes(function, uses);
    let is_suspect = |&id: &NodeId| is_signed_arithmetic(function, id) && !is_modular[id];
    let is_proven_suspect =
        |&id: &NodeId| is_suspect(&id) || is_hidden_narrowing(function, id) && !is_modular[id];
    let wraps = sites.iter().zip(verdicts).filter(|(site, _)| site.kind == HazardKind::Wrap);
    let suspects = wraps.filter_map(|(site, verdict)| match verdict {
        Verdict::Happens(witness) if witness.node.as_ref().is_some_and(is_proven_suspect) => {
            let effect = witness.effect.as_deref().unwrap_or_default();
            Some((witness.node?, "can wrap", format!("{}, {effect}", witness.example(&function.signature))))
        }
        _ => {
            let id = site.open.iter().filter_map(|hazard| hazard.node).find(is_suspect)?;
            Some((
                id,
                "may wrap",
                "it is not proved safe, though no input that wraps it was found".to_owned(),
            ))
        }
    });
    let warning = |(id, certainty, evidence): (NodeId, &str, String)| {
        let node = &function.nodes[id];
        let message = format!("`{}` {certainty} around in `{}`", excerpt(sources, node.span), node.ty);
        Diagnostic::warning(NAME, node.span, message)
            .with_note(evidence)
            .with_note(fix(function, id, sources))
            .with_note(format!(
                "or declare narrower parameter ranges; if it should wrap, add `// allow({NAME})`"
            ))
    };
    suspects.map(warning).collect()
}

/// Constants are left out: folding them has warned already.
fn is_signed_arithmetic(function: &Function, id: NodeId) -> bool {
    use Binary::{Add, Div, Mul, Or, Rem, Sub, Xor};
    let is_signed = |id| is_signed(function, id);
    function.nodes[id].known.is_none()
        && match function.nodes[id].op {
            // A negative operand that is made unsigned changes every bit of a quotient.
            Op::Binary(Div | Rem, x, y) => [id, x, y].into_iter().any(is_signed),
            Op::Binary(Add | Sub | Mul | Or | Xor, ..) | Op::Unary(Unary::Negate | Unary::Abs, _) => {
                is_signed(id)
            }
            _ => false,
        }
}

fn is_hidden_narrowing(function: &Function, id: NodeId) -> bool {
    let node = &function.nodes[id];
    let is_hidden = matches!(node.op, Op::Convert(_, modes) | Op::Quotient(.., modes) if !modes.is_written);
    is_hidden && node.known.is_none() && is_signed(function, id)
}

fn is_signed(function: &Function, id: NodeId) -> bool {
    function.nodes[id].ty.as_fixed().is_some_and(|ty| ty.rep.signed)
}

/// For each node, whether wrapping there cannot change what a named `wrap` gives later.
fn modular_nodes(function: &Function, uses: &Uses) -> Arena<NodeId, bool> {
    use Binary::{Add, And, Mul, Or, Shl, Sub, Xor};
    let mut is_modular: Arena<NodeId, bool> = function.nodes.iter().map(|_| false).collect();
    for (id, node) in function.nodes.iter().rev() {
        let Some(from) = node.ty.as_fixed() else { continue };
        is_modular[id] = uses.only_by(id, |user| {
            let Some(to) = function.nodes[user].ty.as_fixed() else { return false };
            let keeps_low_bits = match function.nodes[user].op {
                Op::Convert(_, modes) => {
                    modes.overflow == Overflow::Wrap && modes.overflow_is_named && to.scale == from.scale
                }
                Op::Binary(Add | Sub | Mul | And | Or | Xor, ..) | Op::Unary(Unary::Negate, _) => {
                    is_modular[user]
                }
                Op::Binary(Shl, _, count) => count != id && is_modular[user],
                _ => false,
            };
            keeps_low_bits && to.rep.bits <= from.rep.bits
        });
    }
    is_modular
}

fn fix(function: &Function, id: NodeId, sources: &Sources) -> String {
    let node = &function.nodes[id];
    if let Op::Convert(..) | Op::Quotient(..) = node.op {
        return format!("write `{}(..., saturate)` around the value, or declare a wider type", node.ty);
    }
    let operands = node.op.operands();
    let elastic = |operand: NodeId| elastic_name(function.nodes[operand].ty.as_fixed().unwrap_or(Fixed::I64));
    let (first, last) = (operands[0], operands[operands.len() - 1]);
    let (operand, spelling) = match written(sources, node.span) {
        Written::Binary { right, .. } if function.nodes[first].known.is_some() => (last, right),
        Written::Binary { left, .. } => (first, left),
        Written::Unary { operand } => (last, operand),
        Written::Assignment { target, .. } => {
            return format!(
                "declare `{target}` as `{}`, which saturates, or with a wider type",
                elastic(first)
            );
        }
        Written::Other => {
            return format!("convert an operand to `{}`, so that the result grows", elastic(last));
        }
    };
    let bare = without_brackets(&spelling);
    format!("write `{}({bare})` for `{spelling}`: an elastic result grows to fit", elastic(operand))
}

fn elastic_name(ty: Fixed) -> String {
    let rep = Rep { kind: RepKind::Elastic, ..ty.rep };
    if ty.scale == Scale::ONE { rep.to_string() } else { Fixed { rep, ..ty }.to_string() }
}
