//! The boundary of a function: parameters and results as ports, and declared ranges.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{self, ExprId};
use num_bigint::BigInt;
use num_rational::BigRational;

use super::Elaborator;
use super::constant::Part;
use super::convert::Modes;
use super::environment::Definition;
use super::goal::Goal;
use super::location::{Access, parts_of};
use super::report::{Result, error};
use super::scope::Binding;
use super::term::{Output, Term};
use crate::typed::{Array, NodeId, Op, Place, Stmt, Unary};
use crate::types::{Fixed, Float, Scalar, Type};
use crate::{Comparison, FaultKind, Port, Rounding, Shape, Value, eval, limits};

impl Elaborator {
    /// Binds an entry point's parameters to its ports.
    pub(super) fn declare_parameters(&mut self, syntax: &ast::Function) -> Result<()> {
        let declared = self.try_each(&syntax.params, |this, param| {
            this.declare_parameter(param).inspect_err(|_| {
                this.bind(&param.name.text, param.name.span, Binding::Item(Definition::Failed));
            })
        });
        declared.map(drop)
    }

    fn declare_parameter(&mut self, param: &ast::Param) -> Result<()> {
        let (name, span) = (&param.name.text, param.name.span);
        let written = param.ty.expect("an entry point's parameters have types");
        let ty = self.declared_type(written)?;
        check_port_type(&ty, self.span(written))?;
        let first_port = self.code.function.signature.params.len();
        if first_port + ty.part_count() > limits::PARAMETERS {
            let message = format!("this function is past the parameter limit of {}", limits::PARAMETERS);
            return Err(self.report.halt(error(span, message).note("pass an array instead")));
        }
        let mut names = part_names(&ty, name).into_iter();
        let term = self.assemble(&ty, &mut |this, element, shape| {
            let function = &mut this.code.function;
            let (port, name) = (function.signature.params.len(), names.next().expect("each part has a name"));
            function.signature.params.push(Port {
                name,
                span,
                element,
                shape,
                mutable: param.mutable,
                range: None,
            });
            match shape {
                Shape::Scalar => Part::Node(this.emit_known(Op::Param(port), element, None, span)),
                _ => Part::Array(function.arrays.push(Array { element, place: Place::Port(port) })),
            }
        });
        self.code.function.signature.declared.push((name.clone(), ty));
        let term = self.map_arrays(&term, &mut |this, location| {
            this.check_parts_agree(location, span);
            Ok(location.with_access(if param.mutable { Access::Writable } else { Access::ReadOnly }))
        })?;
        let ranges = self.bind_parameter(param, term)?;
        let ports = &mut self.code.function.signature.params[first_port..];
        ports.iter_mut().zip(ranges).for_each(|(port, range)| port.range = Some(range));
        Ok(())
    }

    /// Faults unless every scalar of `term` is in the range. Gives the bounds for each part.
    pub(super) fn check_range(
        &mut self,
        term: &Term,
        range: ast::Range,
        span: Span,
    ) -> Result<Vec<(Value, Value)>> {
        let ty = self.type_of(term, span)?;
        let bounds = self.try_each(parts_of(&ty), |this, (ty, _)| this.range_in(ty, range))?;
        self.check_bounds(term, &bounds, span.to(self.span(range.end)))?;
        Ok(bounds)
    }

    fn check_bounds(&mut self, term: &Term, mut bounds: &[(Value, Value)], span: Span) -> Result<()> {
        match term {
            &Term::Scalar(node) => {
                self.check_bound(node, Comparison::Lt, &bounds[0].0, span);
                self.check_bound(node, Comparison::Gt, &bounds[0].1, span);
            }
            Term::Array(location) => {
                let iteration = self.over_array(location, span);
                self.emit_loop(&iteration, |this, element| this.check_bounds(&element.value, bounds, span))?;
            }
            _ => {
                for member in term.members().unwrap_or_default() {
                    let own = bounds.split_off(..self.type_of(&member, span)?.part_count());
                    self.check_bounds(&member, own.unwrap_or_default(), span)?;
                }
            }
        }
        Ok(())
    }

