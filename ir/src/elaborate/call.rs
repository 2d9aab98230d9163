//! Calls. Every call of a user's function is inlined, which also instantiates a generic one.

use std::mem;
use std::sync::Arc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{ExprId, Param};

use super::Elaborator;
use super::array::read_only;
use super::convert::Modes;
use super::environment::Closure;
use super::goal::Goal;
use super::location::{Access, Cell, Location};
use super::report::{Result, Stop, counted, error};
use super::scope::{Binding, Frame};
use super::term::{Operand, Term};
use crate::types::Type;
use crate::{Id, Rounding, Value};

impl Elaborator {
    pub(super) fn call(&mut self, callee: ExprId, args: &[ExprId], goal: &Goal, span: Span) -> Result<Term> {
        match self.expression(callee)? {
            Term::Function(closure) => self.call_function(&closure, args, goal, span),
            Term::Builtin(builtin) => self.call_builtin(builtin, args, span),
            Term::Rounding(mode @ (Rounding::Floor | Rounding::Ceil | Rounding::Trunc)) => {
                let [operand] = self.exactly(mode.name(), args, span)?;
                self.whole(&operand, mode, span)
            }
            term => match term.as_type() {
                Some(ty) if !term.is_unit() => self.conversion(&ty, args, goal, span),
                _ => Err(self.expected("a function or a type to call", &term, self.span(callee))),
            },
        }
    }

    fn call_function(
        &mut self,
        closure: &Arc<Closure>,
        args: &[ExprId],
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        let syntax = &closure.syntax;
        if args.len() != syntax.params.len() {
            let (name, wanted) = (&syntax.name.text, counted(syntax.params.len(), "argument"));
            return Err(error(span, format!("`{name}` takes {wanted}, but this call has {}", args.len()))
                .label(syntax.name.span, "defined here"));
        }
        let args =
            self.operands_by(args, |index| syntax.params[index].mutable, |this, _, id| this.expression(id))?;
        let (mark, first_own_array) = (self.report.mark(), self.code.function.arrays.len());
        let outcome = self.in_frame_of(closure, |this| {
            this.pass_arguments(&syntax.params, &args)?;
            this.function_body(syntax, goal)
        });
        let outcome = outcome.map_err(|stop| self.report.record(stop));
        if self.report.mark() != mark {
            self.report.blame_call(mark, span, &self.describe_call(closure, &args));
        }
        self.hand_back(&outcome?, &args, first_own_array)
    }

    fn in_frame_of<T>(&mut self, closure: &Closure, body: impl FnOnce(&mut Self) -> T) -> T {
        let callee = Frame {
            helper: Some(closure.syntax.clone()),
            ..Frame::new(closure.ast.clone(), closure.captures.clone())
        };
        let caller = mem::replace(&mut self.frame, callee);
        let code = &mut self.code;
        let before = (code.reads.count, code.is_ruled_out, code.is_call_ruled_out);
        (code.is_call_ruled_out, code.is_ruled_out) = (code.is_dead(), false);
        let outcome = body(self);
        // A call is as constant as its arguments, whatever it reads of its own.
        (self.code.reads.count, self.code.is_ruled_out, self.code.is_call_ruled_out) = before;
        self.frame = caller;
        outcome
    }

    fn describe_call(&self, closure: &Closure, args: &[Operand]) -> String {
        let name = &closure.syntax.name.text;
        let generic = closure.syntax.params.iter().zip(args).filter(|(param, _)| param.ty.is_none());
        let types: Vec<_> = generic
            .map(|(param, arg)| format!("`{}` is {}", param.name.text, self.describe(&arg.term)))
            .collect();
        match types.is_empty() {
            true => format!("in this call of `{name}`"),
            false => format!("`{name}` is instantiated here, where {}", types.join(" and ")),
        }
    }

    fn pass_arguments(&mut self, params: &[Param], args: &[Operand]) -> Result<()> {
        let written =
            writable_cells(params.iter().zip(args).filter(|(param, _)| param.mutable).map(|(_, arg)| arg));
        for (param, arg) in params.iter().zip(args) {
            let ty = param.ty.map(|ty| self.declared_type(ty)).transpose()?;
            let term = match param.mutable {
                true => self.pass_reference(param, ty.as_ref(), arg),
                false => self.pass_value(ty.as_ref(), arg, &written),
            };
            let term = term.map_err(|stop| stop.label(param.name.span, "passed to this parameter"))?;
            self.bind_parameter(param, term)?;
        }
        Ok(())
    }

