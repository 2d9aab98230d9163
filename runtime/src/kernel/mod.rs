//! One typed function and the machine code of its forms, which every handle shares.
//!
//! Each form is compiled on first use, once, and freed with the kernel. Finding a compiled form
//! takes no lock. Sizes are checked here, so no argument can make the code generator's calls panic.

mod call;
mod cost;
mod frame;
mod map;
mod pool;
mod sink;
mod staged;
mod threads;
mod undo;

use std::sync::Arc;

use fixlift_codegen::jit::Code;
use fixlift_frontend::Sources;
use fixlift_ir::lir::Form;
use fixlift_ir::{Port, Signature, typed};

pub use call::Argument;
pub use frame::{Column, Frame, FrameError};
pub use map::Operand;
pub use sink::{Room, Sink};

use crate::host::{self, Lazy};
use crate::{CompileError, Error, Fault, Options, pipeline};
use cost::Cost;
use staged::Staged;

/// A list with an entry for each port, which needs no allocation for the usual few.
pub type PerPort<T> = smallvec::SmallVec<[T; 8]>;

pub struct Kernel {
    function: typed::Function,
    sources: Arc<Sources>,
    options: Options,
    cost: Cost,
    /// The operations for each element of a map.
    element_cost: usize,
    is_mappable: bool,
    call: LazyCode,
    staged: Lazy<Option<Box<Staged>>>,
    maps: Lazy<Box<MapForm>>,
}

type LazyCode = Lazy<Result<Code, CompileError>>;

/// A link in the list of broadcast patterns seen so far.
#[derive(Default)]
struct MapForm {
    broadcast: Vec<bool>,
    code: LazyCode,
    next: Lazy<Box<MapForm>>,
}

impl Kernel {
    pub fn new(function: typed::Function, sources: Arc<Sources>, options: Options) -> Kernel {
        let cost = Cost::of(&function);
        Kernel {
            element_cost: cost.of_element(),
            cost,
            is_mappable: function.signature.is_scalar() && !function.signature.results.is_empty(),
            call: Lazy::default(),
            staged: Lazy::default(),
            maps: Lazy::default(),
            function,
            sources,
            options,
        }
    }

    pub fn signature(&self) -> &Signature {
        &self.function.signature
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    #[inline(always)]
    pub fn call_code(&self) -> Result<&Code, Error> {
        match self.call.get() {
            Some(Ok(code)) => Ok(code),
            _ => self.first_call_code(),
        }
    }

    #[cold]
    #[inline(never)]
    fn first_call_code(&self) -> Result<&Code, Error> {
        self.code(&self.call, || Form::Call)
    }

    /// The code of a map, with a flag for each parameter of a function that [can be mapped].
    ///
    /// [can be mapped]: Kernel::check_mappable
    #[inline]
    pub fn map_code(&self, broadcast: impl Iterator<Item = bool> + Clone) -> Result<&Code, Error> {
        let new = || MapForm { broadcast: broadcast.clone().collect(), ..MapForm::default() };
        let mut link = &self.maps;
        loop {
            let form = link.get_or_make(|| Box::new(new()));
            if broadcast.clone().eq(form.broadcast.iter().copied()) {
                return self.code(&form.code, || Form::Map { broadcast: form.broadcast.clone() });
            }
            link = &form.next;
        }
    }

    #[inline]
    fn code<'a>(&self, slot: &'a LazyCode, form: impl FnOnce() -> Form) -> Result<&'a Code, Error> {
        let compile = || pipeline::machine_code(&self.function, &form(), &self.options, None, &self.sources);
        slot.get_or_make(compile).as_ref().map_err(refusal)
    }

    #[cold]
    pub fn fault(&self, fault: fixlift_ir::Fault) -> Error {
        Fault::new(fault, &self.sources).into()
    }

    #[inline]
    pub fn check_mappable(&self, operands: usize) -> Result<(), Error> {
        if self.is_mappable {
            self.check_count("argument", self.signature().params.len(), operands)
        } else if self.signature().is_scalar() {
            Err(self.misuse("returns nothing, so it cannot be mapped"))
        } else {
            Err(self.misuse("takes or returns an array, so it can be called but not mapped"))
        }
    }

    #[inline]
    fn check_count(&self, noun: &str, expected: usize, given: usize) -> Result<(), Error> {
        if expected == given {
            return Ok(());
        }
        let plural = if expected == 1 { "" } else { "s" };
        Err(self.misuse(&format!("needs {expected} {noun}{plural}, not {given}")))
    }

    /// How many elements of `port` are in `bytes`, which must be `expected` if that is given.
    #[inline(always)]
    fn count_elements(&self, port: &Port, bytes: usize, expected: Option<usize>) -> Result<usize, Error> {
        let size = element_size(port);
        let count = bytes >> size.ilog2();
        if count * size == bytes && expected.is_none_or(|expected| expected == count) {
            return Ok(count);
        }
        Err(self.wrong_size(port, bytes, expected))
    }

    #[cold]
    fn wrong_size(&self, port: &Port, bytes: usize, expected: Option<usize>) -> Error {
        let (name, size) = (&port.name, element_size(port));
        self.misuse(&match expected {
            Some(expected) if bytes.is_multiple_of(size) => {
                format!("needs `{name}` to have length {expected}, not {}", bytes / size)
            }
            _ => format!("needs {size} bytes for each element of `{name}`, but got {bytes}"),
        })
    }

    #[cold]
    fn misuse(&self, complaint: &str) -> Error {
        Error::Usage(format!("`{}` {complaint}", self.signature().name))
    }
}

impl Drop for Kernel {
    fn drop(&mut self) {
        // Freeing recurses as deep as the blocks are nested.
        host::with_stack(|| {
            self.function.body.clear();
            self.staged = Lazy::default();
        });
    }
}

#[cold]
fn refusal(error: &CompileError) -> Error {
    error.clone().into()
}

/// A power of two, as no port is wider than 128 bits.
#[inline]
fn element_size(port: &Port) -> usize {
    port.element.storage().bytes()
}

fn room_for<'a>(sink: &'a mut dyn Sink, port: &Port, elements: usize) -> Result<Room<'a>, Error> {
    let room = elements.checked_mul(element_size(port)).and_then(|bytes| sink.room(bytes));
    room.ok_or(Error::OutOfMemory(elements))
}
