//! The commands of the REPL, which start with `:`. Only `:load` and `:time` change the session.

mod bits;
mod canvas;
mod explain;
mod files;
mod info;
mod literal;
mod plot;
mod rules;
mod saved;
mod stages;
mod subject;
mod time;

use std::sync::atomic::Ordering;

use fixlift_ir::check::table;

use super::{Outcome, Reply, Session};
use crate::Error;

/// One command, as `:help` lists it.
#[derive(Debug)]
pub struct Command {
    name: &'static str,
    argument: &'static str,
    summary: &'static str,
    examples: &'static [&'static str],
    run: fn(&mut Session, &str) -> Result<Reply, Error>,
}

static COMMANDS: [Command; 13] = [
    Command {
        name: "help",
        argument: "[COMMAND]",
        summary: "this list, or examples of one command",
        examples: &[":help plot"],
        run: |_, name| help(name).map(Reply::text),
    },
    Command {
        name: "type",
        argument: "EXPR",
        summary: "the type of an expression or a function, without running it",
        examples: &[":type q15(0.5) * q4.12(3)"],
        run: Session::type_command,
    },
    Command {
        name: "info",
        argument: "TYPE",
        summary: "a type's range, resolution and storage",
        examples: &[":info q4.12", ":info dec<2>", ":info q15(0.5) * q15(0.5)"],
        run: Session::info_command,
    },
    Command {
        name: "bits",
        argument: "EXPR",
        summary: "a value's stored bits with the radix point, and in hex",
        examples: &[":bits q4.12(-3.25)", ":bits 0.1f32"],
        run: Session::bits_command,
    },
    Command {
        name: "explain",
        argument: "EXPR",
        summary: "each step's value, type and exponent, and the rule that gave it",
        examples: &[":explain q15(q15(0.7) * q4.12(1.3), ties_even)"],
        run: Session::explain_command,
    },
    Command {
        name: "check",
        argument: "[FUNCTION]",
        summary: "proven ranges and overflow verdicts, of one function or of all",
        examples: &[":check gain", ":check square(i32)", ":check fn mean(a: i32, b: i32) = (a + b) / 2"],
        run: Session::check_command,
    },
    Command {
        name: "ir",
        argument: "[map] FUNCTION",
        summary: "the typed and the lowered IR",
        examples: &[":ir gain", ":ir square(q15)"],
        run: Session::ir_command,
    },
    Command {
        name: "asm",
        argument: "[map] FUNCTION",
        summary: "the machine code of one call or, with `map`, of the loop over arrays",
        examples: &[":asm gain", ":asm map gain"],
        run: Session::asm_command,
    },
    Command {
        name: "time",
        argument: "EXPR | FUNCTION",
        summary: "how long compiling and running take; a function runs over arrays",
        examples: &[":time gain", ":time sum(i * i % 7 for i in 0..100000)"],
        run: Session::time_command,
    },
    Command {
        name: "plot",
        argument: "FUNCTION [FROM..TO]",
        summary: "draws a function, an expression in `x`, or an array",
        examples: &[
            ":plot square -1..1",
            ":plot q4.2(t, floor) for t in -2..2",
            ":plot [i % 5 for i in 0..20]",
        ],
        run: Session::plot_command,
    },
    Command {
        name: "load",
        argument: "FILE",
        summary: "reads a file's definitions into the session",
        examples: &[":load audio.fix"],
        run: Session::load_command,
    },
    Command {
        name: "save",
        argument: "FILE",
        summary: "writes the session's definitions to a file",
        examples: &[":save session.fix", ":save --force audio.fix"],
        run: Session::save_command,
    },
    Command {
        name: "quit",
        argument: "",
        summary: "leaves, as Ctrl-D does",
        examples: &[":quit"],
        run: |_, _| Ok(Reply { outcome: Outcome::Quit, warnings: Vec::new() }),
    },
];

const INTRODUCTION: &str = "\
Type an expression, or define something with let, var, const, fn or type. `ans` is the last value.

  q15(0.5) * q15(0.25)
  fn gain(x: q15, g: q4.12) -> q15 = q15(x * g, ties_even)

Commands, which may be shortened:
";

impl Command {
    /// Every command.
    pub fn all() -> &'static [Command] {
        &COMMANDS
    }

    /// The command's name, without its colon.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What follows the name, such as `EXPR`. Brackets mark what may be left out.
    pub fn argument(&self) -> &'static str {
        self.argument
    }

    /// The first command whose name starts with `name`.
    fn find(name: &str) -> Result<&'static Command, Error> {
        let name = match name {
            "" | "?" => "help",
            "exit" => "quit",
            name => name,
        };
        COMMANDS.iter().find(|command| command.name.starts_with(name)).ok_or_else(|| {
            let near = COMMANDS.iter().find(|command| strsim::osa_distance(command.name, name) <= 1);
            let hint = near
                .map_or("`:help` lists them".to_owned(), |near| format!("did you mean `:{}`?", near.name));
            Error::Usage(format!("there is no command `:{name}`; {hint}"))
        })
    }

    fn needs_argument(&self) -> bool {
        self.argument.split_whitespace().any(|word| !word.starts_with('['))
    }

    fn usage(&self) -> String {
        format!(":{} {}", self.name, self.argument).trim_end().to_owned()
    }
}

impl Session {
    /// Runs a command such as `:type 1 + 2`. Any other text goes to [`Session::submit`].
    ///
    /// Commands can read and write files, so give this only what the user typed.
    pub fn enter(&mut self, text: &str) -> Result<Reply, Error> {
        if let word @ ("help" | "exit" | "quit") = text.trim()
            && self.environment.meaning(word).is_none()
        {
            return Err(Error::Usage(format!("commands start with a colon: write `:{word}`")));
        }
        let Some(line) = text.trim().strip_prefix(':') else { return self.submit(text) };
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let command = Command::find(name)?;
        if argument.is_empty() && command.needs_argument() {
            return Err(Error::Usage(format!(
                "write `{}`, as in `{}`",
                command.usage(),
                command.examples[0]
            )));
        }
        self.interrupt.store(false, Ordering::Relaxed);
        (command.run)(self, argument.trim())
    }

    fn check_interrupt(&self) -> Result<(), Error> {
        if self.interrupt.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}

impl Reply {
    fn text(text: String) -> Reply {
        Reply { outcome: Outcome::Text(text.trim_end().to_owned()), warnings: Vec::new() }
    }
}

fn help(name: &str) -> Result<String, Error> {
    if name.is_empty() {
        let rows = COMMANDS.iter().map(|command| [command.usage(), command.summary.to_owned()]);
        return Ok(format!("{INTRODUCTION}{}", table(["", ""], rows)));
    }
    let command = Command::find(name.trim_start_matches(':'))?;
    Ok(format!("{}: {}\n\n  {}", command.usage(), command.summary, command.examples.join("\n  ")))
}

/// Labelled lines, with their texts in one column.
fn fields<'a>(fields: impl IntoIterator<Item = (&'a str, String)>) -> String {
    fields.into_iter().map(|(label, text)| format!("  {label:<12}{text}\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_in_the_help_works() {
        let mut session = Session::new(crate::Options::default());
        INTRODUCTION
            .lines()
            .filter(|line| line.starts_with("  "))
            .for_each(|line| drop(session.enter(line).unwrap()));
        session.enter("fn square(x) = x * x").unwrap();
        for command in COMMANDS.iter().filter(|command| command.argument != "FILE") {
            for example in command.examples {
                assert!(session.enter(example).is_ok(), "{example}: {:?}", session.enter(example));
            }
        }
    }
}
