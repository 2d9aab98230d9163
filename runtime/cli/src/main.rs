//! The `fixlift` command. Each subcommand has a module.

mod args;
mod build;
mod check;
mod console;
mod data;
mod emit;
mod eval;
mod failure;
mod output;
mod plot;
mod program;
mod repl;
mod run;
mod words;

use std::process::ExitCode;

use fixlift::host;

use args::Command;
use failure::Failure;

fn main() -> ExitCode {
    // `ulimit -s` may be small, and a preloaded library may have changed how floats round.
    host::with_stack(|| host::with_default_floats(run_command))
}

fn run_command() -> ExitCode {
    let outcome = match args::parse() {
        Command::Eval(args) => eval::run(&args),
        Command::Repl { files, json, code } => repl::run(code.options(), json, &files),
        Command::Run(args) => run::run(&args),
        Command::Build(args) => build::run(&args),
        Command::Check { file, functions, deny_warnings, json } => {
            check::run(&file, &functions, deny_warnings, json)
        }
        Command::Emit(args) => emit::run(&args),
        Command::Completions { shell } => console::print(args::completions(shell)),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
