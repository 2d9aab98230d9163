//! Hosts that have a pool of their own, that fork, or that may not make memory executable.

use std::cell::RefCell;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use fixlift::{Error, Function, Module};
use fixlift_codegen::{Target, object};
use fixlift_tests::tools;
use rayon::prelude::*;

use super::child::alone;
use super::function;

/// Long enough to be shared among threads.
const LENGTH: usize = 200_000;
const DIVIDE: &str = "export fn f(a: i64, b: i64) = a / b;";

/// Turns a hang of this process into a failure.
fn die_if_hung() {
    // SAFETY: this only sets a timer.
    unsafe { libc::alarm(120) };
}

#[test]
fn a_waiting_caller_runs_none_of_its_own_pool_s_jobs() {
    thread_local!(static SCRATCH: RefCell<Vec<i64>> = RefCell::new(vec![0; LENGTH]));
    alone(|| {
        die_if_hung();
        let (divide, divisors) = (function::<(i64, i64), i64>(DIVIDE), vec![7; LENGTH]);
        let fill = |n: i64, out: &mut Vec<i64>| {
            divide.map_into((7 * n, &divisors), out).unwrap();
            assert!(*out == vec![n; LENGTH]);
        };
        (0..100).into_par_iter().for_each(|n| SCRATCH.with_borrow_mut(|out| fill(n, out)));
        let shared = Mutex::new(vec![0; LENGTH]);
        (0..100).into_par_iter().for_each(|n| fill(n, &mut shared.lock().unwrap()));
        Ok(())
    });
}

/// Whether `work` returns true in a forked child.
fn holds_in_fork(work: impl FnOnce() -> bool) -> bool {
    // SAFETY: the child only runs `work` and exits, and the parent only waits for it.
    unsafe {
        let (child, mut status) = (libc::fork(), -1);
        if child == 0 {
            die_if_hung();
            libc::_exit(i32::from(
                !std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or(false),
            ));
        }
        child > 0 && libc::waitpid(child, &mut status, 0) == child && status == 0
    }
}

#[test]
fn a_child_can_finish_whatever_another_thread_had_begun() {
    const SOURCE: &str = "export fn f(a: q15, b: q15) -> q15 = q15(sin(a - a)) + a + b;";
    fn works(module: &Module) -> bool {
        let f: Function<(i16, i16), i16> = module.function("f").unwrap();
        f.call((1, 2)).unwrap() == 3 && f.map((&vec![1; LENGTH], 2)).unwrap() == vec![3; LENGTH]
    }
    alone(|| {
        // In the first round the process-wide tables are being filled too.
        for round in 0..8 {
            let (module, is_done) = (Module::compile(SOURCE)?, AtomicBool::new(false));
            let child_works = thread::scope(|scope| {
                scope.spawn(|| {
                    assert!(works(&module));
                    while !is_done.load(Relaxed) {
                        assert!(works(&Module::compile(SOURCE).unwrap()));
                    }
                });
                thread::sleep(Duration::from_millis(1 + round * round));
                let child_works =
                    holds_in_fork(|| works(&module) && works(&Module::compile(SOURCE).unwrap()));
                is_done.store(true, Relaxed);
                child_works
            });
            assert!(child_works, "round {round}");
        }
        Ok(())
    });
}

#[test]
fn forbidden_executable_memory_is_explained_and_objects_still_build() {
    alone(|| {
        // SAFETY: this only restricts the process, which runs no other test.
        if unsafe {
            libc::prctl(libc::PR_SET_MDWE, libc::PR_MDWE_REFUSE_EXEC_GAIN as u64, 0_u64, 0_u64, 0_u64)
        } != 0
        {
            tools::note_skip("Linux 6.3");
            return Ok(());
        }
        let module = Module::compile(DIVIDE)?;
        let divide = module.function::<(i64, i64), i64>("f")?;
        for error in [divide.call((6, 3)).unwrap_err(), divide.map((6, &[3])).unwrap_err()] {
            let Error::Compile(error) = error else { panic!("{error}") };
            assert!(!error.is_compiler_bug() && error.message().contains("forbids this process"), "{error}");
            assert!(error.to_string().contains("`fixlift build`"), "{error}");
        }
        let options = object::Options::new(Target::X86_64Elf, "");
        assert!(
            module.generate(|| object::build(&module.program().exports, &options))?.starts_with(b"\x7FELF")
        );
        Ok(())
    });
}

/// Thread-locals are dropped in the reverse order of their first use, so the compiler's own are gone by then.
#[test]
fn code_is_made_while_a_thread_ends() {
    struct Flush(std::sync::mpsc::Sender<Result<Vec<i16>, String>>, fixlift::Function<i16, i16>);
    impl Drop for Flush {
        fn drop(&mut self) {
            self.0.send(self.1.map(&[300; 40]).map_err(|error| error.to_string())).unwrap();
        }
    }
    thread_local!(static AT_EXIT: RefCell<Option<Flush>> = const { RefCell::new(None) });
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(|| {
        AT_EXIT.with_borrow_mut(|at_exit| {
            let half = super::function::<i16, i16>("export fn f(x: q15) -> q15 = x >> 1;");
            assert_eq!(half.call(8).unwrap(), 4);
            *at_exit = Some(Flush(sender, half));
        });
    });
    assert_eq!(receiver.recv().unwrap(), Ok(vec![150; 40]));
}
