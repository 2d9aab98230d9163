//! `fixlift build`, and the flags that say what kind of object to make.

use std::path::{Path, PathBuf};

use fixlift::{Cpu, Module};
use fixlift_codegen::vector::LoopReport;
use fixlift_codegen::{Target, object};
use fixlift_ir::typed;

use crate::args::CodeArgs;
use crate::failure::{Failure, Result};
use crate::output::{self, Output};
use crate::{console, program};

const EXAMPLES: &str = "\
Examples:
  fixlift build audio.fix -o audio.o --header audio.h
  fixlift build audio.fix -o audio.o --cpu x86-64-v3 --loops
  fixlift build audio.fix -o audio.o --target aarch64-unknown-linux-gnu --prefix dsp_";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program. Its `export fn`s go into the object
    file: PathBuf,
    /// The object file to write
    #[arg(short, long, value_name = "OUT.o")]
    output: PathBuf,
    /// Also write a header for C and C++
    #[arg(long, value_name = "OUT.h")]
    header: Option<PathBuf>,
    #[command(flatten)]
    object: ObjectArgs,
}

#[derive(clap::Args)]
pub struct ObjectArgs {
    /// The start of every symbol [default: the file's stem and `_`]
    #[arg(long, value_name = "P")]
    prefix: Option<String>,
    #[command(flatten)]
    code: CodeArgs,
    /// The machine and object format, such as aarch64-unknown-linux-gnu [default: this machine]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    /// Say for each loop whether it is vectorised, at what width, and if not, why
    #[arg(long)]
    loops: bool,
}

pub fn run(args: &Args) -> Result<()> {
    output::check_distinct(&args.file, [args.output.as_path()].into_iter().chain(args.header.as_deref()))?;
    let (module, options) = args.object.load(&args.file)?;
    let functions = &module.program().exports;
    let source_name = args.file.file_name().unwrap_or_default().to_string_lossy();
    let (object, header) =
        module.generate(|| object::build_with_header(functions, &options, &source_name))?;
    args.object.report_loops(&module, functions, &options)?;

    let mut outputs = vec![Output::holding(&args.output, &object)?];
    if let Some(path) = &args.header {
        outputs.push(Output::holding(path, header.as_bytes())?);
    }
    output::commit(outputs)
}

impl ObjectArgs {
    pub fn load(&self, file: &Path) -> Result<(Module, object::Options)> {
        let code = self.code.options_for(Cpu::Baseline);
        let target = self.target.as_deref().map_or_else(Target::host, str::parse);
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        let options = object::Options {
            target: target.map_err(|error| Failure::Usage(error.to_string()))?,
            prefix: self.prefix.clone().unwrap_or_else(|| object::default_prefix(&stem)),
            options: code.codegen(),
        };
        let module = program::load(file, &code)?;
        if module.exports().len() == 0 {
            console::warning(format_args!("{} has no `export fn`, so there is no code", module.name()));
        }
        Ok((module, options))
    }

    pub fn report_loops(
        &self,
        module: &Module,
        functions: &[typed::Function],
        options: &object::Options,
    ) -> Result<()> {
        if !self.loops {
            return Ok(());
        }
        let loops = module.generate(|| object::loops(functions, options))?;
        describe_loops(module, loops).iter().for_each(|(line, _)| console::message(format_args!("{line}")));
        Ok(())
    }
}

/// A line on each loop of an object, with its plan if the report holds one.
pub fn describe_loops(module: &Module, loops: Vec<(String, LoopReport)>) -> Vec<(String, Option<String>)> {
    if loops.is_empty() {
        return vec![(format!("{}: there are no loops", module.name()), None)];
    }
    let describe = |(symbol, report): (String, LoopReport)| {
        let place = module.sources().locate(report.span).map_or(module.name().into(), |at| at.to_string());
        (format!("{place}: in {symbol}: {report}"), report.plan)
    };
    loops.into_iter().map(describe).collect()
}
