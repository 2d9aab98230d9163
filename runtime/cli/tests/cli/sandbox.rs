//! A folder to run the command in, and what a run should come to.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// Starts out holding only `k.fix`, a copy of `kernels.fix`.
pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
#[must_use]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        sandbox.write("k.fix", include_str!("kernels.fix"));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Sandbox {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Hidden ones too.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `fixlift` with the words of `line`, and pipes for its three streams.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fixlift"));
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("NO_COLOR")
            .env("TERM", "xterm");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn fixlift(&self, line: &str) -> Run {
        self.pipe(line, "")
    }

    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap().into()
        })
    }

    /// Runs a function of `k.fix`.
    pub fn run(&self, line: &str) -> Run {
        self.fixlift(&format!("run k.fix {line}"))
    }

    /// Runs a line of shell, in which `fixlift` is the command.
    pub fn shell(&self, script: &str) -> Run {
        let script = format!("fixlift() {{ \"$0\" \"$@\"; }}; {script}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_fixlift")]).current_dir(self.0.path());
        shell.output().unwrap().into()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        Run {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Run {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into()
    }

    /// Success and silence, with one line of output for each word.
    #[track_caller]
    pub fn gives(&self, values: &str) {
        self.gives_with(values, &[]);
        assert_eq!(self.stderr, "");
    }

    #[track_caller]
    pub fn gives_with(&self, values: &str, messages: &[&str]) {
        let lines: String = values.split_whitespace().map(|value| format!("{value}\n")).collect();
        assert_eq!((self.code, self.text()), (Some(0), lines), "{}", self.stderr);
        self.says(messages);
    }

    /// This exit code, and nothing on standard output.
    #[track_caller]
    pub fn fails(&self, code: i32, messages: &[&str]) {
        assert_eq!((self.code, self.text().as_str()), (Some(code), ""), "{}", self.stderr);
        self.says(messages);
    }

    #[track_caller]
    fn says(&self, messages: &[&str]) {
        for message in messages {
            assert!(self.stderr.contains(message), "expected `{message}` in:\n{}", self.stderr);
        }
    }
}

pub fn i16_bytes(values: &[i16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn utf16(text: &str, unit_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit_bytes).collect()
}

/// Writes past the test harness's capture, so that the skip is seen.
pub fn skip(missing: &str) {
    let is_required = std::env::var_os("FIXLIFT_REQUIRE_TOOLS").is_some_and(|value| value == "1");
    assert!(!is_required, "{missing} is missing, and FIXLIFT_REQUIRE_TOOLS is set");
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let _ = writeln!(std::io::stderr(), "SKIPPED in {test}: the part that needs {missing}");
}
