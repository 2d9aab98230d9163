//! The C functions that an exported function becomes. Its declaration alone decides them, and
//! objects, headers and Rust declarations are all made from this one description.

use fixlift_ir::types::Storage;
use fixlift_ir::{Shape, Signature};

#[derive(Clone, Debug)]
pub struct Prototype {
    pub symbol: String,
    pub form: Form,
    pub parameters: Vec<Parameter>,
    pub returns: Returns,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Returns the result, and traps on a fault.
    Plain,
    Try,
    Map,
    /// The only form of a function with an array parameter or result.
    Arrays,
}

/// A C parameter. The numbers are those of the signature's ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parameter {
    /// `T x`
    Value(usize),
    /// `const T *x`, or `T *x` for a result or a `mut` parameter.
    Pointer(usize),
    /// `size_t x_len`
    Length(usize),
    /// `size_t capacity`
    Capacity(usize),
    /// `size_t *out_len`
    LengthOut(usize),
    /// `size_t n`, the length of every array of a map.
    Count,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    Nothing,
    Value(Storage),
    /// An `int32_t`: 0, or the status of a fault kind.
    Status,
}

pub fn prototypes(signature: &Signature, prefix: &str) -> Vec<Prototype> {
    let prototype = |form, suffix, parameters, returns| Prototype {
        symbol: format!("{prefix}{}{suffix}", signature.name),
        form,
        parameters,
        returns,
    };
    if !signature.is_scalar() {
        return vec![prototype(Form::Arrays, "", call_parameters(signature), Returns::Status)];
    }
    let plain = match signature.results.as_slice() {
        [] => Some(Returns::Nothing),
        [result] => Some(Returns::Value(result.element.storage())),
        _ => None,
    };
    let values = || (0..signature.params.len()).map(Parameter::Value).collect();
    let mut forms = Vec::from_iter(plain.map(|returns| prototype(Form::Plain, "", values(), returns)));
    forms.push(prototype(Form::Try, "_try", call_parameters(signature), Returns::Status));
    if !signature.results.is_empty() {
        let arrays = (0..signature.ports().count()).map(Parameter::Pointer);
        forms.push(prototype(Form::Map, "_map", arrays.chain([Parameter::Count]).collect(), Returns::Status));
    }
    forms
}

fn call_parameters(signature: &Signature) -> Vec<Parameter> {
    use Parameter::*;
    let of_port = |(number, port): (usize, &fixlift_ir::Port)| {
        let is_result = number >= signature.params.len();
        match (port.shape, is_result) {
            (Shape::Scalar, false) => vec![Value(number)],
            (Shape::Scalar | Shape::Array(_), _) => vec![Pointer(number)],
            (Shape::Slice, false) => vec![Pointer(number), Length(number)],
            (Shape::Slice, true) => vec![Pointer(number), Capacity(number), LengthOut(number)],
        }
    };
    signature.ports().enumerate().flat_map(of_port).collect()
}
