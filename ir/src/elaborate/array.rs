//! Makes arrays: lists, repetitions, comprehensions and copies.
//!
//! Arrays are values. One is copied only where a later write could otherwise be seen through it.

use std::rc::Rc;
use std::sync::Arc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{ExprId, ForClause};
use num_traits::Signed;

use super::Elaborator;
use super::convert::{Modes, wrong_length};
use super::goal::Goal;
use super::iteration::{Element, Iteration};
use super::location::{Access, Cell, Location, parts_of};
use super::report::{Result, Stop, error};
use super::term::{Output, Term, check_size};
use crate::typed::{Array, Place, Stmt};
use crate::types::Type;
use crate::{Shape, Value, limits};

impl Elaborator {
    /// `[a, b, c]`, or the slice type `[T]`.
    pub(super) fn list(&mut self, elements: &[ExprId], span: Span) -> Result<Term> {
        let elements: Rc<[Term]> = self.operands(elements)?.into_iter().map(|operand| operand.term).collect();
        match &*elements {
            [only] if let Some(element) = written_type(only) => {
                check_element(&element, span)?;
                Ok(Term::Type(Type::Slice(Box::new(element))))
            }
            _ => Ok(Term::List(elements)),
        }
    }

    /// Puts a list in memory. Its elements take `element`, or else the type that they share.
    pub(super) fn list_to_array(
        &mut self,
        elements: &[Term],
        element: Option<&Type>,
        span: Span,
    ) -> Result<Term> {
        let (element, modes) = match element {
            Some(element) => (element.clone(), Modes::DECLARED),
            None => (self.shared_type(elements, "elements", span)?, Modes::SHARED),
        };
        check_element(&element, span)?;
        let ty = Type::Array(Box::new(element.clone()), elements.len());
        let size = check_size(&ty, span)?;
        self.spend((size * elements.len() / 4) as u64, span)?;
        let convert = |term| self.convert(term, &element, modes, span);
        let list = Term::List(elements.iter().map(convert).collect::<Result<_>>()?);
        let is_implied = !list.any(&|term| !self.code.is_implied(term));
        let parts = parts_of(&ty);
        let mut columns = vec![Vec::new(); parts.len()];
        if self.known_columns(&list, &mut columns).is_some() {
            let table =
                |(values, (scalar, _)): (Vec<_>, _)| Cell::Array(self.table(&Arc::from(values), scalar));
            let cells = columns.into_iter().zip(parts).map(table).collect();
            let array = Term::Array(Rc::new(Location::new(ty, cells, Access::ReadOnly)));
            if is_implied {
                self.code.imply(&array);
            }
            return Ok(array);
        }
        let array = self.allocate(&ty, span)?;
        self.write(&array, &list, span)?;
        Ok(Term::Array(Rc::new(array)))
    }

    /// Adds each part of `term` to its column, and gives how many parts there are.
    fn known_columns(&mut self, term: &Term, columns: &mut [Vec<Value>]) -> Option<usize> {
        match term {
            &Term::Scalar(node) => {
                columns[0].push(self.code.known(node)?.clone());
                Some(1)
            }
            Term::List(elements) => {
                elements.iter().try_fold(0, |_, element| self.known_columns(element, columns))
            }
            Term::Array(_) => {
                let rows = super::constant::freeze(&self.code, term)?.parts;
                self.work += rows.iter().map(|row| row.len() as u64).sum::<u64>();
                (self.work <= limits::INLINING).then_some(())?;
                columns.iter_mut().zip(&rows).for_each(|(column, row)| column.extend_from_slice(row));
                Some(rows.len())
            }
            _ => (term.members()?.iter())
                .try_fold(0, |used, member| Some(used + self.known_columns(member, &mut columns[used..])?)),
        }
    }

    /// `[value; count]`, or the array type `[T; N]`.
    pub(super) fn repetition(
        &mut self,
        element: ExprId,
        count: ExprId,
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        let value = self.expression(element)?;
        let length = self.constant_integer("an array's length", count)?;
        if length.is_negative() {
            return Err(error(
                self.span(count),
                format!("an array's length cannot be negative, but this is {length}"),
            ));
        }
        let length = within_length_limit(&length, self.span(count))?;
        if let Some(element) = written_type(&value) {
            check_element(&element, span)?;
            let ty = Type::Array(Box::new(element), length);
            return check_size(&ty, span).map(|_| Term::Type(ty));
        }
        let iteration = self.over_count(length, span);
        self.build_array(&iteration, goal, self.span(element), |_, _, _| Ok(value))
    }

