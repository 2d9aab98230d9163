//! The `fixlift` crate, as a Rust program uses it.

mod child;
mod dynamic;
#[cfg(target_arch = "x86_64")]
mod floats;
mod formats;
mod hosts;
mod modules;
mod nests;
#[cfg(target_os = "linux")]
mod processes;
mod sessions;
mod stacks;
mod threads;
mod typed;

use fixlift::{Error, FaultKind, Function, Module, Params, Results};

/// The function `f` of a source.
fn function<P: Params, R: Results>(source: &str) -> Function<P, R> {
    Module::compile(source).unwrap().function("f").unwrap()
}

fn fault<T>(result: Result<T, Error>) -> (FaultKind, Option<i64>) {
    let error = result.err().expect("the call should fault");
    let fault = error.fault().unwrap_or_else(|| panic!("not a fault: {error}"));
    (fault.kind(), fault.index())
}

fn message<T>(result: Result<T, Error>) -> String {
    result.err().expect("the call should fail").to_string()
}
