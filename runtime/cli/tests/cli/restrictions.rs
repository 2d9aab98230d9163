//! The command in a process that has little stack, or may not make memory executable.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;

use crate::sandbox::{Run, Sandbox};

#[test]
fn a_small_main_thread_runs_the_largest_frame() {
    let sandbox = Sandbox::new();
    sandbox.write("big.fix", "export fn f(i: i32, j: i32) -> i32 { var a = [0; 262144]; a[i] = 7; a[j] }");
    for kibibytes in [1024, 128] {
        sandbox.shell(&format!("ulimit -s {kibibytes}; fixlift run big.fix f i=3 j=3")).gives("7");
        let input = "var i = 3; { var a = [0; 262144]; a[i] = 7; a[i] }";
        let run = sandbox.shell(&format!("ulimit -s {kibibytes}; fixlift eval '{input}'"));
        assert_eq!(run.text(), "7 : i32\n", "{run:?}");
    }
}

/// As under systemd's `MemoryDenyWriteExecute=yes`. `None` before Linux 6.3.
fn without_executable_memory(sandbox: &Sandbox, line: &str, input: &str) -> Option<Run> {
    let forbid = || {
        // SAFETY: this only restricts the child.
        let status = unsafe {
            libc::prctl(libc::PR_SET_MDWE, libc::PR_MDWE_REFUSE_EXEC_GAIN as u64, 0_u64, 0_u64, 0_u64)
        };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    let mut command = sandbox.command(line);
    // SAFETY: one system call is safe between `fork` and `exec`.
    let mut child = unsafe { command.pre_exec(forbid) }.spawn().ok()?;
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    Some(child.wait_with_output().unwrap().into())
}

#[test]
fn forbidden_executable_memory_is_explained_and_build_still_works() {
    let sandbox = Sandbox::new();
    sandbox.write("add.fix", "export fn f(x: q15) -> q15 = x + x;");
    let Some(built) = without_executable_memory(&sandbox, "build add.fix -o add.o", "") else {
        return crate::sandbox::skip("Linux 6.3");
    };
    built.gives("");
    for (line, input) in [("eval 1+1", ""), ("run add.fix f x=0.25", ""), ("repl", "1 + 1\n")] {
        let run = without_executable_memory(&sandbox, line, input).unwrap();
        run.fails(1, &["forbids this process to make memory executable", "`fixlift build`"]);
        assert!(!run.stderr.contains("panicked") && !run.stderr.contains("bug"), "{run:?}");
    }
}
