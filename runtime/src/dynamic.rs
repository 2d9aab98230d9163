//! Functions whose signature is only known at run time, called on bytes.

use std::fmt;
use std::sync::Arc;

use fixlift_frontend::Location;
use fixlift_ir::types::Type;
use fixlift_ir::{Shape, Signature};

use crate::kernel::{Argument, Kernel, Operand, PerPort, Room, Sink};
use crate::{Error, Format, Results};

/// A function called on buffers of little-endian stored values, for hosts that learn its
/// signature at run time. Where the signature is known, [`Function`](crate::Function) is simpler.
///
/// Tuples and complex values are flattened: each part is a [`Port`] of its own.
///
/// ```
/// use fixlift::{Module, Operand};
///
/// let add = Module::compile("export fn add(a: uq8, b: uq8) -> uq8 = a + b;")?.dyn_function("add")?;
/// assert_eq!(add.to_string(), "fn add(a: uq0.8, b: uq0.8) -> uq0.8");
/// let sums = add.map(&[Operand::Each(&[1, 2, 250]), Operand::Broadcast(&[10])])?;
/// assert_eq!(sums, [[11, 12, 255]]);
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone)]
pub struct DynFunction {
    pub(crate) kernel: Arc<Kernel>,
}

/// One parameter or result of a function, or one part of it.
#[derive(Clone, Copy, Debug)]
pub struct Port<'a>(&'a fixlift_ir::Port);

/// Whether one loop runs as vector code. It prints at what width, or why not.
#[derive(Clone, Debug)]
pub struct LoopReport {
    location: Location,
    report: fixlift_codegen::vector::LoopReport,
}

impl DynFunction {
    pub(crate) fn new(kernel: Arc<Kernel>) -> DynFunction {
        DynFunction { kernel }
    }

    pub(crate) fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    /// For tests of the compiler. Its errors have no text to point into.
    #[doc(hidden)]
    pub fn without_source(function: fixlift_ir::typed::Function, options: &crate::Options) -> DynFunction {
        DynFunction::new(Arc::new(Kernel::new(function, Arc::default(), *options)))
    }

    /// The function's name.
    pub fn name(&self) -> &str {
        &self.signature().name
    }

    /// The comment above the function.
    pub fn doc(&self) -> &str {
        &self.signature().doc
    }

    /// The parameters.
    pub fn params(&self) -> impl ExactSizeIterator<Item = Port<'_>> {
        self.signature().params.iter().map(Port)
    }

    /// The results: none for `()`, and one for each part of a tuple.
    pub fn results(&self) -> impl ExactSizeIterator<Item = Port<'_>> {
        self.signature().results.iter().map(Port)
    }

    /// Whether the function has no array parameter or result, and so can be mapped.
    pub fn is_scalar(&self) -> bool {
        self.signature().is_scalar()
    }

    /// Calls the function once, and returns the bytes of each result.
    pub fn call(&self, arguments: &mut [Argument<'_>]) -> Result<Vec<Vec<u8>>, Error> {
        let mut results = vec![Vec::new(); self.results().len()];
        self.kernel.call(arguments, &mut sinks(&mut results))?;
        results.iter_mut().for_each(Results::shrink);
        Ok(results)
    }

    /// Maps a scalar function over arrays, and returns the bytes of each result.
    pub fn map(&self, operands: &[Operand<'_>]) -> Result<Vec<Vec<u8>>, Error> {
        let mut results = vec![Vec::new(); self.results().len()];
        self.kernel.map(operands, &mut sinks(&mut results))?;
        Ok(results)
    }

    /// Maps a scalar function into the caller's buffers, one for each result.
    pub fn map_into(&self, operands: &[Operand<'_>], results: &mut [&mut [u8]]) -> Result<(), Error> {
        self.kernel
            .map_into(operands, &results.iter_mut().map(|bytes| Room::over(bytes)).collect::<PerPort<_>>())
    }

    /// For the Python package.
    #[doc(hidden)]
    pub fn map_frame(&self, frame: &crate::Frame<'_>) -> Result<Vec<Vec<u8>>, crate::FrameError> {
        self.kernel.map_frame(frame)
    }

    /// Makes the machine code now instead of on first use, and reports on its loops.
    ///
    /// With `None` this is the code of [`DynFunction::call`]. Otherwise it is the code of a map that
    /// broadcasts the parameters flagged `true`.
    pub fn prepare(&self, broadcast: Option<&[bool]>) -> Result<Vec<LoopReport>, Error> {
        if broadcast.is_none() {
            self.kernel.prepare_pieces()?;
        }
        self.loops(broadcast)
    }

    /// Like [`DynFunction::prepare`], but leaves out the code that only a large call needs.
    #[doc(hidden)]
    pub fn loops(&self, broadcast: Option<&[bool]>) -> Result<Vec<LoopReport>, Error> {
        let code = match broadcast {
            Some(broadcast) => {
                self.kernel.check_mappable(broadcast.len())?;
                self.kernel.map_code(broadcast.iter().copied())?
            }
            None => self.kernel.call_code()?,
        };
        let report = |report: &fixlift_codegen::vector::LoopReport| {
            Some(LoopReport { location: self.kernel.sources().locate(report.span)?, report: report.clone() })
        };
        Ok(code.loops().iter().filter_map(report).collect())
    }

    #[doc(hidden)]
    pub fn signature(&self) -> &Signature {
        self.kernel.signature()
    }
}

fn sinks(results: &mut [Vec<u8>]) -> PerPort<&mut dyn Sink> {
    results.iter_mut().map(|result| result as &mut dyn Sink).collect()
}

impl fmt::Display for DynFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signature = self.signature();
        let mut first_port = 0;
        let declare = |(name, ty): &(String, Type)| {
            let is_mutable = signature.params.get(first_port).is_some_and(|port| port.mutable);
            first_port += ty.part_count();
            format!("{}{name}: {ty}", if is_mutable { "mut " } else { "" })
        };
        let params: Vec<String> = signature.declared.iter().map(declare).collect();
        write!(f, "fn {}({})", signature.name, params.join(", "))?;
        if signature.result == Type::UNIT { Ok(()) } else { write!(f, " -> {}", signature.result) }
    }
}

impl fmt::Debug for DynFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<'a> Port<'a> {
    /// The parameter's name. The parts of `z` are `z_re`, `z_0` and so on, and a result is `out`.
    pub fn name(self) -> &'a str {
        &self.0.name
    }

    /// The type of the value, or of each element.
    pub fn format(self) -> Format {
        Format::new(self.0.element)
    }

    /// Whether this is one value or an array.
    pub fn shape(self) -> Shape {
        self.0.shape
    }

    /// Whether this is a `mut` parameter.
    pub fn is_mutable(self) -> bool {
        self.0.mutable
    }
}

impl LoopReport {
    /// Where the loop is. For a map, this is the function.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// The elements that one vector step handles, or `None` for a scalar loop.
    pub fn lanes(&self) -> Option<usize> {
        self.report.outcome.as_ref().ok().map(|shape| shape.lanes as usize)
    }
}

impl fmt::Display for LoopReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.report)
    }
}
