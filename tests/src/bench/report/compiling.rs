//! What compiling costs.

use std::process::Command;
use std::time::Instant;

use fixlift_codegen::Cpu;

use super::header;
use crate::bench::library::{c_compiler, run};
use crate::bench::race::COMPILERS;
use crate::bench::{Kernel, Result};

/// The time from source to callable code.
pub fn latency(kernels: &[Kernel], cpu: Cpu) -> Result<()> {
    header("Milliseconds to compile", &["kernel", "fixlift", "clang -O3 -c", "ratio"]);
    let folder = tempfile::tempdir()?;
    for kernel in kernels {
        let ours = median(31, || kernel.jit(1))?;
        let mut clang = c_compiler(COMPILERS[1], cpu);
        clang.arg("-c").arg(&kernel.twin).arg("-o").arg(folder.path().join("twin.o"));
        let theirs = median(7, || run(&mut clang))?;
        println!("| {} | {:.2} | {:.1} | {:.0} |", kernel.name, ours * 1e3, theirs * 1e3, theirs / ours);
    }
    Ok(())
}

fn median<T>(count: usize, mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    let mut once = || {
        let start = Instant::now();
        work().map(|_made| start.elapsed().as_secs_f64())
    };
    let mut seconds = (0..count).map(|_| once()).collect::<Result<Vec<_>>>()?;
    seconds.sort_by(f64::total_cmp);
    Ok(seconds[count / 2])
}

/// How compile time and memory grow with the source. `measure` starts a fresh process for each.
pub fn growth(shapes: &[(&str, usize)], measure: impl Fn(&str, usize) -> Command) -> Result<()> {
    header("A source ten times larger", &["source", "lines", "ms", "MB", "time ratio", "memory ratio"]);
    for &(shape, lines) in shapes {
        let cost = |lines| -> Result<[f64; 2]> {
            let mut least = [f64::INFINITY; 2];
            for _ in 0..5 {
                for (least, figure) in
                    least.iter_mut().zip(run(&mut measure(shape, lines))?.split_whitespace())
                {
                    *least = least.min(figure.parse()?);
                }
            }
            Ok(least)
        };
        let ([time, memory], [larger_time, larger_memory]) = (cost(lines)?, cost(10 * lines)?);
        println!(
            "| {shape} | {lines}, {} | {:.1}, {:.1} | {:.1}, {:.1} | {:.1} | {:.1} |",
            10 * lines,
            time * 1e3,
            larger_time * 1e3,
            memory / 1e6,
            larger_memory / 1e6,
            larger_time / time,
            larger_memory / memory,
        );
    }
    Ok(())
}
