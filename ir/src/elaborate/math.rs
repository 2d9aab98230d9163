//! Types the calls of `sqrt`, `sin` and the other functions of the math library.
//!
//! The library takes fixed-point arguments to any result, or floats to their own width. Any other
//! mixture is computed in `f64` and then converted.

use fixlift_frontend::Span;
use fixlift_frontend::ast::ExprId;
use num_traits::{Signed, ToPrimitive};

use super::Elaborator;
use super::convert::Modes;
use super::function::wrong_count;
use super::report::{Result, counted, error};
use super::term::{Operand, Term};
use crate::typed::{MathFunction, NodeId, Op, Unary};
use crate::types::{Fixed, Float, Rep, Scalar, Scale, Type, rules};
use crate::{FaultKind, Interval, Rounding, Value, limits};

/// The work of building a function's code for one combination of types.
const RECIPE_WORK: u64 = 2_000;

impl Elaborator {
    pub(super) fn math(&mut self, function: MathFunction, args: &[ExprId], span: Span) -> Result<NodeId> {
        let arity = function.arity();
        if !(arity..=arity + 1).contains(&args.len()) {
            let wanted = format!("{} and, optionally, a result type", counted(arity, "argument"));
            return Err(wrong_count(&function.name(), &wanted, args.len(), span));
        }
        let args = self.operands(args)?;
        let result = match args.get(arity) {
            Some(Operand {
                term: Term::Type(Type::Scalar(ty @ (Scalar::Fixed(_) | Scalar::Float(_)))),
                ..
            }) => *ty,
            Some(other) => {
                return Err(self.expected(
                    "a fixed-point or float type for the result",
                    &other.term,
                    other.span,
                ));
            }
            None => self.default_math_result(&args[0])?,
        };
        let nodes = self.try_each(&args[..arity], |this, arg| this.math_argument(arg, result))?;
        let types: Vec<_> = nodes.iter().map(|&node| self.code.ty(node)).collect();
        let fixed: Option<Vec<Fixed>> = types.iter().map(|ty| ty.as_fixed()).collect();
        let is_direct = match (fixed, result) {
            (Some(fixed), Scalar::Float(_)) => !fixed.into_iter().all(is_exact_in_f64),
            (Some(_), _) => true,
            (None, _) => types.iter().all(|&ty| ty == result),
        };
        if !is_direct {
            return Ok(self.math_in_f64(function, nodes, result, span));
        }
        if function != MathFunction::Sqrt || types[0].as_fixed().is_some() != result.as_fixed().is_some() {
            types.iter().chain([&result]).try_for_each(|&ty| check_format(function, ty, span))?;
            if self.recipes.insert((function, types, result)) {
                self.spend(RECIPE_WORK * (result.storage().bytes() as u64).div_ceil(8).pow(2), span)?;
            }
        }
        Ok(self.emit(Op::Math(function, nodes), result, span))
    }

    /// A `constant<V>` counts as an integer, since its deduced type can be too coarse for any result.
    fn default_math_result(&mut self, first: &Operand) -> Result<Scalar> {
        match &first.term {
            Term::Constant(value) if let Some(rep) = rules::standard(value) => {
                Ok(Scalar::Fixed(Fixed::integer(rep)))
            }
            _ => self.scalar(first).map(|first| self.code.ty(first)),
        }
    }

    /// Literals, ratios and fractions with a constant denominator are exact, and as narrow as they can be.
    fn math_argument(&mut self, arg: &Operand, result: Scalar) -> Result<NodeId> {
        let span = arg.span;
        let node = match (&arg.term, result) {
            (Term::Literal(literal), Scalar::Float(_)) if literal.is_exact_in(result) => {
                self.convert_literal(literal, result, Modes::DECLARED, span)?
            }
            (Term::Literal(literal), Scalar::Fixed(_))
                if let Some(ty) = literal.exact_type().filter(|&ty| is_supported(ty)) =>
            {
                self.convert_literal(literal, Scalar::Fixed(ty), Modes::DECLARED, span)?
            }
            (Term::Ratio(ratio), _) => {
                let (stored, scale) =
                    (Interval::point(*ratio.numer()), Scale::Ratio { num: 1, den: *ratio.denom() });
                let ty = Fixed { rep: Rep::holding(&stored), scale };
                self.constant(Value::Int(stored.lo), Scalar::Fixed(ty), span)
            }
            (&Term::Fraction(num, den), _) if let Some(scale) = self.scale_over(num, den) => {
                self.emit(Op::Reinterpret(num), Scalar::Fixed(Fixed { scale, ..self.code.fixed(num) }), span)
            }
            _ => self.scalar(arg)?,
        };
        if self.code.ty(node) == Scalar::Bool {
            Err(self.expected("a number", &arg.term, span))
        } else {
            Ok(node)
        }
    }

    /// The scale at which `num` is the fraction itself, if `den` is a positive constant.
    fn scale_over(&self, num: NodeId, den: NodeId) -> Option<Scale> {
        let stored = self.code.known_int(den).filter(|stored| stored.is_positive())?;
        let step = self.code.fixed(num).scale.value() / (self.code.fixed(den).scale.value() * stored);
        Some(Scale::Ratio { num: step.numer().to_i64()?, den: step.denom().to_i64()? })
    }

    fn math_in_f64(
        &mut self,
        function: MathFunction,
        args: Vec<NodeId>,
        result: Scalar,
        span: Span,
    ) -> NodeId {
        const F64: Scalar = Scalar::Float(Float::F64);
        let args = args.into_iter().map(|arg| self.convert_node(arg, F64, Modes::DECLARED, span)).collect();
        let value = self.emit(Op::Math(function, args), F64, span);
        if let Scalar::Fixed(_) = result {
            let is_nan = self.emit(Op::Unary(Unary::IsNan, value), Scalar::Bool, span);
            self.fault_if(is_nan, FaultKind::Domain, span);
        }
        let rounding = if function == MathFunction::Sqrt { Rounding::Floor } else { Rounding::TiesEven };
        self.convert_node(value, result, Modes { rounding: Some(rounding), ..Modes::DECLARED }, span)
    }
}

fn is_exact_in_f64(ty: Fixed) -> bool {
    let is_binary = matches!(ty.scale, Scale::Power { radix: 2, exponent: -900..=900 });
    ty.rep.digits() <= Float::F64.precision() && (is_binary || ty.counts_ones())
}

fn is_supported(ty: Fixed) -> bool {
    let scale_bits = match ty.scale {
        Scale::Power { radix, exponent } => f64::from(radix).log2() * f64::from(exponent.unsigned_abs()),
        Scale::Ratio { .. } => 0.0,
    };
    ty.rep.bits <= limits::MATH_BITS && scale_bits <= f64::from(limits::MATH_BITS)
}

fn check_format(function: MathFunction, ty: Scalar, span: Span) -> Result<()> {
    if ty.as_fixed().is_none_or(is_supported) {
        return Ok(());
    }
    let (name, limit) = (function.name(), limits::MATH_BITS);
    Err(error(
        span,
        format!(
            "`{name}` cannot work in `{ty}`: the math format limit is {limit} bits, and steps of 2^±{limit}"
        ),
    )
    .note(format!("convert to a narrower type first, or name one for the result: `{name}(x, q32.32)`")))
}
