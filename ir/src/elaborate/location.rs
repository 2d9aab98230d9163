//! Where variables and arrays live, and how they are read and written.
//!
//! A location has one cell for each part of its type. An array of arrays lies row after row, so
//! indexing only changes [`Location::row`], and a member only takes some of the cells.

use std::rc::Rc;

use fixlift_frontend::Span;

use super::Elaborator;
use super::pitfalls::Implied;
use super::report::{Result, error};
use super::term::Term;
use crate::typed::{Array, Binary, NodeId, Op, Place, Stmt};
use crate::types::{Scalar, Type};
use crate::{ArrayId, Comparison, FaultKind, Shape, Value, VarId, limits};

#[derive(Clone)]
pub(super) struct Location {
    pub ty: Type,
    pub cells: Vec<Cell>,
    /// Which value of type `ty` this is, if the cells hold several.
    pub row: Option<NodeId>,
    /// The length of a slice that is a view of an array.
    pub slice_length: Option<usize>,
    pub access: Access,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    Var(VarId),
    Array(ArrayId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// Nothing else refers to it, so a `var` can take it over.
    Temporary,
    ReadOnly,
    /// A `var` or a `mut` parameter: it must be copied to keep its present value.
    Writable,
}

impl Location {
    pub fn new(ty: Type, cells: Vec<Cell>, access: Access) -> Location {
        Location { ty, cells, row: None, slice_length: None, access }
    }

    pub fn with_access(&self, access: Access) -> Term {
        Term::Array(Rc::new(Location { access, ..self.clone() }))
    }

    /// The length of an array, if it is known.
    pub fn length(&self) -> Option<usize> {
        if let Type::Array(_, length) = self.ty { Some(length) } else { self.slice_length }
    }

    pub fn element_type(&self) -> &Type {
        self.ty.element().expect("the location is an array")
    }

    pub fn arrays(&self) -> impl Iterator<Item = ArrayId> {
        self.cells.iter().filter_map(|&cell| if let Cell::Array(array) = cell { Some(array) } else { None })
    }

    pub fn members(&self) -> Option<Vec<Location>> {
        let mut cells = &self.cells[..];
        let member = |ty: Type| {
            let own = cells.split_off(..ty.part_count()).expect("there is a cell for each part");
            Location { row: self.row, ..Location::new(ty, own.to_vec(), self.access) }
        };
        Some(self.ty.members()?.into_iter().map(member).collect())
    }
}

/// The element type and shape of each part.
pub(super) fn parts_of(ty: &Type) -> Vec<(Scalar, Shape)> {
    let repeated = |element, outer: Option<usize>| {
        let shape = |inner| match (outer, inner) {
            (Some(length), Shape::Scalar) => Shape::Array(length),
            (Some(length), Shape::Array(row)) => Shape::Array(length.saturating_mul(row)),
            _ => Shape::Slice,
        };
        parts_of(element).into_iter().map(|(scalar, inner)| (scalar, shape(inner))).collect()
    };
    match ty {
        &Type::Scalar(scalar) => vec![(scalar, Shape::Scalar)],
        Type::Array(element, length) => repeated(element, Some(*length)),
        Type::Slice(element) => repeated(element, None),
        _ => ty.members().iter().flatten().flat_map(parts_of).collect(),
    }
}

impl Elaborator {
    /// Room for a value whose arrays have constant lengths.
    pub(super) fn allocate(&mut self, ty: &Type, span: Span) -> Result<Location> {
        super::term::check_size(ty, span)?;
        let mut cells = Vec::new();
        for (element, shape) in parts_of(ty) {
            cells.push(match shape {
                Shape::Scalar => Cell::Var(self.code.function.vars.push(element)),
                Shape::Array(length) => Cell::Array(self.local_array(element, length, span)?),
                Shape::Slice => {
                    return Err(error(
                        span,
                        format!("a `{ty}` cannot be copied: its length is not constant"),
                    ));
                }
            });
        }
        Ok(Location::new(ty.clone(), cells, Access::Temporary))
    }

