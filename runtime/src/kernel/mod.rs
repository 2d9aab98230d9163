//! One typed function and the machine code of its forms, which every handle shares.
//!
//! Each form is compiled on first use, once, and freed with the kernel. Finding a compiled form
//! takes no lock. Sizes are checked here, so no argument can make the code generator's calls panic.

mod call;
mod cost;
mod map;
mod sink;
mod threads;

use std::sync::{Arc, OnceLock};

use fixlift_codegen::jit::Code;
use fixlift_frontend::Sources;
use fixlift_ir::lir::Form;
use fixlift_ir::{Port, Signature, lower, typed};

pub use call::Argument;
pub use map::Operand;
pub use sink::Sink;

use crate::{CompileError, Error, Fault, Options, pipeline};

/// A list with an entry for each port, which needs no allocation for the usual few.
pub type PerPort<T> = smallvec::SmallVec<[T; 8]>;

pub struct Kernel {
    function: typed::Function,
    sources: Arc<Sources>,
    options: Options,
    /// A guess at the operations behind one element of the result.
    cost: usize,
    call: LazyCode,
    /// `None` if threads cannot share a call.
    share: Option<LazyCode>,
    maps: OnceLock<Box<MapForm>>,
}

type LazyCode = OnceLock<Result<Code, CompileError>>;

/// A link in the list of broadcast patterns seen so far.
struct MapForm {
    broadcast: Vec<bool>,
    code: LazyCode,
    next: OnceLock<Box<MapForm>>,
}

impl Kernel {
    pub fn new(function: typed::Function, sources: Arc<Sources>, options: Options) -> Kernel {
        let cost = cost::per_element(&function);
        let share = (lower::can_share(&function) && cost::has_short_prelude(&function)).then(OnceLock::new);
        Kernel { function, sources, options, cost, call: OnceLock::new(), share, maps: OnceLock::new() }
    }

    pub fn signature(&self) -> &Signature {
        &self.function.signature
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    #[inline]
    pub fn call_code(&self) -> Result<&Code, Error> {
        self.code(&self.call, || Form::Call)
    }

    pub fn map_code(&self, broadcast: &[bool]) -> Result<&Code, Error> {
        let new = || MapForm { broadcast: broadcast.to_vec(), code: OnceLock::new(), next: OnceLock::new() };
        let mut link = &self.maps;
        loop {
            if link.get().is_none() {
                self.check_mappable(broadcast.len())?;
            }
            let form = link.get_or_init(|| Box::new(new()));
            if form.broadcast == broadcast {
                return self.code(&form.code, || Form::Map { broadcast: broadcast.to_vec() });
            }
            link = &form.next;
        }
    }

    #[inline]
    fn code<'a>(&self, slot: &'a LazyCode, form: impl FnOnce() -> Form) -> Result<&'a Code, Error> {
        let compile = || pipeline::machine_code(&self.function, &form(), &self.options, None, &self.sources);
        slot.get_or_init(compile).as_ref().map_err(|error| error.clone().into())
    }

    #[cold]
    pub fn fault(&self, fault: fixlift_ir::Fault) -> Error {
        Fault::new(fault, &self.sources).into()
    }

    fn check_mappable(&self, operands: usize) -> Result<(), Error> {
        let signature = self.signature();
        if !signature.is_scalar() {
            Err(self.misuse("takes or returns an array, so it can be called but not mapped"))
        } else if signature.results.is_empty() {
            Err(self.misuse("returns nothing, so it cannot be mapped"))
        } else {
            self.check_count("argument", signature.params.len(), operands)
        }
    }

    fn check_count(&self, noun: &str, expected: usize, given: usize) -> Result<(), Error> {
        if expected == given {
            return Ok(());
        }
        let plural = if expected == 1 { "" } else { "s" };
        Err(self.misuse(&format!("needs {expected} {noun}{plural}, not {given}")))
    }

    /// How many elements of `port` are in `bytes`, which must be `expected` if that is given.
    fn count_elements(&self, port: &Port, bytes: usize, expected: Option<usize>) -> Result<usize, Error> {
        let (name, size) = (&port.name, element_size(port));
        let count = bytes / size;
        match expected {
            _ if count * size != bytes => {
                Err(self.misuse(&format!("needs {size} bytes for each element of `{name}`, but got {bytes}")))
            }
            Some(expected) if expected != count => {
                Err(self.misuse(&format!("needs `{name}` to have length {expected}, not {count}")))
            }
            _ => Ok(count),
        }
    }

    #[cold]
    fn misuse(&self, complaint: &str) -> Error {
        Error::Usage(format!("`{}` {complaint}", self.signature().name))
    }
}

fn element_size(port: &Port) -> usize {
    port.element.storage().bytes()
}
