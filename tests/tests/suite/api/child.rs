//! Tests that need a process of their own.

use std::process::Command;
use std::{env, thread};

const IS_CHILD: &str = "FIXLIFT_TEST_CHILD";

/// A command that runs the current test again, in which this function runs `main` and gives `None`.
pub fn in_child(main: fn() -> Result<(), fixlift::Error>) -> Option<Command> {
    if env::var_os(IS_CHILD).is_some() {
        println!();
        main().unwrap();
        return None;
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap(), "--nocapture"]).env(IS_CHILD, "1");
    Some(command)
}

pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{complaints}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

/// Runs `main` in a new process, whose pool has four threads on any machine.
pub fn alone(main: fn() -> Result<(), fixlift::Error>) {
    if let Some(mut child) = in_child(main) {
        assert!(output(child.env("RAYON_NUM_THREADS", "4")).contains("1 passed"));
    }
}
