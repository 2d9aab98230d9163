//! What a function takes and gives, flattened to scalars and arrays of scalars.

use fixlift_frontend::Span;

use crate::Value;
use crate::types::{Scalar, Type};

#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub name: String,
    pub span: Span,
    /// The comment above the function.
    pub doc: String,
    pub params: Vec<Port>,
    /// One for each part of a tuple, complex or fraction result; none for `()`.
    pub results: Vec<Port>,
    /// The parameters as the source declares them. Their parts, in order, are `params`.
    pub declared: Vec<(String, Type)>,
    /// The type whose parts are `results`.
    pub result: Type,
}

impl Signature {
    /// Whether the function can be mapped over arrays.
    pub fn is_scalar(&self) -> bool {
        self.ports().all(|port| port.shape == Shape::Scalar)
    }

    /// The parameters, then the results. A port's number is its position here.
    pub fn ports(&self) -> impl Iterator<Item = &Port> {
        self.params.iter().chain(&self.results)
    }
}

/// One parameter or result. The parts of `z` are called `z_re`, `z_0` and so on, and a result `out`.
#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub span: Span,
    pub element: Scalar,
    pub shape: Shape,
    /// A `mut` parameter.
    pub mutable: bool,
    /// The declared least and greatest value. The function's body checks it.
    pub range: Option<(Value, Value)>,
}

/// How many elements a parameter or a result has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// One value.
    Scalar,
    /// `[T; N]`
    Array(usize),
    /// `[T]`
    Slice,
}
