//! Source text to typed functions, with errors as a user would see them.

use fixlift_frontend::{Sources, parse_file, render};
use fixlift_ir::{elaborate, typed};

pub struct Compiled {
    pub program: elaborate::Program,
    pub sources: Sources,
}

impl Compiled {
    pub fn new(text: &str) -> Result<Compiled, String> {
        let mut sources = Sources::default();
        match parse_file(sources.add("test.fix", text)).and_then(|ast| elaborate::file(&ast.into())) {
            Ok(program) => Ok(Compiled { program, sources }),
            Err(errors) => Err(errors.iter().map(|error| render(error, &sources, false)).collect()),
        }
    }

    /// For text that must be valid.
    #[track_caller]
    pub fn expect(text: &str) -> Compiled {
        Compiled::new(text).unwrap_or_else(|errors| panic!("{errors}"))
    }

    #[track_caller]
    pub fn function(&self, name: &str) -> &typed::Function {
        let found = self.program.exports.iter().find(|function| function.signature.name == name);
        found.unwrap_or_else(|| panic!("`{name}` is not exported"))
    }
}