    pub(super) fn comprehension(
        &mut self,
        element: ExprId,
        clause: &ForClause,
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        let iteration = Iteration { span, ..self.iteration(clause)? };
        self.build_array(&iteration, goal, self.span(element), |this, item, goal| {
            this.clause_element(clause, &item, element, goal)
        })
    }

    /// A copy that later writes to `array` leave alone.
    pub(super) fn snapshot(&mut self, array: &Rc<Location>, span: Span) -> Result<Term> {
        self.copy_array(array, Goal::NONE, span)
    }

    /// A copy with the goal's conversions applied.
    pub(super) fn copy_array(&mut self, array: &Rc<Location>, goal: &Goal, span: Span) -> Result<Term> {
        if array.length().is_none() && !goal.is_result && goal.lengths().next().is_none() {
            let copy = if goal.conversions.is_empty() { "copy" } else { "converted copy" };
            return Err(error(span, format!("this needs a {copy} of a `{}`, whose length is known only at run time", array.ty))
                .note("only a function's result can be a new array of run-time length; work on the elements instead"));
        }
        // A slice stays one even if its length is known, since the C signature follows the type.
        let goal = match array.ty {
            Type::Slice(_) if goal.is_result => &goal.through(&array.ty, Modes::DECLARED),
            _ => goal,
        };
        let iteration = self.over_array(array, span);
        self.build_array(&iteration, goal, span, |_, element, _| Ok(element.value))
    }

    /// One loop that computes, converts and stores each element.
    fn build_array(
        &mut self,
        iteration: &Iteration,
        goal: &Goal,
        element_span: Span,
        element: impl FnOnce(&mut Self, Element, &Goal) -> Result<Term>,
    ) -> Result<Term> {
        let span = iteration.span;
        let conversions = goal.of_elements(span)?;
        let length = self.length_toward(iteration, goal)?;
        let first =
            Goal { conversions: conversions.first().cloned().into_iter().collect(), is_result: false };
        let (body, array) = self.loop_body(iteration, |this, item| {
            let counter = item.counter;
            let mut value = element(this, item, &first)?;
            for (ty, modes) in &conversions {
                value = this.convert(&value, ty, *modes, element_span)?;
            }
            let value = this.settle(&value, element_span)?;
            let element = this.type_of(&value, element_span)?;
            check_element(&element, element_span)?;
            let array = this.new_array(element, length, goal, span)?;
            let index = this.position(iteration, counter)?;
            let target = this.element_unchecked(&array, index, span)?;
            this.write(&target, &value, span).map(|()| array)
        })?;
        if let Type::Slice(_) = array.ty {
            let length = self.trip_count(iteration)?;
            if self.code.is_input {
                self.check_input_length(array.element_type(), length, span);
            }
            array.arrays().for_each(|array| self.code.push(Stmt::SetLength { array, length }));
        }
        self.finish_loop(iteration, body);
        Ok(match goal.is_result {
            true => Term::Output(Rc::new(Output {
                parts: array.arrays().map(|part| vec![part]).collect(),
                ty: array.ty,
            })),
            false => Term::Array(Rc::new(array)),
        })
    }

    /// The length of the array that `iteration` fills, if it is constant or a declared type fixes it.
    fn length_toward(&mut self, iteration: &Iteration, goal: &Goal) -> Result<Option<usize>> {
        let span = iteration.span;
        let mut length =
            iteration.count.as_ref().map(|count| within_length_limit(count, span)).transpose()?;
        for wanted in goal.lengths() {
            match length.replace(wanted) {
                Some(actual) if actual != wanted => return Err(wrong_length(wanted, actual, span)),
                Some(_) => {}
                None => {
                    let (actual, wanted) = (self.trip_count(iteration)?, self.int64(wanted as i64, span));
                    self.require_equal(actual, wanted, span);
                }
            }
        }
        if length.is_none() && !goal.is_result {
            return Err(error(span, "a comprehension of run-time length can only be a function's result")
                .note("nothing is allocated: reduce it with `sum(... for ...)`, loop with `for`, or write to a `mut` parameter")
                .note("a result may have a name, if no later statement uses that name or returns another value"));
        }
        Ok(length)
    }