    fn check_bound(&mut self, node: NodeId, outside: Comparison, bound: &Value, span: Span) {
        let ty = self.code.ty(node);
        if let (Scalar::Fixed(Fixed { rep, .. }), Value::Int(bound)) = (ty, bound)
            && *bound == if outside == Comparison::Lt { rep.range().lo } else { rep.range().hi }
        {
            return;
        }
        let bound = self.constant(bound.clone(), ty, span);
        let condition = if let Scalar::Float(_) = ty {
            // A NaN is in no range.
            let inside = self.compare(outside.negated(), node, bound, span);
            self.emit(Op::Unary(Unary::Not, inside), Scalar::Bool, span)
        } else {
            self.compare(outside, node, bound, span)
        };
        self.fault_if(condition, FaultKind::ParameterRange, span);
    }

    /// The least and the greatest value of `ty` in the range.
    fn range_in(&mut self, ty: Scalar, range: ast::Range) -> Result<(Value, Value)> {
        let span = self.span(range.start).to(self.span(range.end));
        let bounds = match ty {
            Scalar::Bool => return Err(error(span, "a `bool` cannot have a range")),
            Scalar::Float(float) => {
                let (lo, hi) = (self.float_bound(range.start, float)?, self.float_bound(range.end, float)?);
                let hi = match hi {
                    Value::F32(hi) if !range.inclusive => Value::F32(hi.next_down()),
                    Value::F64(hi) if !range.inclusive => Value::F64(hi.next_down()),
                    hi => hi,
                };
                (lo.as_f64() <= hi.as_f64()).then_some((lo, hi))
            }
            Scalar::Fixed(fixed) => {
                let lo = steps(&self.exact_bound(range.start)?, fixed, Rounding::Ceil);
                let end = self.exact_bound(range.end)?;
                let hi = if range.inclusive {
                    steps(&end, fixed, Rounding::Floor)
                } else {
                    steps(&end, fixed, Rounding::Ceil) - 1
                };
                let whole = fixed.rep.range();
                let (lo, hi) = (lo.max(whole.lo), hi.min(whole.hi));
                (lo <= hi).then_some((Value::Int(lo), Value::Int(hi)))
            }
        };
        bounds.ok_or_else(|| error(span, format!("this range holds no value of `{ty}`")))
    }

    fn float_bound(&mut self, id: ExprId, float: Float) -> Result<Value> {
        let ty = Scalar::Float(float).into();
        let convert = |this: &mut Self| this.converted(id, &ty, Modes::DECLARED, Goal::NONE);
        Ok(self.require_constant("a range's bound", self.span(id), convert)?.parts[0][0].clone())
    }

    fn exact_bound(&mut self, id: ExprId) -> Result<BigRational> {
        if let Some(literal) = self.literal_at(id)? {
            return Ok(literal.value.clone());
        }
        let frozen = self.constant_expression("a range's bound", id)?;
        let exact = match frozen.ty {
            Type::Scalar(ty) if ty != Scalar::Bool => eval::exact(&frozen.parts[0][0], ty),
            Type::Ratio(Some(ratio)) => {
                Some(BigRational::new((*ratio.numer()).into(), (*ratio.denom()).into()))
            }
            Type::Constant(value) => Some(value.into()),
            _ => None,
        };
        exact.ok_or_else(|| error(self.span(id), "a range's bound must be a finite number"))
    }

    /// Makes the parts of `term` the next results, and gives its type.
    pub(super) fn emit_result(&mut self, term: &Term, span: Span) -> Result<Type> {
        let term = self.settle(term, span)?;
        let ty = self.type_of(&term, span)?;
        self.emit_result_parts(&term, span)?;
        Ok(ty)
    }

