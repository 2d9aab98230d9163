//! Loops over ranges, arrays and `zip`. None is unrolled here.

use std::rc::Rc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{Domain, ExprId, ExprKind, ForClause, Range};
use num_bigint::BigInt;
use num_traits::Zero;

use super::Elaborator;
use super::builtin::Builtin;
use super::convert::Modes;
use super::goal::Goal;
use super::location::Location;
use super::report::{Result, error};
use super::term::Term;
use crate::typed::{Binary, Block, Node, NodeId, Op, Stmt};
use crate::types::{Fixed, Scalar, Type, rules};
use crate::{Overflow, Value};

/// The `i64`s in `start..end`, and what they select.
pub(super) struct Iteration {
    pub start: NodeId,
    pub end: NodeId,
    /// The number of trips, if it is known.
    pub count: Option<BigInt>,
    /// The count follows from constants and types alone, so a type may depend on it.
    pub has_constant_count: bool,
    pub source: Source,
    pub span: Span,
}

pub(super) enum Source {
    Counter,
    Array(Rc<Location>),
    Zip(Vec<Rc<Location>>),
}

/// What one trip sees.
pub(super) struct Element {
    pub counter: NodeId,
    pub value: Term,
}

/// A loop's body, before the loop is emitted.
pub(super) struct Body {
    counter: NodeId,
    block: Block,
}

impl Elaborator {
    pub(super) fn iteration(&mut self, clause: &ForClause) -> Result<Iteration> {
        match clause.domain {
            Domain::Range(range) => self.over_range(range),
            Domain::Each(id) => self.over_each(id),
        }
    }

    fn over_range(&mut self, range: Range) -> Result<Iteration> {
        let span = self.span(range.start).to(self.span(range.end));
        let bounds = self.operands(&[range.start, range.end])?;
        let start = self.integer(&bounds[0], "the start of a range")?;
        let mut end = self.integer(&bounds[1], "the end of a range")?;
        if range.inclusive {
            let one = self.narrow_integer(1, span);
            end = self.fixed_arithmetic(Binary::Add, end, one, bounds[1].span)?;
        }
        let start = self.index_of(start, Overflow::Checked, bounds[0].span);
        let end = self.index_of(end, Overflow::Checked, bounds[1].span);
        let known = self.code.known_int(start).zip(self.code.known_int(end));
        let count = known.map(|(start, end)| (end - start).max(BigInt::ZERO));
        let has_constant_count = bounds.iter().all(|bound| bound.is_constant);
        Ok(Iteration { start, end, count, has_constant_count, source: Source::Counter, span })
    }

    fn index_of(&mut self, node: NodeId, overflow: Overflow, span: Span) -> NodeId {
        self.convert_node(node, Scalar::I64, Modes { overflow: Some(overflow), ..Modes::DECLARED }, span)
    }

    /// Over an array, or a call of `zip`.
    pub(super) fn over_each(&mut self, id: ExprId) -> Result<Iteration> {
        let (ast, reads) = (self.frame.ast.clone(), self.code.reads.count);
        let span = ast[id].span;
        let mut iteration = match &ast[id].kind {
            ExprKind::Call { callee, args } if self.names_zip(*callee) => self.over_zip(args, span)?,
            _ => {
                let term = self.expression(id)?;
                let array = self.array(&term, span).map_err(|stop| match term {
                    Term::Scalar(_) | Term::Literal(_) => stop.note("to count, write `for i in 0..n`"),
                    _ => stop,
                })?;
                self.over_array(&array, span)
            }
        };
        iteration.has_constant_count |= reads == self.code.reads.count;
        Ok(iteration)
    }

    fn names_zip(&mut self, callee: ExprId) -> bool {
        matches!(&self.frame.ast[callee].kind, ExprKind::Name(name) if name == "zip")
            && matches!(self.expression(callee), Ok(Term::Builtin(Builtin::Zip)))
    }

    fn over_zip(&mut self, args: &[ExprId], span: Span) -> Result<Iteration> {
        if args.len() < 2 {
            return Err(error(span, "`zip` takes two or more arrays"));
        }
        let operands = self.operands(args)?;
        let arrays = self.try_each(operands, |this, operand| this.array(&operand.term, operand.span))?;
        arrays[1..].iter().for_each(|other| self.require_same_length(&arrays[0], other, span));
        let best_known =
            arrays.iter().min_by_key(|array| (matches!(array.ty, Type::Slice(_)), array.length().is_none()));
        let iteration = self.over_array(best_known.unwrap_or(&arrays[0]), span);
        Ok(Iteration { source: Source::Zip(arrays), ..iteration })
    }

