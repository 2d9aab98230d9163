//! Counts the work of typing and the size of the code, and stops at their limits.
//!
//! Sizes are estimates of machine operations, made from types alone. A program is therefore refused
//! before any of it is compiled, and alike at every optimisation level and for every target.

use fixlift_frontend::Span;

use super::Elaborator;
use super::builder::{Builder, Purpose};
use super::location::parts_of;
use super::report::{Result, Stop, error};
use crate::typed::{Binary, MathFunction, NodeId, Op, Stmt};
use crate::types::{Fixed, RepKind, Scalar, Scale, Type};
use crate::{Comparison, FaultKind, Shape, limits};

/// A function's prologues and wrappers.
pub(super) const FUNCTION: u64 = 40;
/// A branch, or a check that can fault.
pub(super) const BRANCH: u64 = 6;
/// A constant table is encoded for each function that uses it, at this many elements to an operation.
pub(super) const TABLE_ELEMENTS: u64 = 64;

impl Elaborator {
    /// Counts work towards the inlining limit, and fails once any limit on growth has been passed.
    pub(super) fn spend(&mut self, work: u64, span: Span) -> Result<()> {
        const NOTE: &str = "inlining copies a function for each call; a loop runs one copy many times";
        self.work += work;
        let (what, name, limit) = if self.report.is_halted {
            return Err(Stop::Reported);
        } else if self.work > limits::INLINING {
            ("the program", "inlining", limits::INLINING)
        } else if self.code.size > limits::FUNCTION_SIZE {
            ("this function", "function size", limits::FUNCTION_SIZE)
        } else if self.finished_size + self.code.size > limits::FILE_SIZE {
            ("the program", "code size", limits::FILE_SIZE)
        } else {
            return Ok(());
        };
        let message = format!("{what} grows past the {name} limit of {limit} operations");
        Err(self.report.halt(error(span, message).note(NOTE)))
    }

    pub(super) fn check_block_depth(&mut self, extra: usize, span: Span) -> Result<()> {
        let limit = limits::BLOCK_DEPTH;
        if self.code.block_depth + extra <= limit {
            return Ok(());
        }
        let message = format!("branches and loops are nested past the block depth limit of {limit}");
        let note = "a constant array can replace a long `else if` chain";
        Err(self.report.halt(error(span, message).note(note)))
    }

    pub(super) fn check_loop_depth(&mut self, span: Span) -> Result<()> {
        let limit = limits::LOOP_DEPTH;
        if self.code.loop_depth < limit {
            return Ok(());
        }
        Err(self.report.halt(error(span, format!("loops are nested past the loop depth limit of {limit}"))))
    }

    pub(super) fn check_variables(&mut self, span: Span) -> Result<()> {
        let limit = limits::VARIABLES;
        if self.frame.locals.variables <= limit {
            return Ok(());
        }
        let message = format!("the `var`s in scope here are past the variable limit of {limit}");
        Err(self.report.halt(error(span, message).note("keep them in an array")))
    }

    /// Refuses results of an input that are too large for a session to hold and print.
    pub(super) fn check_input_results(&mut self, ty: &Type, span: Span) -> Result<()> {
        let words = |(element, shape)| match shape {
            Shape::Array(length) => length as u64 * printed_words(element),
            _ => 0,
        };
        if parts_of(ty).into_iter().map(words).sum::<u64>() <= limits::INPUT_WORDS {
            return Ok(());
        }
        Err(error(span, limits::past_input_words()))
    }

    /// The same for a slice, which faults with [`FaultKind::Capacity`].
    pub(super) fn check_input_length(&mut self, element: &Type, length: NodeId, span: Span) {
        let words: u64 = parts_of(element).into_iter().map(|(part, _)| printed_words(part)).sum();
        let most = self.int64((limits::INPUT_WORDS / words) as i64, span);
        let is_past = self.compare(Comparison::Gt, length, most, span);
        if self.code.known(is_past).is_none_or(|is_past| is_past.is_true()) {
            self.code.push(Stmt::FaultIf { condition: is_past, kind: FaultKind::Capacity, span });
        }
    }
}

impl Builder {
    /// Code in loops weighs more, since the analysis of each enclosing loop goes over it.
    pub fn grow(&mut self, operations: u64) {
        if self.purpose == Purpose::Run {
            self.size += operations * (1 + self.loop_depth as u64 / 4);
        }
    }

    pub fn size_of(&self, op: &Op, ty: Scalar) -> u64 {
        let operands = op.operands();
        let types = || operands.iter().map(|&node| self.ty(node)).chain([ty]);
        let widest = types().map(words).max().unwrap_or(1);
        let is_checked = ty.as_fixed().is_some_and(|ty| ty.rep.kind == RepKind::Checked);
        let floats = types().filter(|ty| matches!(ty, Scalar::Float(_))).count();
        // Lowering refuses a wider power of the radix than this.
        let rescaling = (types().map(scale_bits).max().unwrap_or(0) / 64).min(128);
        let own = match *op {
            Op::Const(_) | Op::Reinterpret(_) => return 0,
            Op::Load(..) => return BRANCH * widest,
            Op::Math(function, _) if function != MathFunction::Sqrt || floats < 2 => {
                if types().all(|ty| ty.storage().bytes() <= 4) { 80 } else { 300 * widest * widest }
            }
            _ if floats > operands.len() => return 1,
            Op::Convert(..) | Op::Quotient(..) if floats > 0 => 20 * widest,
            Op::Binary(Binary::Div | Binary::Rem, ..) if widest == 1 => 2 * BRANCH,
            Op::Binary(Binary::Div | Binary::Rem, ..) | Op::Quotient(..) => 48 + 24 * widest,
            Op::Binary(Binary::Mul, x, y) => words(self.ty(x)) * words(self.ty(y)) + widest - 1,
            Op::Binary(Binary::Shl | Binary::Shr, ..) | Op::Convert(..) => 4 * widest,
            _ => widest,
        };
        own + rescaling + if is_checked { BRANCH } else { 0 }
    }
}

pub(super) fn size_of_statement(stmt: &Stmt) -> u64 {
    match stmt {
        Stmt::For { .. } => 2 * BRANCH,
        Stmt::FaultIf { .. } | Stmt::Exit(_) => BRANCH,
        Stmt::Store { .. } => BRANCH / 2,
        _ => 1,
    }
}

fn words(ty: Scalar) -> u64 {
    ty.storage().bytes().div_ceil(8) as u64
}

fn scale_bits(ty: Scalar) -> u64 {
    let Scalar::Fixed(Fixed { scale: Scale::Power { radix, exponent }, .. }) = ty else { return 0 };
    u64::from(exponent.unsigned_abs()) * u64::from(radix.ilog2())
}

/// The exact decimal of a value grows with its scale, and takes quadratic time to find.
fn printed_words(ty: Scalar) -> u64 {
    words(ty) + scale_bits(ty) / 32 + (scale_bits(ty) / 512).pow(2)
}
