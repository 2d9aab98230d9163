//! `fixlift emit`: a stage of compilation, as text.

use std::path::PathBuf;

use fixlift::Module;
use fixlift_codegen::{emit, object};
use fixlift_ir::lir::Form;
use fixlift_ir::{lower, typed};

use crate::build::{ObjectArgs, describe_loops};
use crate::failure::Result;
use crate::{console, program};

const EXAMPLES: &str = "\
Examples:
  fixlift emit ir audio.fix
  fixlift emit plan audio.fix gain
  fixlift emit asm audio.fix gain --cpu x86-64-v3 --loops
  fixlift emit asm audio.fix --target aarch64-unknown-linux-gnu";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// What to show
    stage: Stage,
    /// The program
    file: PathBuf,
    /// Show only these exported functions
    #[arg(value_name = "FUNCTION")]
    functions: Vec<String>,
    #[command(flatten)]
    object: ObjectArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    /// Fixed-point operations with their types, every call inlined
    Typed,
    /// Integer operations with their proven ranges
    Ir,
    /// Each vector loop's graph of one iteration, and the instructions planned for it
    Plan,
    /// What Cranelift is given
    Clif,
    /// The machine code of the object that `build` writes
    Asm,
}

pub fn run(args: &Args) -> Result<()> {
    let (module, options) = args.object.load(&args.file)?;
    let functions = select(&module, &args.functions)?;
    let text = module.generate(|| match args.stage {
        Stage::Typed => Ok(paragraphs(functions.iter().map(ToString::to_string))),
        Stage::Ir => lowered(&functions, &options),
        Stage::Plan => {
            let loops = describe_loops(&module, object::plans(&functions, &options)?).into_iter();
            Ok(paragraphs(loops.map(|(line, plan)| format!("; {line}\n{}", plan.unwrap_or_default()))))
        }
        Stage::Clif => emit::clif(&functions, &options),
        Stage::Asm => emit::asm(&functions, &options),
    })?;
    args.object.report_loops(&module, &functions, &options)?;
    console::print(text)
}

fn select(module: &Module, names: &[String]) -> Result<Vec<typed::Function>> {
    if let Some(unknown) = names.iter().find(|&name| !module.exports().any(|export| export == name)) {
        return Err(program::unknown_function(module, unknown));
    }
    let is_wanted =
        |function: &&typed::Function| names.is_empty() || names.contains(&function.signature.name);
    Ok(module.program().exports.iter().filter(is_wanted).cloned().collect())
}

fn lowered(
    functions: &[typed::Function],
    options: &object::Options,
) -> std::result::Result<String, fixlift_codegen::Error> {
    let text =
        |function| lower::function(function, &Form::Call, options.options.optimise).map(|ir| ir.to_string());
    Ok(paragraphs(functions.iter().map(text).collect::<std::result::Result<Vec<_>, _>>()?))
}

fn paragraphs(texts: impl IntoIterator<Item = String>) -> String {
    texts.into_iter().map(|text| format!("{}\n", text.trim_end())).collect::<Vec<_>>().join("\n")
}
