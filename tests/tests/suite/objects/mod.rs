//! Object files and their headers, as C compilers and linkers see them.

mod environment;
mod execution;
mod headers;
mod linking;
mod listings;

use fixlift_codegen::{Target, object};
use fixlift_tests::Compiled;

/// A directory for the files of one test.
struct Project(tempfile::TempDir);

impl Project {
    fn new() -> Project {
        Project(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), contents).unwrap();
    }

    /// Writes `STEM.o` and `STEM.h`, as `fixlift build STEM.fix` would.
    fn build(&self, stem: &str, source: &str, target: Target) {
        let exports = Compiled::expect(source).program.exports;
        let options = object::Options::new(target, object::default_prefix(stem));
        let (object, header) = object::build_with_header(&exports, &options, &format!("{stem}.fix")).unwrap();
        self.write(&format!("{stem}.o"), object);
        self.write(&format!("{stem}.h"), header);
    }

    fn command(&self, tool: impl AsRef<std::ffi::OsStr>, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(tool);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    fn run(&self, tool: impl AsRef<std::ffi::OsStr>, arguments: &str) -> String {
        fixlift_tests::tools::run(&mut self.command(tool, arguments))
    }
}
