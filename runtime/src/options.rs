//! What a user can choose about compiling and running. No choice changes a result.

use fixlift_codegen::Cpu;

/// How a module is compiled and run. The default is the fastest code for this machine.
///
/// ```
/// use fixlift::{Module, Options};
///
/// let options = Options::new().threads(1).optimise(false);
/// let module = Module::compile_with("twice.fix", "export fn twice(x: i32) = x * 2;", &options)?;
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) codegen: fixlift_codegen::Options,
    pub(crate) threads: usize,
    pub(crate) scatter: bool,
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// `false` is `-O0`: no optional folding, no narrowing and no vectors.
    #[must_use]
    pub fn optimise(mut self, optimise: bool) -> Options {
        self.codegen.optimise = optimise;
        self
    }

    /// `false` keeps every loop scalar.
    #[must_use]
    pub fn vectorise(mut self, vectorise: bool) -> Options {
        self.codegen.vectorise = vectorise;
        self
    }

    /// Which instructions the code may use.
    #[must_use]
    pub fn cpu(mut self, cpu: Cpu) -> Options {
        self.codegen.cpu = cpu;
        self
    }

    /// The most threads that share one large call, the caller's included. The default, 0, is one for
    /// each core, or `RAYON_NUM_THREADS` if that is set.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Options {
        self.threads = threads;
        self
    }

    /// Runs the code generator's verifier, for tests of the compiler.
    #[doc(hidden)]
    #[must_use]
    pub fn verify(mut self, verify: bool) -> Options {
        self.codegen.verify = verify;
        self
    }

    /// Cuts up even the smallest call as if for threads, and runs its chunks out of order. For tests.
    #[doc(hidden)]
    #[must_use]
    pub fn scatter(mut self, scatter: bool) -> Options {
        self.scatter = scatter;
        self
    }

    #[doc(hidden)]
    pub fn codegen(&self) -> fixlift_codegen::Options {
        self.codegen
    }
}
