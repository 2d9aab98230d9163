//! `fixlift eval`: a session of one input.

use std::ffi::OsString;

use fixlift::Error;
use fixlift::session::Session;

use crate::args::CodeArgs;
use crate::failure::Result;
use crate::repl;

const EXAMPLES: &str = "\
Examples:
  fixlift eval 'q15(0.5) * q15(0.25)'
  fixlift eval 'let price = dec<2>(19.99); dec<2>(price * dec<4>(0.0825), ties_away)'
  fixlift eval --json '-fixed<i32, -8>(1.25)'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An expression, after any items and statements. It may start with a minus
    #[arg(value_name = "EXPR")]
    expression: OsString,
    /// Print the answer, or the error, as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    code: CodeArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let answer = match args.expression.to_str() {
        Some(text) => Session::new(args.code.options()).submit(text),
        None => Err(Error::Value("the expression is not valid UTF-8".into())),
    };
    repl::show(&answer, args.json)
}
