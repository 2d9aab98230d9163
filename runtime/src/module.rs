//! A typed source file, from which functions are looked up.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use fixlift_frontend::{Source, Sources};
use fixlift_ir::elaborate::{self, Environment, Program};
use fixlift_ir::{check, typed};

use crate::host::{self, Lazy};
use crate::kernel::Kernel;
use crate::{CompileError, Diagnostic, DynFunction, Error, Options, pipeline};

/// Far above the compiler's limit on a source, in any encoding; it stops an endless file.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// A source that has been parsed and typed.
///
/// Machine code is made when a function is first called or mapped, and is then kept. Cloning is
/// cheap, and clones share that code. A function's handle does not need its module to stay alive.
#[derive(Clone)]
pub struct Module(Arc<Inner>);

struct Inner {
    source: Arc<Source>,
    sources: Arc<Sources>,
    options: Options,
    program: Program,
    warnings: Vec<Diagnostic>,
    /// One for each export.
    kernels: Vec<Lazy<Arc<Kernel>>>,
}

impl Drop for Inner {
    fn drop(&mut self) {
        // Freeing recurses as deep as the program is nested.
        host::with_stack(|| {
            self.program.exports.clear();
            self.program.environment = Environment::default();
        });
    }
}

impl Module {
    /// Compiles `text` with the default options.
    pub fn compile(text: &str) -> Result<Module, CompileError> {
        Module::compile_with("<source>", text, &Options::default())
    }

    /// Compiles `text`, which errors and faults will call `name`.
    pub fn compile_with(name: &str, text: &str, options: &Options) -> Result<Module, CompileError> {
        let mut sources = Sources::default();
        let source = sources.add(name, text.strip_prefix('\u{FEFF}').unwrap_or(text));
        let sources = Arc::new(sources);
        let program = pipeline::file(&source, &sources)?;
        let warnings = Diagnostic::all(program.warnings.clone(), &sources);
        let kernels = program.exports.iter().map(|_| Lazy::default()).collect();
        Ok(Module(Arc::new(Inner { source, sources, options: *options, program, warnings, kernels })))
    }

    /// Compiles a `.fix` file, in UTF-8 or UTF-16, with the default options.
    pub fn load(path: impl AsRef<Path>) -> Result<Module, Error> {
        Module::load_with(path, &Options::default())
    }

    /// Compiles a `.fix` file, in UTF-8 or UTF-16.
    pub fn load_with(path: impl AsRef<Path>, options: &Options) -> Result<Module, Error> {
        let path = path.as_ref();
        Ok(Module::compile_with(&path.display().to_string(), &read_source(path)?, options)?)
    }

    /// The name that errors and faults use.
    pub fn name(&self) -> &str {
        &self.0.source.name
    }

    /// The source.
    pub fn text(&self) -> &str {
        &self.0.source.text
    }

    /// What the compiler found suspicious.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The names of the exported functions, in the source's order.
    pub fn exports(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.program.exports.iter().map(|function| function.signature.name.as_str())
    }

    /// Looks up an exported function whose signature is only known at run time.
    pub fn dyn_function(&self, name: &str) -> Result<DynFunction, Error> {
        let position =
            self.exports().position(|export| export == name).ok_or_else(|| self.no_export(name))?;
        let function = &self.0.program.exports[position];
        Ok(DynFunction::new(self.0.kernels[position].get_or_make(|| self.kernel(function.clone())).clone()))
    }

    /// Like [`Module::dyn_function`], but also for a `fn` that types its parameters and is not exported.
    #[doc(hidden)]
    pub fn any_function(&self, name: &str) -> Result<DynFunction, Error> {
        if self.exports().any(|export| export == name) || !self.defines(name) {
            return self.dyn_function(name);
        }
        let kernel = pipeline::front_stage(pipeline::start_of(&self.0.source), self.sources(), || {
            elaborate::function(&self.0.program.environment, name).map(|function| self.kernel(function))
        })?;
        Ok(DynFunction::new(kernel))
    }

    /// The report of `fixlift check` on the named functions. With no names it covers the exports,
    /// or if there are none, every function that types its parameters.
    #[doc(hidden)]
    pub fn check(&self, names: &[String]) -> Result<check::Report, Error> {
        if let Some(unknown) = names.iter().find(|name| !self.defines(name)) {
            return Err(self.no_export(unknown));
        }
        let Program { exports, warnings, environment } = &self.0.program;
        let typed = |name: &str| elaborate::function(environment, name);
        Ok(pipeline::front_stage(pipeline::start_of(&self.0.source), self.sources(), || {
            let functions: Vec<typed::Function> = match names {
                [] if exports.is_empty() => environment.names().iter().flat_map(|name| typed(name)).collect(),
                [] => exports.clone(),
                _ => names.iter().map(|name| typed(name)).collect::<Result<_, _>>()?,
            };
            check::functions(&functions, warnings, self.sources()).map_err(|error| vec![error])
        })?)
    }

    #[doc(hidden)]
    pub fn program(&self) -> &Program {
        &self.0.program
    }

    #[doc(hidden)]
    pub fn sources(&self) -> &Arc<Sources> {
        &self.0.sources
    }

    /// Runs a stage of the code generator, with its errors and panics placed in this source.
    #[doc(hidden)]
    pub fn generate<T>(&self, stage: impl FnOnce() -> Result<T, fixlift_codegen::Error>) -> Result<T, Error> {
        let stage = || match stage() {
            Err(fixlift_codegen::Error::Options(message)) => Ok(Err(Error::Usage(message))),
            other => other.map(Ok),
        };
        pipeline::back_stage(pipeline::start_of(&self.0.source), self.sources(), stage)?
    }

    fn kernel(&self, function: typed::Function) -> Arc<Kernel> {
        Arc::new(Kernel::new(function, self.0.sources.clone(), self.0.options))
    }

    fn defines(&self, name: &str) -> bool {
        self.0.program.environment.names().iter().any(|defined| defined == name)
    }

    fn no_export(&self, name: &str) -> Error {
        let exports: Vec<String> = self.exports().map(|export| format!("`{export}`")).collect();
        let hint = if self.defines(name) {
            "it is defined, but only an `export fn` can be called from outside".to_string()
        } else if exports.is_empty() {
            "it has no `export fn`".to_string()
        } else {
            format!("it exports {}", exports.join(", "))
        };
        Error::Usage(format!("{} exports no function `{name}`; {hint}", self.name()))
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let exports: Vec<&str> = self.exports().collect();
        f.debug_struct("Module").field("name", &self.name()).field("exports", &exports).finish()
    }
}

/// Reads a source file in any encoding that the front end knows.
pub(crate) fn read_source(path: &Path) -> Result<String, Error> {
    let read = || {
        let mut bytes = Vec::new();
        if File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)? as u64 == MAX_FILE_BYTES {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, "far above the limit on source size"));
        }
        fixlift_frontend::decode_source(&bytes).map_err(|why| io::Error::new(io::ErrorKind::InvalidData, why))
    };
    read().map_err(Error::io(path))
}
