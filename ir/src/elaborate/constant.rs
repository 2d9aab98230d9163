//! Required constants, and how values pass between a function and the scratch functions in it.

use std::sync::Arc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{ExprId, ExprKind};
use num_bigint::BigInt;

use super::Elaborator;
use super::builder::{Builder, Purpose};
use super::environment::Frozen;
use super::goal::Goal;
use super::location::{Access, Cell, Location, parts_of};
use super::operator::comparison_of;
use super::report::{Result, error};
use super::scope::Binding;
use super::term::{Operand, Term};
use crate::typed::{Array, Op, Place};
use crate::types::{Scalar, Type};
use crate::{ArrayId, Shape, Value, eval, limits};

impl Elaborator {
    /// Computes what `emit` gives, now and under P3899's rules. `what` says who requires that.
    pub(super) fn require_constant(
        &mut self,
        what: &str,
        span: Span,
        emit: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Frozen> {
        let (folded, scratch) = self.apart(Purpose::Constant, |this| -> Result<_> {
            let term = this.sealed("a constant", emit);
            if let Some((name, span)) = this.code.reads.unavailable.take() {
                return Err(error(
                    span,
                    format!("`{name}` is a run-time value, but {what} must be constant"),
                ));
            }
            let term = this.settle(&term?, span)?;
            match freeze(&this.code, &term) {
                Some(frozen) if !this.code.needs_running => Ok(Ok(frozen)),
                _ => Ok(Err((this.emit_result(&term, span)?, this.code.is_implied(&term)))),
            }
        });
        folded?.or_else(|(ty, is_implied)| Ok(Frozen { is_implied, ..self.run_constant(scratch, ty, span)? }))
    }

    fn run_constant(&mut self, scratch: Builder, ty: Type, span: Span) -> Result<Frozen> {
        let options = eval::Options { constant: true, steps: Some(&mut self.steps), ..Default::default() };
        match eval::run(&scratch.finish(), &mut [], options) {
            Ok(parts) => Ok(Frozen::new(ty, parts)),
            Err(eval::Stop::Rejected(diagnostic)) if contains(span, diagnostic.span) => {
                Err(diagnostic.into())
            }
            Err(eval::Stop::Rejected(diagnostic)) => {
                Err(diagnostic.with_label(span, "while computing this constant").into())
            }
            Err(eval::Stop::Fault(fault)) => Err(error(fault.span, format!("{} in a constant", fault.kind))),
            Err(eval::Stop::StepLimit) => {
                let limit = limits::CONSTANT_STEPS;
                let message =
                    format!("this constant passes the compile-time evaluation limit of {limit} steps");
                Err(self
                    .report
                    .halt(error(span, message).note("compute it at run time, or pass it in as an array")))
            }
        }
    }

    pub(super) fn constant_expression(&mut self, what: &str, id: ExprId) -> Result<Frozen> {
        self.require_constant(what, self.span(id), |this| this.expression_toward(id, Goal::RESULT))
    }

    pub(super) fn constant_integer(&mut self, what: &str, id: ExprId) -> Result<BigInt> {
        if let Some(literal) = self.literal_at(id)?.filter(|literal| literal.is_integer()) {
            return Ok(literal.value.to_integer());
        }
        let frozen = self.constant_expression(what, id)?;
        match (&frozen.ty, frozen.parts.first().and_then(|part| part.first())) {
            (Type::Scalar(Scalar::Fixed(ty)), Some(Value::Int(value))) if ty.counts_ones() => {
                Ok(value.clone())
            }
            (Type::Constant(value), _) => Ok(value.clone()),
            (Type::Ratio(Some(ratio)), _) if ratio.is_integer() => Ok(ratio.to_integer().into()),
            (ty, _) => Err(error(self.span(id), format!("{what} must be an integer, but this is `{ty}`"))),
        }
    }

    pub(super) fn static_assert(&mut self, condition: ExprId, message: Option<&str>) -> Result<()> {
        const WHAT: &str = "a `static_assert`";
        let span = self.span(condition);
        let truth = self.require_constant(WHAT, span, |this| {
            let term = this.expression(condition)?;
            this.truth(&Operand::new(term, span))
        })?;
        if truth.parts[0][0].is_true() {
            return Ok(());
        }
        let mut failure = error(
            span,
            message.map_or("static assertion failed".to_owned(), |message| {
                format!("static assertion failed: {message}")
            }),
        );
        if let ExprKind::Binary { op, left, right, .. } = self.frame.ast[condition].kind
            && comparison_of(op).is_some()
            && let (Ok(left), Ok(right)) =
                (self.constant_expression(WHAT, left), self.constant_expression(WHAT, right))
        {
            failure = failure.note(format!(
                "the left side is {}, and the right is {}",
                left.describe(),
                right.describe()
            ));
        }
        Err(failure)
    }

    /// A local of the suspended function at `level`, in the scratch function. If its value is not
    /// known, the stand-in has the right type, which is all that `typeof` and `len` need.
    pub(super) fn import(&mut self, binding: &Binding, level: usize, name: &str, span: Span) -> Result<Term> {
        let code = &self.suspended[level];
        let ty = match binding {
            Binding::Value(term) if term.is_callable() => return Ok(term.clone()),
            Binding::Value(term) => match freeze(code, term) {
                Some(frozen) => return Ok(self.thaw(&frozen, span)),
                None => code.type_of(term).expect("a local is settled"),
            },
            Binding::Variable(location) => location.ty.clone(),
            Binding::Item(_) => unreachable!("items belong to no function"),
        };
        self.code.reads.unavailable.get_or_insert_with(|| (name.to_owned(), span));
        Ok(self.assemble(&ty, &mut |this, element, shape| match shape {
            Shape::Scalar => Part::Node(this.emit_known(Op::Param(0), element, None, span)),
            _ => Part::Array(this.code.function.arrays.push(Array { element, place: Place::Port(0) })),
        }))
    }

    /// Brings a frozen value into the function being emitted.
    pub(super) fn thaw(&mut self, frozen: &Frozen, span: Span) -> Term {
        let mut parts = frozen.parts.iter();
        let term = self.assemble(&frozen.ty, &mut |this, ty, shape| {
            let values = parts.next().expect("a frozen value has all its parts");
            match shape {
                Shape::Scalar => Part::Node(this.constant(values[0].clone(), ty, span)),
                _ => Part::Array(this.table(values, ty)),
            }
        });
        if frozen.is_implied {
            self.code.imply(&term);
        }
        term
    }

    /// The constant array with these values, which a function holds once however often it is used.
    pub(super) fn table(&mut self, values: &Arc<[Value]>, element: Scalar) -> ArrayId {
        let (code, key) = (&mut self.code, (values.as_ptr(), element));
        if let Some(&table) = code.tables.get(&key) {
            return table;
        }
        let table = code.function.arrays.push(Array { element, place: Place::Constant(values.clone()) });
        code.tables.insert(key, table);
        code.grow(values.len() as u64 / super::growth::TABLE_ELEMENTS);
        table
    }

    /// A term of type `ty`, made of the parts that `next` gives in order.
    pub(super) fn assemble(
        &mut self,
        ty: &Type,
        next: &mut dyn FnMut(&mut Self, Scalar, Shape) -> Part,
    ) -> Term {
        self.work += 1;
        if let Some(members) = ty.members() {
            return Term::of_members(ty, members.iter().map(|member| self.assemble(member, next)).collect());
        }
        let mut cells = Vec::new();
        for (element, shape) in parts_of(ty) {
            match next(self, element, shape) {
                Part::Node(node) => return Term::Scalar(node),
                Part::Array(array) => cells.push(Cell::Array(array)),
            }
        }
        if cells.is_empty() {
            return Term::carried_by(ty).unwrap_or_else(|| Term::Type(ty.clone()));
        }
        let slice_length = self.constant_length(ty, cells[0]);
        Term::Array(Location { slice_length, ..Location::new(ty.clone(), cells, Access::ReadOnly) }.into())
    }

    /// The length of a slice whose first part is the constant array `first`.
    fn constant_length(&self, ty: &Type, first: Cell) -> Option<usize> {
        let (Type::Slice(element), Cell::Array(first)) = (ty, first) else { return None };
        let Place::Constant(values) = &self.code.function.arrays[first].place else { return None };
        match parts_of(element)[0].1 {
            Shape::Array(row) => values.len().checked_div(row),
            _ => Some(values.len()),
        }
    }
}

pub(super) enum Part {
    Node(crate::typed::NodeId),
    Array(ArrayId),
}

/// A settled term of `code` as a value of its own, if folding has found all of it.
pub(super) fn freeze(code: &Builder, term: &Term) -> Option<Frozen> {
    let mut parts = Vec::new();
    collect_parts(code, term, &mut parts)?;
    Some(Frozen { ty: code.type_of(term)?, parts, is_implied: code.is_implied(term) })
}

fn collect_parts(code: &Builder, term: &Term, parts: &mut Vec<Arc<[Value]>>) -> Option<()> {
    match term {
        &Term::Scalar(node) => parts.push(Arc::from([code.known(node)?.clone()])),
        Term::Array(location) if location.row.is_none() => {
            for array in location.arrays() {
                let Place::Constant(values) = &code.function.arrays[array].place else { return None };
                parts.push(values.clone());
            }
        }
        Term::Array(_) | Term::Output(_) => return None,
        _ => term.members().iter().flatten().try_for_each(|member| collect_parts(code, member, parts))?,
    }
    Some(())
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.source == inner.source && outer.start <= inner.start && inner.end <= outer.end
}