    fn local_array(&mut self, element: Scalar, length: usize, span: Span) -> Result<ArrayId> {
        self.code.local_bytes += length * element.storage().bytes();
        if self.code.purpose == super::builder::Purpose::Run
            && self.code.local_bytes > limits::LOCAL_ARRAY_BYTES
        {
            let (bytes, limit) = (std::mem::take(&mut self.code.local_bytes), limits::LOCAL_ARRAY_BYTES);
            let message = format!(
                "this function's arrays need {bytes} bytes of stack, past the local array limit of {limit}"
            );
            return Err(error(span, message)
                .note("make a table a `const`, and pass scratch space as a `mut` parameter"));
        }
        Ok(self.code.function.arrays.push(Array { element, place: Place::Local(length) }))
    }

    /// A variable that starts as `value`.
    pub(super) fn new_variable(&mut self, value: &Term, span: Span) -> Result<Rc<Location>> {
        let value = self.settle(value, span)?;
        let mut cells = Vec::new();
        let ty = self.take_over(&value, &mut cells, span)?;
        Ok(Rc::new(Location::new(ty, cells, Access::Writable)))
    }

    fn take_over(&mut self, value: &Term, cells: &mut Vec<Cell>, span: Span) -> Result<Type> {
        match value {
            &Term::Scalar(node) => {
                let var = self.code.function.vars.push(self.code.ty(node));
                self.code.push(Stmt::Set(var, node));
                cells.push(Cell::Var(var));
            }
            Term::Array(array) => {
                return match (array.access, array.row, array.length()) {
                    (Access::Temporary, None, Some(length)) => {
                        cells.extend(&array.cells);
                        Ok(Type::Array(Box::new(array.element_type().clone()), length))
                    }
                    _ => self.snapshot(array, span).and_then(|copy| self.take_over(&copy, cells, span)),
                };
            }
            Term::Tuple(members) => {
                let types = members.iter().map(|member| self.take_over(member, cells, span));
                return types.collect::<Result<_>>().map(Type::Tuple);
            }
            _ => {
                let Some(members) = value.members() else {
                    let what = self.describe(value);
                    return Err(error(
                        span,
                        format!("a `var` cannot hold {what}, which exists only at compile time"),
                    )
                    .note("use `let`, or convert it to a fixed-point or float type"));
                };
                members.iter().try_for_each(|member| self.take_over(member, cells, span).map(drop))?;
            }
        }
        self.type_of(value, span)
    }

    /// Arrays are not copied: the term refers to them.
    pub(super) fn read(&mut self, location: &Location, span: Span) -> Term {
        if let Some(members) = location.members() {
            return Term::of_members(
                &location.ty,
                members.iter().map(|member| self.read(member, span)).collect(),
            );
        }
        let Type::Scalar(ty) = location.ty else { return Term::Array(Rc::new(location.clone())) };
        Term::Scalar(match (location.cells[0], location.row) {
            (Cell::Var(var), _) => self.emit_known(Op::Get(var), ty, None, span),
            (Cell::Array(array), row) => {
                let index = row.expect("a scalar in an array has an index");
                let known = self.known_element(array, index);
                let element = self.emit_known(Op::Load(array, index), ty, known, span);
                if self.code.implied.contains(&Implied::Floats(array)) {
                    self.code.imply(&Term::Scalar(element));
                }
                element
            }
        })
    }

    fn known_element(&self, array: ArrayId, index: NodeId) -> Option<Value> {
        let Place::Constant(values) = &self.code.function.arrays[array].place else { return None };
        values.get(usize::try_from(self.code.known_int(index)?).ok()?).cloned()
    }

    /// `value` has been converted to the location's type.
    pub(super) fn write(&mut self, location: &Location, value: &Term, span: Span) -> Result<()> {
        self.work += 1;
        match (value, location.cells.first(), location.row) {
            (&Term::Scalar(value), Some(&Cell::Var(var)), _) => self.code.push(Stmt::Set(var, value)),
            (&Term::Scalar(value), Some(&Cell::Array(array)), Some(index)) => {
                self.code.push(Stmt::Store { array, index, value, span });
            }
            (Term::List(elements), ..) => {
                self.require_length(location, elements.len(), span);
                for (index, element) in elements.iter().enumerate() {
                    let index = self.int64(index as i64, span);
                    let target = self.element_unchecked(location, index, span)?;
                    self.write(&target, element, span)?;
                }
            }
            (Term::Array(source), ..) => {
                self.require_same_length(location, source, span);
                let iteration = self.over_array(source, span);
                self.emit_loop(&iteration, |this, element| {
                    let target = this.element_unchecked(location, element.counter, span)?;
                    this.write(&target, &element.value, span)
                })?;
            }
            _ => {
                let members =
                    location.members().into_iter().flatten().zip(value.members().into_iter().flatten());
                members.into_iter().try_for_each(|(target, member)| self.write(&target, &member, span))?;
            }
        }
        if location.access == Access::Writable {
            self.code.last_write.extend(location.cells.iter().map(|&cell| (cell, self.work)));
        }
        Ok(())
    }