    pub(super) fn over_array(&mut self, array: &Rc<Location>, span: Span) -> Iteration {
        Iteration {
            start: self.int64(0, span),
            end: self.length_of(array, span),
            count: array.length().map(BigInt::from),
            has_constant_count: matches!(array.ty, Type::Array(..)),
            source: Source::Array(array.clone()),
            span,
        }
    }

    pub(super) fn over_count(&mut self, count: usize, span: Span) -> Iteration {
        let (start, end) = (self.int64(0, span), self.int64(count as i64, span));
        Iteration {
            start,
            end,
            count: Some(count.into()),
            has_constant_count: true,
            source: Source::Counter,
            span,
        }
    }

    /// How far `index` is from the start.
    pub(super) fn position(&mut self, iteration: &Iteration, index: NodeId) -> Result<NodeId> {
        if self.code.known_int(iteration.start).is_some_and(Zero::is_zero) {
            return Ok(index);
        }
        let ty =
            rules::binary(Binary::Sub, Fixed::I64.elastic(), Fixed::I64).map_err(|e| e.at(iteration.span))?;
        Ok(self.emit(Op::Binary(Binary::Sub, index, iteration.start), Scalar::Fixed(ty), iteration.span))
    }

    /// The number of trips as an `i64`.
    pub(super) fn trip_count(&mut self, iteration: &Iteration) -> Result<NodeId> {
        if !matches!(iteration.source, Source::Counter) {
            return Ok(iteration.end);
        }
        let span = iteration.span;
        let distance = self.position(iteration, iteration.end)?;
        let ty = self.code.ty(distance);
        let zero = self.constant(Value::int(0), ty, span);
        let count = self.emit(Op::Binary(Binary::Max, distance, zero), ty, span);
        Ok(self.index_of(count, Overflow::Saturate, span))
    }

    pub(super) fn emit_loop<T>(
        &mut self,
        iteration: &Iteration,
        trip: impl FnOnce(&mut Self, Element) -> Result<T>,
    ) -> Result<T> {
        let (body, outcome) = self.loop_body(iteration, trip)?;
        self.finish_loop(iteration, body);
        Ok(outcome)
    }

    /// Emits the body aside, so that what must precede the loop can depend on the body's types.
    pub(super) fn loop_body<T>(
        &mut self,
        iteration: &Iteration,
        trip: impl FnOnce(&mut Self, Element) -> Result<T>,
    ) -> Result<(Body, T)> {
        let span = iteration.span;
        let counter =
            self.code.function.nodes.push(Node { op: Op::Counter, ty: Scalar::I64, span, known: None });
        self.check_loop_depth(span)?;
        self.code.loop_depth += 1;
        let was_ruled_out = self.code.is_ruled_out;
        self.code.is_ruled_out |= iteration.count.as_ref().is_some_and(Zero::is_zero);
        let mut block = Block::new();
        let outcome = self.inside(&mut block, span, |this| {
            let mut load = |array: &Rc<Location>| -> Result<Term> {
                let element = this.element_unchecked(array, counter, span)?;
                Ok(this.read(&element, span))
            };
            let value = match &iteration.source {
                Source::Counter => Term::Scalar(counter),
                Source::Array(array) => load(array)?,
                Source::Zip(arrays) => Term::Tuple(arrays.iter().map(load).collect::<Result<_>>()?),
            };
            trip(this, Element { counter, value })
        });
        self.code.is_ruled_out = was_ruled_out;
        self.code.loop_depth -= 1;
        Ok((Body { counter, block }, outcome?))
    }

    pub(super) fn finish_loop(&mut self, iteration: &Iteration, Body { counter, block }: Body) {
        self.code.push(Stmt::For { counter, start: iteration.start, end: iteration.end, body: block });
    }

    /// The `element` of a comprehension or a reduction, for one trip.
    pub(super) fn clause_element(
        &mut self,
        clause: &ForClause,
        item: &Element,
        element: ExprId,
        goal: &Goal,
    ) -> Result<Term> {
        self.scoped(|this| {
            this.bind_pattern(&clause.pattern, &item.value, false)?;
            this.sealed("a comprehension", |this| this.expression_toward(element, goal))
        })
    }
}
