//! The math library against independent references, and against itself on every back end.

mod accuracy;
mod backends;
mod exhaustive;
mod oracle;
mod report;
mod roots;
mod samples;
mod special;

use std::fmt;

use fixlift_codegen::jit::Code;
use fixlift_codegen::{Cpu, Options};
use fixlift_ir::eval::{self, Outcome};
use fixlift_ir::lir::Form;
use fixlift_ir::typed::{self, MathFunction, Op};
use fixlift_ir::types::{Fixed, Float, Rep, RepKind, Scalar, Scale};
use fixlift_ir::{Value, lower};
use fixlift_tests::Compiled;

const F32: Scalar = Scalar::Float(Float::F32);
const F64: Scalar = Scalar::Float(Float::F64);

const fn fixed(kind: RepKind, signed: bool, bits: u32, scale: Scale) -> Scalar {
    Scalar::Fixed(Fixed { rep: Rep { kind, signed, bits }, scale })
}

const fn q(integer: u32, fraction: u32) -> Scalar {
    fixed(RepKind::Elastic, true, integer + fraction, Scale::binary(-(fraction as i32)))
}

const fn uq(integer: u32, fraction: u32) -> Scalar {
    fixed(RepKind::Elastic, false, integer + fraction, Scale::binary(-(fraction as i32)))
}

const fn decimal(bits: u32, places: i32) -> Scalar {
    fixed(RepKind::Plain, true, bits, Scale::Power { radix: 10, exponent: -places })
}

const fn dec(places: i32) -> Scalar {
    fixed(RepKind::Checked, true, 64, Scale::Power { radix: 10, exponent: -places })
}

/// One function at one list of types.
#[derive(Clone, Debug)]
struct Call {
    function: MathFunction,
    args: Vec<Scalar>,
    result: Scalar,
}

impl Call {
    fn new(function: MathFunction, argument: Scalar, result: Scalar) -> Call {
        Call { function, args: vec![argument; function.arity()], result }
    }

    /// Every function on one type.
    fn all(ty: Scalar) -> impl Iterator<Item = Call> {
        MathFunction::ALL.into_iter().map(move |function| Call::new(function, ty, ty))
    }

    fn typed(&self) -> typed::Function {
        Compiled::expect(&self.to_string()).function("f").clone()
    }

    fn map(&self) -> Form {
        Form::Map { broadcast: vec![false; self.args.len()] }
    }

    /// The optimised map, with this machine's vectors.
    fn compile(&self) -> Code {
        let lowered = lower::function(&self.typed(), &self.map(), true).unwrap();
        let options = Options { optimise: true, cpu: Cpu::Native, vectorise: true, verify: false };
        Code::compile(&lowered, &options).unwrap()
    }

    fn evaluate(&self, args: &[Value]) -> Outcome {
        let operands: Vec<_> = args.iter().zip(self.args.iter().copied()).collect();
        eval::apply(&Op::Math(self.function, Vec::new()), &operands, self.result)
    }
}

/// The source of an export called `f`.
impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = &["x", "y"][..self.args.len()];
        let params: Vec<_> = names.iter().zip(&self.args).map(|(name, ty)| format!("{name}: {ty}")).collect();
        let (params, names) = (params.join(", "), names.join(", "));
        write!(f, "export fn f({params}) = {}({names}, {});", self.function.name(), self.result)
    }
}
