//! One benchmark kernel, and what its comments say about its inputs.
//!
//! - `// input NAME LOW HIGH`: the parameter's values, as stored integers or floats. The default is
//!   every stored integer, or -1 to 1 for a float.
//! - `// length NAME N`: a slice that does not grow with the benchmark's size.
//! - `// tolerance N`: how many units the results may differ by. The default is none.

use std::fs;
use std::path::PathBuf;

use fixlift::{DynFunction, Module, Options};
use fixlift_ir::Signature;

use super::Result;
use crate::repository_path;

pub struct Kernel {
    pub suite: String,
    pub name: String,
    pub source: String,
    pub twin: PathBuf,
    pub module: Module,
}

impl Kernel {
    /// The kernels of a suite, by name.
    pub fn suite(suite: &str) -> Result<Vec<Kernel>> {
        let folder = repository_path("tests/benchmarks").join(suite);
        let entries = fs::read_dir(&folder).map_err(|error| format!("no suite `{suite}`: {error}"))?;
        let mut twins: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        twins.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
        twins.sort();
        let load = |twin: PathBuf| {
            let module = Module::load(twin.with_extension("fix"))?;
            let name = twin.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            Ok(Kernel { suite: suite.into(), name, source: module.text().into(), twin, module })
        };
        twins.into_iter().map(load).collect()
    }

    pub fn signature(&self) -> &Signature {
        &self.module.program().exports[0].signature
    }

    pub fn symbol(&self) -> &'static str {
        if self.signature().is_scalar() { "kernel_map" } else { "kernel" }
    }

    /// From source to callable code.
    pub fn jit(&self, threads: usize) -> Result<DynFunction> {
        let module = Module::compile_with(&self.name, &self.source, &Options::new().threads(threads))?;
        let function = module.dyn_function("kernel")?;
        let no_broadcast = vec![false; function.params().len()];
        function.prepare(function.is_scalar().then_some(&no_broadcast))?;
        Ok(function)
    }

    pub fn tolerance(&self) -> u64 {
        self.directive("tolerance").first().map_or(0, |&units| units as u64)
    }

    /// The numbers after `// WORDS`.
    pub fn directive(&self, words: &str) -> Vec<f64> {
        let prefix = format!("// {words} ");
        let line = self.source.lines().find_map(|line| line.strip_prefix(&prefix)).unwrap_or_default();
        line.split_whitespace().filter_map(|number| number.parse().ok()).collect()
    }
}
