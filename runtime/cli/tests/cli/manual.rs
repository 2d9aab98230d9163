//! Follows the manual's pages as a reader would, and compares what is printed with what they show.
//!
//! A block that starts with a comment holding a file's name is saved as that file. In a `console`
//! block, `$` starts a line for the shell and `>>` an input for the page's one REPL.
//! `FIXLIFT_UPDATE_DOCS=1` rewrites the outputs in place.

use std::io::{self, BufRead, BufReader, PipeReader, Write};
use std::path::Path;
use std::process::{Child, Command};
use std::{env, fs};

use crate::sandbox::{Sandbox, skip};

/// A command that changes nothing, and the first and the last line of its answer.
const END_OF_ANSWER: [&str; 3] = [":help quit", ":quit: ", "  :quit"];

struct Reader {
    sandbox: Sandbox,
    repl: Child,
    answers: BufReader<PipeReader>,
}

impl Reader {
    fn new(root: &Path) -> Reader {
        let sandbox = Sandbox::new();
        std::os::unix::fs::symlink(root.join("examples"), sandbox.path("examples")).unwrap();
        let (answers, both) = io::pipe().unwrap();
        let repl = sandbox.command("repl").stdout(both.try_clone().unwrap()).stderr(both).spawn().unwrap();
        Reader { sandbox, repl, answers: BufReader::new(answers) }
    }

    /// The page, with the outputs that its commands really give.
    fn follow(&mut self, page: &str) -> String {
        let pieces = page.split("```").enumerate().map(|(index, piece)| match piece.split_once('\n') {
            Some(("console", body)) if index % 2 == 1 => {
                format!("console\n{}", body.lines().filter_map(|line| self.run(line)).collect::<String>())
            }
            Some(("fix" | "c", body)) if index % 2 == 1 => {
                let name = body.lines().next().and_then(|line| line.strip_prefix("// "));
                self.sandbox.write(name.expect("a block of code names its file"), body);
                piece.to_owned()
            }
            _ => piece.to_owned(),
        });
        pieces.collect::<Vec<_>>().join("```")
    }

    fn run(&mut self, line: &str) -> Option<String> {
        let output = match line.split_once(' ')? {
            ("$", script) => self.sandbox.shell(&format!("exec 2>&1; {script}")).text(),
            (">>", input) => self.enter(input),
            _ => return None,
        };
        Some(format!("{line}\n{output}"))
    }

    fn enter(&mut self, input: &str) -> String {
        let [command, first, last] = END_OF_ANSWER;
        writeln!(self.repl.stdin.as_ref().unwrap(), "{input}\n{command}").unwrap();
        let mut lines = (&mut self.answers).lines().map(Result::unwrap);
        let answer =
            lines.by_ref().take_while(|line| !line.starts_with(first)).map(|line| line + "\n").collect();
        lines.find(|line| line == last).expect("the REPL is still running");
        answer
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let _ = self.repl.wait();
    }
}

fn check(name: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let path = root.join("docs").join(name);
    let shown = fs::read_to_string(&path).unwrap();
    let real = Reader::new(&root).follow(&shown);
    if env::var_os("FIXLIFT_UPDATE_DOCS").is_some() {
        return fs::write(path, real).unwrap();
    }
    for (number, (shown, real)) in (1..).zip(shown.lines().zip(real.lines())) {
        assert_eq!(shown, real, "docs/{name}:{number} is out of date; FIXLIFT_UPDATE_DOCS=1 rewrites it");
    }
    assert_eq!(shown, real);
}

#[test]
fn tutorial() {
    match Command::new("cc").arg("--version").output() {
        Ok(_) => check("tutorial.md"),
        Err(_) => skip("a C compiler, `cc`"),
    }
}

#[test]
fn reference_pages() {
    ["command.md", "data.md", "test-vectors.md", "check.md", "repl.md"].into_iter().for_each(check);
}