    /// When any part of a variable was last assigned.
    pub(super) fn last_write(&self, location: &Location) -> Option<u64> {
        location.cells.iter().filter_map(|cell| self.code.last_write.get(cell)).max().copied()
    }

    pub(super) fn length_of(&mut self, array: &Location, span: Span) -> NodeId {
        match (array.length(), array.arrays().next()) {
            (None, Some(first)) => self.emit_known(Op::Length(first), Scalar::I64, None, span),
            (length, _) => self.int64(length.unwrap_or(0) as i64, span),
        }
    }

    /// `array[index]`, which faults on use if the index is out of range.
    pub(super) fn element(&mut self, array: &Location, index: NodeId, span: Span) -> Result<Location> {
        let is_flat =
            array.row.is_none() && parts_of(array.element_type()).iter().all(|part| part.1 == Shape::Scalar);
        if !is_flat {
            // Loads and stores check only the flattened index.
            let (is_negative, length) =
                (self.compare_to_zero(Comparison::Lt, index, span), self.length_of(array, span));
            self.fault_if(is_negative, FaultKind::IndexOutOfRange, span);
            let is_past = self.compare(Comparison::Ge, index, length, span);
            self.fault_if(is_past, FaultKind::IndexOutOfRange, span);
        } else if let (Some(index), Some(length)) = (self.code.known_int(index), array.length())
            && !usize::try_from(index).is_ok_and(|index| index < length)
        {
            self.warn_of_failure(
                span,
                format!("index {index} is out of range for a length of {length}"),
                None,
            );
        }
        self.element_unchecked(array, index, span)
    }

    pub(super) fn element_unchecked(
        &mut self,
        array: &Location,
        index: NodeId,
        span: Span,
    ) -> Result<Location> {
        let row = match array.row.zip(array.length()) {
            Some((row, length)) => {
                let length = self.narrow_integer(length, span);
                let first = self.fixed_arithmetic(Binary::Mul, row, length, span)?;
                self.fixed_arithmetic(Binary::Add, first, index, span)?
            }
            None => index,
        };
        let access = if array.access == Access::Writable { Access::Writable } else { Access::ReadOnly };
        Ok(Location {
            row: Some(row),
            ..Location::new(array.element_type().clone(), array.cells.clone(), access)
        })
    }

    pub(super) fn require_length(&mut self, array: &Location, length: usize, span: Span) {
        if array.length() != Some(length) {
            let (actual, wanted) = (self.length_of(array, span), self.int64(length as i64, span));
            self.require_equal(actual, wanted, span);
        }
    }

    pub(super) fn require_same_length(&mut self, a: &Location, b: &Location, span: Span) {
        if a.length().is_none() || a.length() != b.length() {
            let (a, b) = (self.length_of(a, span), self.length_of(b, span));
            self.require_equal(a, b, span);
        }
    }

    /// The parts of a slice parameter arrive separately, each with its own length.
    pub(super) fn check_parts_agree(&mut self, slice: &Location, span: Span) {
        for other in slice.arrays().skip(1).filter(|_| slice.length().is_none()) {
            let first = self.length_of(slice, span);
            let other = self.emit_known(Op::Length(other), Scalar::I64, None, span);
            self.require_equal(first, other, span);
        }
    }

    pub(super) fn require_equal(&mut self, length: NodeId, other: NodeId, span: Span) {
        let differ = self.compare(Comparison::Ne, length, other, span);
        self.fault_if(differ, FaultKind::LengthMismatch, span);
    }
}
