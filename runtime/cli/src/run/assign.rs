//! Matches `name=VALUE` words to a function's ports. Nothing is opened or read yet.
//!
//! A tuple or complex parameter has a port for each part. It is given whole, or by the ports' names.

use std::ops::Range;

use fixlift_ir::{Port, Shape, Signature};

use crate::data::Base;
use crate::failure::{Failure, Result};
use crate::words;

/// The text that the command line gives for a port.
#[derive(Clone, Copy)]
pub struct Assignment<'a> {
    pub name: &'a str,
    pub text: &'a str,
    /// The port is part `index` of the `count` that the text holds.
    pub index: usize,
    pub count: usize,
}

/// One for each parameter port. Only state that starts as zeros is left without.
pub fn all<'a>(signature: &Signature, arguments: &'a [String]) -> Result<Vec<Option<Assignment<'a>>>> {
    let mut assignments = vec![None; signature.params.len()];
    for argument in arguments {
        let Some((name, text)) = argument.split_once('=') else {
            let failure =
                misuse(signature, format!("{} is not name=VALUE or name=@PATH", words::quote(argument)));
            let as_base =
                Base::of_number(argument).map(|base| format!("a base follows `=`, as in --rep={base}"));
            return Err(failure.help_if_any(as_base));
        };
        let text = if text == "-" { "@-" } else { text };
        let ports = ports_called(signature, name).ok_or_else(|| unknown_parameter(signature, name))?;
        for (index, port) in ports.clone().enumerate() {
            if assignments[port].replace(Assignment { name, text, index, count: ports.len() }).is_some() {
                return Err(Failure::Usage(format!("`{}` is given twice", signature.params[port].name)));
            }
        }
    }
    let ports = signature.params.iter().zip(&assignments);
    let missing = ports.filter(|(port, given)| given.is_none() && !starts_as_zeros(port));
    match &missing.map(|(port, _)| &port.name).collect::<Vec<_>>()[..] {
        [] => Ok(assignments),
        names => Err(misuse(signature, format!("no value is given for {}", words::list(names)))),
    }
}

fn starts_as_zeros(port: &Port) -> bool {
    port.mutable && matches!(port.shape, Shape::Array(_))
}

/// The ports of the parameter, or the one port, with this name.
pub fn ports_called(signature: &Signature, name: &str) -> Option<Range<usize>> {
    let mut start = 0;
    for (declared, ty) in &signature.declared {
        let ports = start..start + ty.part_count();
        if declared == name {
            return Some(ports);
        }
        start = ports.end;
    }
    signature.params.iter().position(|port| port.name == name).map(|port| port..port + 1)
}

fn unknown_parameter(signature: &Signature, name: &str) -> Failure {
    let known: Vec<&String> = signature.declared.iter().map(|(name, _)| name).collect();
    Failure::Usage(format!("`{}` has no parameter {}", signature.name, words::quote(name)))
        .help(words::alternatives(name, &known, "parameters"))
}

fn misuse(signature: &Signature, message: String) -> Failure {
    let params: Vec<String> = signature.declared.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
    Failure::Usage(message).help(format!("the function is {}({})", signature.name, params.join(", ")))
}
