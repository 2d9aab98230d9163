//! One benchmark kernel: the one export of a `.fix` file, and its C twin.

use std::fs;
use std::path::PathBuf;

use fixlift::{DynFunction, Module, Options};
use fixlift_ir::{Shape, Signature};

use super::Result;
use super::directives::Directives;
use crate::repository_path;

pub struct Kernel {
    pub suite: String,
    pub name: String,
    pub twin: PathBuf,
    pub module: Module,
    pub directives: Directives,
}

impl Kernel {
    /// The kernels of a suite whose names start with `prefix`, by name.
    pub fn suite(suite: &str, prefix: &str) -> Result<Vec<Kernel>> {
        let folder = repository_path("tests/benchmarks").join(suite);
        let entries = fs::read_dir(&folder).map_err(|error| format!("no suite `{suite}`: {error}"))?;
        let mut sources: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        sources.retain(|path| path.extension().is_some_and(|extension| extension == "fix"));
        sources.sort();
        let load = |source: PathBuf| {
            let name = source.file_stem()?.to_str().filter(|name| name.starts_with(prefix))?.to_owned();
            Some(
                Kernel::load(suite, &name, source).map_err(|error| format!("{suite}/{name}: {error}").into()),
            )
        };
        sources.into_iter().filter_map(load).collect()
    }

    fn load(suite: &str, name: &str, source: PathBuf) -> Result<Kernel> {
        let module = Module::load(&source)?;
        let [export] = &module.program().exports[..] else {
            return Err("a kernel has exactly one export".into());
        };
        let directives = Directives::parse(module.text(), &export.signature)?;
        Ok(Kernel {
            suite: suite.into(),
            name: name.into(),
            twin: source.with_extension("c"),
            module,
            directives,
        })
    }

    pub fn signature(&self) -> &Signature {
        &self.module.program().exports[0].signature
    }

    /// Whether it fixes the length of every array, as a nest of loops does. The others run at any size.
    pub fn has_own_sizes(&self) -> bool {
        let mut ports = self.signature().ports().zip(&self.directives.ports);
        !self.signature().is_scalar()
            && ports.all(|(port, data)| port.shape != Shape::Slice || data.length.is_some())
    }

    /// The symbol that runs a function of this signature over arrays.
    pub fn symbol(&self, function: &str) -> String {
        if self.signature().is_scalar() { format!("{function}_map") } else { function.into() }
    }

    /// From source to callable code.
    pub fn jit(&self, threads: usize) -> Result<DynFunction> {
        let module = Module::compile_with(&self.name, self.module.text(), &Options::new().threads(threads))?;
        let function = module.dyn_function(&self.signature().name)?;
        let no_broadcast = vec![false; function.params().len()];
        function.prepare(function.is_scalar().then_some(&no_broadcast))?;
        Ok(function)
    }
}