    fn emit_result_parts(&mut self, term: &Term, span: Span) -> Result<()> {
        match term {
            &Term::Scalar(value) => {
                let port = self.new_result(self.code.ty(value), Shape::Scalar, span);
                self.code.push(Stmt::SetResult { port, value });
            }
            Term::Array(location) => {
                let output = self.copy_array(location, Goal::RESULT, span)?;
                self.emit_result_parts(&output, span)?;
            }
            Term::Output(output) => self.place_output(output, span),
            _ => {
                term.members().iter().flatten().try_for_each(|member| self.emit_result_parts(member, span))?
            }
        }
        Ok(())
    }

    fn place_output(&mut self, output: &Output, span: Span) {
        for ((element, shape), arrays) in parts_of(&output.ty).into_iter().zip(&output.parts) {
            let port = self.new_result(element, shape, span);
            for &array in arrays {
                self.code.function.arrays[array].place = Place::Port(port);
            }
        }
    }

    fn new_result(&mut self, element: Scalar, shape: Shape, span: Span) -> usize {
        let signature = &mut self.code.function.signature;
        signature.results.push(Port {
            name: String::new(),
            span,
            element,
            shape,
            mutable: false,
            range: None,
        });
        signature.params.len() + signature.results.len() - 1
    }

    pub(super) fn name_results(&mut self) {
        let signature = &mut self.code.function.signature;
        for (port, name) in signature.results.iter_mut().zip(part_names(&signature.result, "out")) {
            port.name = name;
        }
    }

    pub(super) fn check_exportable(&mut self, result_span: Span) -> Result<()> {
        let signature = &self.code.function.signature;
        check_port_type(&signature.result, result_span)?;
        let too_wide = |port: &Port| {
            let ty = port.element.as_fixed().filter(|ty| ty.rep.bits > limits::EXPORT_BITS)?;
            let (bits, limit) = (ty.rep.bits, limits::EXPORT_BITS);
            let message =
                format!("`{ty}` has {bits} bits, and the width limit of an exported value is {limit}");
            Some(
                error(port.span, message)
                    .note("wider values live only inside a function; convert to a narrower type"),
            )
        };
        let errors: Vec<_> = signature.ports().filter_map(too_wide).collect();
        self.try_each(errors, |_, error| Err::<(), _>(error)).map(drop)
    }
}

fn check_port_type(ty: &Type, span: Span) -> Result<()> {
    match ty {
        Type::Scalar(_) | Type::Array(..) => Ok(()),
        Type::Slice(element) if parts_of(element).iter().all(|&(_, shape)| shape == Shape::Scalar) => Ok(()),
        Type::Slice(_) => {
            Err(error(span, format!("`{ty}` cannot be passed, since a slice's elements cannot be arrays"))
                .note("use a flat slice and compute the indices, or give the array a constant length"))
        }
        _ => match ty.members() {
            Some(members) => members.iter().try_for_each(|member| check_port_type(member, span)),
            None => Err(error(span, format!("a `{ty}` exists only at compile time, so it cannot be passed"))
                .note("convert it to a fixed-point or float type")),
        },
    }
}

/// `z_re` and `z_im` for a complex `z`.
fn part_names(ty: &Type, name: &str) -> Vec<String> {
    match (ty.element(), ty.members()) {
        (Some(element), _) => part_names(element, name),
        (_, Some(members)) => {
            let names = |(index, member)| part_names(member, &format!("{name}_{}", ty.member_name(index)));
            members.iter().enumerate().flat_map(names).collect()
        }
        _ => vec![name.to_owned(); ty.part_count()],
    }
}

/// `value` in steps of `ty`, however many there are.
fn steps(value: &BigRational, ty: Fixed, rounding: Rounding) -> BigInt {
    let (num, den) = ty.scale.value().into_raw();
    rounding.divide(&(value.numer() * den), &(value.denom() * num)).0
}
