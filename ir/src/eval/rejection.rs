//! The errors of required constants. Each names the operation, its operands and the rule.

use fixlift_frontend::{Diagnostic, Span};
use rustc_apfloat::Float as _;
use rustc_apfloat::ieee::{Double, Single};

use super::{Event, Operand, Outcome};
use crate::typed::{Op, Unary};
use crate::types::Scalar;
use crate::{FaultKind, Value, text};

const NO_FAULTS: &str = "a constant must be computed without a fault";

/// The error that `outcome` is in a required constant, if it is one.
pub fn rejection(
    op: &Op,
    operands: &[Operand<'_>],
    ty: Scalar,
    outcome: &Outcome,
    span: Span,
) -> Option<Diagnostic> {
    let (problem, rule) = match (&outcome.result, outcome.event) {
        (Err(FaultKind::Overflow), _) => (format!("checked overflow of `{ty}`"), NO_FAULTS.to_owned()),
        (Err(kind), _) => (kind.to_string(), NO_FAULTS.to_owned()),
        (Ok(value), Some(event)) if event.rejects_constant() => {
            let (problem, rule) = broken_rule(event, ty);
            (problem, format!("{rule}; at run time this gives {}", text::abridged(value, ty)))
        }
        _ => return None,
    };
    let operation = describe(op, operands, ty);
    Some(Diagnostic::error(span, format!("{problem} in the constant `{operation}`")).with_note(rule))
}

/// The error for a fault that no operator raised.
pub(super) fn fault_in_constant(problem: &str, span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("{problem} in a constant")).with_note(NO_FAULTS)
}

fn broken_rule(event: Event, ty: Scalar) -> (String, &'static str) {
    match event {
        Event::SignedOverflow => {
            (format!("signed overflow of `{ty}`"), "signed plain arithmetic may not overflow in a constant")
        }
        Event::FloatOverflow => {
            (format!("overflow of `{ty}`"), "finite operands may not give an infinity in a constant (P3899)")
        }
        Event::Invalid => (
            "invalid operation".to_owned(),
            "a constant may pass on a quiet NaN, but not make one or compute with a signalling one (P3899)",
        ),
        Event::DivisionByZero => ("division by zero".to_owned(), "a constant may not divide by zero (P3899)"),
        Event::Wrapped | Event::Saturated => unreachable!("constants may wrap and saturate"),
    }
}

/// An operation as source text, with its operands' values in their places: `2147483647 + 1`.
pub fn describe(op: &Op, operands: &[Operand<'_>], ty: Scalar) -> String {
    let shown: Vec<String> = operands.iter().map(|&operand| show(operand)).collect();
    let list = shown.join(", ");
    match *op {
        Op::Binary(binary, ..) => match binary.symbol() {
            Some(symbol) => format!("{} {symbol} {}", shown[0], shown[1]),
            None => format!("{}({list})", binary.name()),
        },
        Op::Compare(comparison, ..) => format!("{} {} {}", shown[0], comparison.symbol(), shown[1]),
        Op::Unary(Unary::Negate, _) => format!("-({list})"),
        Op::Unary(Unary::Complement, _) => format!("~({list})"),
        Op::Unary(unary, _) => format!("{}({list})", unary.name()),
        Op::Quotient(..) => format!("{ty}(fraction({list}))"),
        Op::Math(function, _) => format!("{}({list})", function.name()),
        _ => format!("{ty}({list})"),
    }
}

fn show((value, ty): Operand<'_>) -> String {
    let is_signalling = match *value {
        Value::F32(x) => Single::from_bits(x.to_bits().into()).is_signaling(),
        Value::F64(x) => Double::from_bits(x.to_bits().into()).is_signaling(),
        Value::Int(_) => false,
    };
    if is_signalling { format!("{ty}::signaling_nan") } else { text::abridged(value, ty) }
}
