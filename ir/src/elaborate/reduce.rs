//! `sum`, `min` and `max` over a generator or an array.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{ExprId, ExprKind};

use super::Elaborator;
use super::goal::Goal;
use super::iteration::{Body, Iteration};
use super::location::{Cell, Location, parts_of};
use super::report::{Result, error};
use super::term::Term;
use crate::typed::{Binary, NodeId, Op, Stmt};
use crate::types::{RepKind, Scalar, Type, rules};
use crate::{Comparison, FaultKind, Value};

/// An elastic sum of a run-time number of terms grows by this many bits.
const RUN_TIME_COUNT_BITS: u32 = 32;

impl Elaborator {
    /// Combines the terms by `op`, which is `Add`, `Min` or `Max`, in order.
    pub(super) fn reduce(&mut self, op: Binary, terms: ExprId, span: Span) -> Result<Term> {
        let ast = self.frame.ast.clone();
        let (iteration, generator) = match &ast[terms].kind {
            ExprKind::Generator { element, clause } => (self.iteration(clause)?, Some((clause, *element))),
            _ => (self.over_each(terms)?, None),
        };
        let count = iteration.count.as_ref().filter(|_| iteration.has_constant_count);
        let count_bits = count.map(rules::count_bits);
        let (body, total) = self.loop_body(&iteration, |this, item| {
            let (term, term_span) = match generator {
                Some((clause, element)) => {
                    (this.clause_element(clause, &item, element, Goal::NONE)?, this.span(element))
                }
                None => (item.value, this.span(terms)),
            };
            let term = this.settle(&term, term_span)?;
            let ty = this.type_of(&term, term_span)?;
            let ty = total_type(op, &ty, count_bits.unwrap_or(RUN_TIME_COUNT_BITS), term_span)?;
            let total = this.allocate(&ty, span)?;
            this.accumulate(op, &total, &term, span);
            Ok(total)
        })?;
        if op != Binary::Add {
            let is_empty = self.compare(Comparison::Le, iteration.end, iteration.start, span);
            self.fault_if(is_empty, FaultKind::Empty, span);
        } else if count_bits.is_none() && parts_of(&total.ty).iter().any(|&(ty, _)| is_elastic(ty)) {
            self.limit_terms(&iteration, span)?;
        }
        self.run_reduction(op, &iteration, body, &total, span);
        Ok(self.read(&total, span))
    }

    fn limit_terms(&mut self, iteration: &Iteration, span: Span) -> Result<()> {
        let (count, most) =
            (self.position(iteration, iteration.end)?, self.int64(1 << RUN_TIME_COUNT_BITS, span));
        let too_many = self.compare(Comparison::Gt, count, most, span);
        self.fault_if(too_many, FaultKind::Overflow, span);
        Ok(())
    }

    fn run_reduction(&mut self, op: Binary, iteration: &Iteration, body: Body, total: &Location, span: Span) {
        for &cell in &total.cells {
            if let Cell::Var(var) = cell {
                let identity = self.identity(op, self.code.function.vars[var], span);
                self.code.push(Stmt::Set(var, identity));
            }
        }
        self.finish_loop(iteration, body);
    }

    fn identity(&mut self, op: Binary, ty: Scalar, span: Span) -> NodeId {
        let value = match (op, ty) {
            (Binary::Min, Scalar::Fixed(ty)) => Value::Int(ty.rep.range().hi),
            (Binary::Max, Scalar::Fixed(ty)) => Value::Int(ty.rep.range().lo),
            (Binary::Min, Scalar::Float(float)) => Value::float(float, f64::INFINITY),
            (Binary::Max, Scalar::Float(float)) => Value::float(float, f64::NEG_INFINITY),
            _ => return self.zero(ty, span),
        };
        self.constant(value, ty, span)
    }

    fn accumulate(&mut self, op: Binary, total: &Location, term: &Term, span: Span) {
        if let (&Term::Scalar(term), &[Cell::Var(var)]) = (term, &total.cells[..]) {
            let ty = self.code.function.vars[var];
            let so_far = self.emit_known(Op::Get(var), ty, None, span);
            let next = self.emit(Op::Binary(op, so_far, term), ty, span);
            self.code.push(Stmt::Set(var, next));
        }
        for (total, term) in total.members().into_iter().flatten().zip(term.members().into_iter().flatten()) {
            self.accumulate(op, &total, &term, span);
        }
    }
}

fn is_elastic(ty: Scalar) -> bool {
    ty.as_fixed().is_some_and(|ty| ty.rep.kind == RepKind::Elastic)
}

fn total_type(op: Binary, term: &Type, count_bits: u32, span: Span) -> Result<Type> {
    let total = |member| total_type(op, member, count_bits, span);
    match (op, term) {
        (Binary::Add, &Type::Scalar(Scalar::Fixed(ty))) => {
            Ok(rules::sum(ty, count_bits).map_err(|e| e.at(span))?.into())
        }
        (_, Type::Scalar(Scalar::Fixed(_) | Scalar::Float(_))) => Ok(term.clone()),
        (Binary::Add, Type::Complex(parts)) => {
            Ok(Type::Complex(Box::new([total(&parts[0])?, total(&parts[1])?])))
        }
        (Binary::Add, Type::Tuple(members)) if !members.is_empty() => {
            members.iter().map(total).collect::<Result<_>>().map(Type::Tuple)
        }
        _ => {
            let verb = if op == Binary::Add { "add up" } else { "compare" };
            let error = error(span, format!("cannot {verb} terms of type `{term}`"));
            Err(match term {
                Type::Scalar(Scalar::Bool) => {
                    error.note("to count, convert each: `sum(i32(condition) for ...)`")
                }
                Type::Fraction(..) => error.note("convert each term to a fixed-point type first"),
                _ => error,
            })
        }
    }
}
