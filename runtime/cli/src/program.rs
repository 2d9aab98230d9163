//! Loading the source file that a command names, and finding functions in it.

use std::path::Path;

use fixlift::{DynFunction, Module, Options};

use crate::failure::{Failure, Result};
use crate::{console, words};

/// Shows the file's warnings too.
pub fn load(path: &Path, options: &Options) -> Result<Module> {
    let module = Module::load_with(path, options)?;
    for warning in module.warnings() {
        console::message(warning.render(console::colour()));
    }
    Ok(module)
}

/// An exported function, or any other that types its parameters.
pub fn function(module: &Module, name: &str) -> Result<DynFunction> {
    module.any_function(name).map_err(|error| match error {
        fixlift::Error::Usage(_) => unknown_function(module, name),
        other => other.into(),
    })
}

pub fn unknown_function(module: &Module, name: &str) -> Failure {
    let exports: Vec<&str> = module.exports().collect();
    Failure::Usage(format!("{} exports no function {}", module.name(), words::quote(name)))
        .help(words::alternatives(name, &exports, "exported functions"))
}
