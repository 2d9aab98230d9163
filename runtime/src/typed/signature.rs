//! Comparing a function's signature with Rust types, and writing it in them.

use fixlift_ir::types::Storage;
use fixlift_ir::{Port, Shape};

use super::{Params, Results};
use crate::element::rust_name;
use crate::{DynFunction, Error};

/// What a Rust type says about one port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RustPort {
    pub(super) storage: Storage,
    pub(super) shape: Shape,
    pub(super) mutable: bool,
}

pub fn check<P: Params, R: Results>(function: &DynFunction) -> Result<(), Error> {
    let signature = function.signature();
    let (mut params, mut results) = (Vec::new(), Vec::new());
    P::describe(&mut params);
    R::describe(&mut results);
    let complaint = difference("parameter", &signature.params, &params, RustPort::as_param)
        .or_else(|| difference("result", &signature.results, &results, RustPort::as_result));
    let Some(complaint) = complaint else { return Ok(()) };
    let params = tuple(signature.params.iter().map(|port| RustPort::of(port).as_param()));
    let results = tuple(signature.results.iter().map(|port| RustPort::of(port).as_result()));
    Err(Error::Usage(format!("`{function}` {complaint}; look it up as `function::<{params}, {results}>`")))
}

fn difference(
    noun: &str,
    ports: &[Port],
    asked: &[RustPort],
    text: fn(RustPort) -> String,
) -> Option<String> {
    if ports.len() != asked.len() {
        let plural = if ports.len() == 1 { "" } else { "s" };
        return Some(format!("has {} {noun}{plural}, not {}", ports.len(), asked.len()));
    }
    let (port, &asked) = ports.iter().zip(asked).find(|(port, asked)| !asked.suits(RustPort::of(port)))?;
    Some(format!("has `{}` for its {noun} `{}`, not `{}`", text(RustPort::of(port)), port.name, text(asked)))
}

/// Rust text for several types or values as one.
pub fn tuple(parts: impl Iterator<Item = String>) -> String {
    match &parts.collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        parts => format!("({})", parts.join(", ")),
    }
}

impl RustPort {
    pub(crate) fn of(port: &Port) -> RustPort {
        RustPort { storage: port.element.storage(), shape: port.shape, mutable: port.mutable }
    }

    /// A slice or a vector may stand for an array; its length is then checked in each call.
    fn suits(self, port: RustPort) -> bool {
        self == port || (port.shape != Shape::Scalar && self == RustPort { shape: Shape::Slice, ..port })
    }

    pub(crate) fn as_param(self) -> String {
        let (element, borrow) = (rust_name(self.storage), if self.mutable { "&mut " } else { "&" });
        match self.shape {
            Shape::Scalar => element,
            Shape::Array(length) => format!("{borrow}[{element}; {length}]"),
            Shape::Slice => format!("{borrow}[{element}]"),
        }
    }

    pub(crate) fn as_result(self) -> String {
        let element = rust_name(self.storage);
        match self.shape {
            Shape::Scalar => element,
            Shape::Array(length) => format!("[{element}; {length}]"),
            Shape::Slice => format!("Vec<{element}>"),
        }
    }
}
