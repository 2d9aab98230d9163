//! Why a command stopped, which decides its exit code.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use crate::console;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The command line is wrong: exit 2.
    Usage(String),
    /// Bad data, or a file that cannot be read or written: exit 1.
    Error(String),
    /// Diagnostics, which carry their own labels: exit 1.
    Rendered(String),
    /// Already shown to the user: exit 1.
    Reported,
    /// The reader of our output has all that it wants: exit 0, quietly.
    ClosedPipe,
}

impl Failure {
    pub fn reading(name: impl Display, error: &io::Error) -> Failure {
        Failure::Error(format!("cannot read {name}: {}", cause(error)))
    }

    pub fn writing(name: impl Display, error: &io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Error(format!("cannot write {name}: {}", cause(error))),
        }
    }

    /// Adds a line that says what to do about it.
    pub fn help(mut self, advice: impl Display) -> Failure {
        if let Failure::Usage(message) | Failure::Error(message) = &mut self {
            *message += &format!("\n  help: {advice}");
        }
        self
    }

    pub fn help_if_any(self, advice: Option<impl Display>) -> Failure {
        advice.into_iter().fold(self, Failure::help)
    }

    pub fn report(self) -> ExitCode {
        self.show();
        match self {
            Failure::Usage(_) => ExitCode::from(2),
            Failure::Error(_) | Failure::Rendered(_) | Failure::Reported => ExitCode::FAILURE,
            Failure::ClosedPipe => ExitCode::SUCCESS,
        }
    }

    pub fn show(&self) {
        match self {
            Failure::Usage(message) | Failure::Error(message) => console::error(message),
            Failure::Rendered(text) => console::message(text),
            Failure::Reported | Failure::ClosedPipe => {}
        }
    }
}

impl From<fixlift::Error> for Failure {
    fn from(error: fixlift::Error) -> Failure {
        match error {
            fixlift::Error::Compile(error) => Failure::Rendered(error.render(console::colour())),
            fixlift::Error::Fault(fault) => Failure::Rendered(fault.diagnostic().render(console::colour())),
            fixlift::Error::Usage(message) => Failure::Usage(message),
            fixlift::Error::Io { path, cause } => Failure::reading(path.display(), &cause),
            other => Failure::Error(other.to_string()),
        }
    }
}

/// The system's words, without its error number.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_string()
}