    /// `written` is what the callee can change through its `mut` parameters.
    fn pass_value(&mut self, ty: Option<&Type>, arg: &Operand, written: &[Cell]) -> Result<Term> {
        let term =
            ty.map_or(Ok(arg.term.clone()), |ty| self.convert(&arg.term, ty, Modes::DECLARED, arg.span))?;
        let term = self.settle(&term, arg.span)?;
        self.map_arrays(&term, &mut |this, array| match array.cells.iter().any(|cell| written.contains(cell))
        {
            true => this.snapshot(array, arg.span).map(read_only),
            false => Ok(array.with_access(Access::ReadOnly)),
        })
    }

    fn pass_reference(&mut self, param: &Param, ty: Option<&Type>, arg: &Operand) -> Result<Term> {
        let span = arg.span;
        match (&arg.term, ty.and_then(Type::element)) {
            (Term::Array(array), _) if array.access == Access::ReadOnly => {
                return Err(error(span, "this array cannot be written, so it cannot be a `mut` argument")
                    .note("declare it with `var`, or as a `mut` parameter"));
            }
            (Term::Array(array), Some(wanted))
                if array.access == Access::Writable && array.element_type() != wanted =>
            {
                let found = array.element_type();
                return Err(error(span, format!("expected an array of `{wanted}`, found one of `{found}`"))
                    .note("a `mut` array is written in place, so it cannot be converted"));
            }
            (term, _) if !term.is_array() => return Err(not_an_array(param)),
            _ => {}
        }
        let term =
            ty.map_or(Ok(arg.term.clone()), |ty| self.convert(&arg.term, ty, Modes::DECLARED, span))?;
        if matches!(&term, Term::Array(array) if array.access == Access::Writable) {
            return Ok(term);
        }
        let temporary = Term::Array(self.new_variable(&term, span)?);
        ty.map_or(Ok(temporary.clone()), |ty| self.convert(&temporary, ty, Modes::DECLARED, span))
    }

    /// Binds a parameter and checks its range. Gives the bounds of each part, if it has a range.
    pub(super) fn bind_parameter(&mut self, param: &Param, term: Term) -> Result<Vec<(Value, Value)>> {
        let (name, span) = (&param.name.text, param.name.span);
        let bounds = param.range.map(|range| self.check_range(&term, range, span)).transpose()?;
        if self.frame.helper.is_none() {
            self.record_name(name, span, &term);
        }
        let binding = match term {
            Term::Array(array) if param.mutable => Binding::Variable(array),
            _ if param.mutable => return Err(not_an_array(param)),
            term => Binding::Value(term),
        };
        self.bind(name, span, binding);
        Ok(bounds.unwrap_or_default())
    }

    /// Tells the caller how the arrays in a result may change from now on.
    fn hand_back(&mut self, result: &Term, args: &[Operand], first_own_array: usize) -> Result<Term> {
        let is_own =
            |array: &Location| array.row.is_none() && array.arrays().all(|id| id.index() >= first_own_array);
        if let Term::Array(array) = result
            && array.access == Access::Writable
            && is_own(array)
        {
            return Ok(array.with_access(Access::Temporary));
        }
        let changing = writable_cells(args.iter());
        self.map_arrays(
            result,
            &mut |_, array| match array.cells.iter().any(|cell| changing.contains(cell)) {
                true => Ok(array.with_access(Access::Writable)),
                false => Ok(Term::Array(array.clone())),
            },
        )
    }
}

fn writable_cells<'a>(args: impl Iterator<Item = &'a Operand>) -> Vec<Cell> {
    fn collect(term: &Term, cells: &mut Vec<Cell>) {
        match term {
            Term::Array(array) if array.access == Access::Writable => cells.extend(&array.cells),
            Term::Tuple(members) => members.iter().for_each(|member| collect(member, cells)),
            _ => {}
        }
    }
    let mut cells = Vec::new();
    args.for_each(|arg| collect(&arg.term, &mut cells));
    cells
}

fn not_an_array(param: &Param) -> Stop {
    let name = &param.name.text;
    error(param.name.span, format!("`{name}` is not an array, so it cannot be `mut`")).note(format!(
        "for state that outlives the call use `mut {name}: [T; 1]`; for a local copy, `var {name} = {name};`"
    ))
}
