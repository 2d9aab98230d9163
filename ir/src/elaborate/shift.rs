//! `<<` and `>>`: by a `constant<n>` they move the exponent, and otherwise the bits.

use fixlift_frontend::Span;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Elaborator;
use super::operator::Operator;
use super::report::Result;
use super::term::{Operand, Term};
use crate::typed::{Binary, NodeId, Op};
use crate::types::rules::{self, Excess, Typed};
use crate::types::{Fixed, RepKind, Scalar, Scale, scales};

impl Elaborator {
    pub(super) fn shift(
        &mut self,
        op: Binary,
        left: &Operand,
        right: &Operand,
        span: Span,
    ) -> Result<NodeId> {
        let x = self.scalar(left)?;
        let Scalar::Fixed(ty) = self.code.ty(x) else {
            return Err(self
                .undefined(Operator::Arithmetic(op), left, right, span)
                .note("only fixed-point values shift"));
        };
        if let (Term::Constant(count), Scale::Power { radix: 2, exponent }) = (&right.term, ty.scale) {
            let exponent = if op == Binary::Shl { exponent + count } else { exponent - count };
            let scale =
                scales::power(2, exponent.to_i64().unwrap_or(i64::MAX)).map_err(|excess| excess.at(span))?;
            return Ok(self.reinterpret(x, Fixed { scale, ..ty }, span));
        }
        let count = self.integer(right, "a shift count")?;
        let constant_count = self.code.known_int(count).filter(|_| right.is_constant);
        let ty = shifted(op, ty, constant_count).map_err(|excess| excess.at(span))?;
        Ok(self.emit(Op::Binary(op, x, count), Scalar::Fixed(ty), span))
    }
}

fn shifted(op: Binary, ty: Fixed, constant_count: Option<&BigInt>) -> Typed<Fixed> {
    let rep = match (ty.rep.kind, constant_count) {
        (RepKind::Elastic, Some(count)) if op == Binary::Shl && count.is_positive() => {
            rules::grown(ty.rep, count.to_u64().ok_or(Excess::Width(None))?)?
        }
        _ if ty.scale == Scale::ONE => rules::promoted(ty.rep),
        _ => ty.rep,
    };
    Ok(Fixed { rep, ..ty })
}