    fn new_array(
        &mut self,
        element: Type,
        length: Option<usize>,
        goal: &Goal,
        span: Span,
    ) -> Result<Location> {
        let is_flat = parts_of(&element).iter().all(|&(_, shape)| shape == Shape::Scalar);
        let is_slice = goal.is_result && is_flat && matches!(goal.final_array_type(), Some(Type::Slice(_)));
        let ty = match length {
            Some(length) if !is_slice => Type::Array(Box::new(element), length),
            None if !is_flat => {
                return Err(error(span, "the elements of an array of run-time length cannot be arrays"));
            }
            _ => Type::Slice(Box::new(element)),
        };
        if !goal.is_result {
            return self.allocate(&ty, span);
        }
        check_size(&ty, span)?;
        // The port's number is filled in once the whole result is known.
        let arrays = &mut self.code.function.arrays;
        let part = |(element, _)| Cell::Array(arrays.push(Array { element, place: Place::Port(usize::MAX) }));
        let cells = parts_of(&ty).into_iter().map(part).collect();
        Ok(Location::new(ty, cells, Access::Temporary))
    }

    /// Writes the arrays in a result to the caller's memory, converting on the way.
    pub(super) fn output_arrays(&mut self, term: &Term, goal: &Goal, span: Span) -> Result<Term> {
        match term {
            Term::Array(array) => self.copy_array(array, goal, span),
            Term::Tuple(members) => {
                let output =
                    |(index, member)| self.output_arrays(member, &goal.member(index, members.len()), span);
                members.iter().enumerate().map(output).collect::<Result<_>>().map(Term::Tuple)
            }
            _ => Ok(term.clone()),
        }
    }

    /// Replaces each array in `term`.
    pub(super) fn map_arrays(
        &mut self,
        term: &Term,
        change: &mut dyn FnMut(&mut Self, &Rc<Location>) -> Result<Term>,
    ) -> Result<Term> {
        match term {
            Term::Array(array) => change(self, array),
            Term::Tuple(_) | Term::List(_) => {
                self.map_members(term, |this, member| this.map_arrays(member, change))
            }
            _ => Ok(term.clone()),
        }
    }

    /// `term` with the value that it has now, whatever is assigned later.
    pub(super) fn preserved(&mut self, term: &Term, span: Span) -> Result<Term> {
        self.map_arrays(term, &mut |this, array| match array.access {
            Access::Writable => this.snapshot(array, span).map(read_only),
            _ => Ok(array.with_access(Access::ReadOnly)),
        })
    }

    /// The array that an operand must be.
    pub(super) fn array(&mut self, term: &Term, span: Span) -> Result<Rc<Location>> {
        if !term.is_array() {
            return Err(self.expected("an array", term, span));
        }
        match self.settle(term, span)? {
            Term::Array(array) => Ok(array),
            _ => unreachable!("nothing reads a result"),
        }
    }
}

pub(super) fn read_only(term: Term) -> Term {
    if let Term::Array(array) = &term { array.with_access(Access::ReadOnly) } else { term }
}

/// The type that an element writes. `constant<3>` and `()` count as values here.
fn written_type(element: &Term) -> Option<Type> {
    element.as_type().filter(|_| element.any(&|term| matches!(term, Term::Type(_))))
}

fn within_length_limit(length: &num_bigint::BigInt, span: Span) -> Result<usize> {
    usize::try_from(length).ok().filter(|&length| length <= limits::ARRAY_LENGTH).ok_or_else(|| -> Stop {
        error(
            span,
            format!("this array has too many elements: the array length limit is {}", limits::ARRAY_LENGTH),
        )
    })
}

fn check_element(element: &Type, span: Span) -> Result<()> {
    fn is_storable(ty: &Type) -> bool {
        match ty {
            Type::Scalar(_) | Type::Array(..) => true,
            _ => ty.members().is_some_and(|members| !members.is_empty() && members.iter().all(is_storable)),
        }
    }
    if is_storable(element) {
        return Ok(());
    }
    Err(error(span, format!("an array cannot hold elements of type `{element}`"))
        .note("elements are numbers, `bool`s, arrays of constant length, and tuples of those"))
}
