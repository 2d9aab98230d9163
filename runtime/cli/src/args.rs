//! The command line. A mistake in it ends the process here, with exit code 2.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use fixlift::Cpu;

use crate::{build, emit, eval, run};

const EXAMPLES: &str = "\
Examples:
  fixlift eval 'q15(0.5) * q15(0.25)'
  fixlift run audio.fix gain x=@speech.wav g=3.5 -o louder.wav
  fixlift check audio.fix
  fixlift build audio.fix -o audio.o --header audio.h

With no command, fixlift starts the REPL. `fixlift COMMAND --help` says more.";

/// Compile fixed-point arithmetic to exact, vectorised machine code
#[derive(Parser)]
#[command(name = "fixlift", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate an expression, and print its value and type
    Eval(eval::Args),
    /// Evaluate inputs one after another, from a terminal or a pipe
    #[command(after_help = "Examples:\n  fixlift repl audio.fix\n  echo 'q15(0.1)' | fixlift repl --json")]
    Repl {
        /// Programs to load first
        #[arg(value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Print one line of JSON for each input
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        code: CodeArgs,
    },
    /// Run a function on values and data files
    Run(Box<run::Args>),
    /// Write an object file, and a C header for it
    Build(build::Args),
    /// Show types, ranges and where arithmetic can overflow, without running anything
    #[command(
        after_help = "Examples:\n  fixlift check audio.fix\n  fixlift check audio.fix gain --deny-warnings --json"
    )]
    Check {
        /// The program
        file: PathBuf,
        /// Check only these functions [default: the exported ones]
        #[arg(value_name = "FUNCTION")]
        functions: Vec<String>,
        /// Exit with 1 if there is a warning
        #[arg(long)]
        deny_warnings: bool,
        /// Print the report as one JSON document
        #[arg(long)]
        json: bool,
    },
    /// Show a stage of compilation
    Emit(emit::Args),
    /// Print a script that completes this command in a shell
    #[command(
        after_help = "Example:\n  fixlift completions bash > ~/.local/share/bash-completion/completions/fixlift"
    )]
    Completions {
        /// The shell to complete in
        shell: Shell,
    },
}

/// The flags of every command that makes machine code.
#[derive(clap::Args)]
#[command(next_help_heading = "Machine code")]
pub struct CodeArgs {
    /// -O0 runs each operation as written: no folding, narrowing or vectors. Other levels optimise fully
    #[arg(short = 'O', value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(..=3))]
    #[arg(overrides_with = "level")]
    level: Option<u8>,
    /// The instructions to use [default: native, but baseline for objects]
    #[arg(long, value_parser = named(&Cpu::ALL, Cpu::name))]
    cpu: Option<Cpu>,
}

impl CodeArgs {
    /// For code that runs in this process.
    pub fn options(&self) -> fixlift::Options {
        self.options_for(Cpu::Native)
    }

    pub fn options_for(&self, default_cpu: Cpu) -> fixlift::Options {
        fixlift::Options::new().optimise(self.level != Some(0)).cpu(self.cpu.unwrap_or(default_cpu))
    }
}

/// Parses one of `all` by its name, so that help and completions list them.
pub fn named<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).map(move |given| {
        *all.iter().find(|&&value| name(value) == given).expect("clap has checked the name")
    })
}

pub fn parse() -> Command {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    put_command_first(&mut words);
    match words.get(1).map(|word| word.to_string_lossy()).as_deref() {
        Some("eval") => protect_expression(&mut words),
        Some("-h" | "--help" | "-V" | "--version") => {}
        Some(command) if !command.starts_with('-') => {}
        _ => words.insert(words.len().min(1), "repl".into()),
    }
    Cli::parse_from(words).command
}

/// Flags may come before the command, as in `fixlift -O0 eval 1`.
fn put_command_first(words: &mut [OsString]) {
    let is_passed = |index: usize| {
        words[index].to_str().is_some_and(is_flag) || words[index - 1] == "--cpu" || words[index - 1] == "-O"
    };
    if let Some(first) = (1..words.len()).find(|&index| !is_passed(index))
        && words[first].to_str().is_some_and(<Command as Subcommand>::has_subcommand)
    {
        words[1..=first].rotate_right(1);
    }
}

/// Moves an expression that starts with a minus behind `--`, where it cannot be taken for a flag.
fn protect_expression(words: &mut Vec<OsString>) {
    let is_expression =
        |word: &OsString| word.to_str().is_some_and(|word| word.starts_with('-') && !is_flag(word));
    if !words.contains(&"--".into())
        && let Some(index) = words.iter().position(is_expression)
    {
        let expression = words.remove(index);
        words.extend(["--".into(), expression]);
    }
}

/// As an expression, each of these would only negate a name that nothing has defined.
fn is_flag(word: &str) -> bool {
    let name = word.split('=').next().unwrap_or(word);
    match name.as_bytes() {
        [b'-', b'-', long @ ..] => long.iter().all(|&byte| byte.is_ascii_lowercase() || byte == b'-'),
        [b'-', b'O', level @ ..] => level.iter().all(u8::is_ascii_digit),
        _ => word == "-h",
    }
}

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "fixlift", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
