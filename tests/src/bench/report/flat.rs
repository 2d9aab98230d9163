//! Kernels that run at any size, against C.

use std::hint::black_box;

use fixlift_codegen::Cpu;

use super::{MEDIUM, SMALL, against_faster, chart, geometric_mean, header};
use crate::bench::data::Round;
use crate::bench::race::BUDGET;
use crate::bench::{Kernel, Race, Result, fastest};

const LARGE: usize = 32 << 20;

/// Speed in cache. Returns the chart.
pub fn speed(kernels: &[&Kernel], cpu: Cpu) -> Result<String> {
    let columns =
        ["kernel", "fixlift", "gcc", "clang", "over gcc", "over clang", "over the faster", "the same, 64 Ki"];
    header("Nanoseconds per element, and speed ratios, at 4 Ki elements", &columns);
    let mut rows = Vec::new();
    for kernel in kernels {
        let race = Race::with_twins(kernel, cpu, None)?;
        let small = race.time(SMALL)?;
        let medium = race.time(MEDIUM)?;
        let ratios =
            [small[1] / small[0], small[2] / small[0], against_faster(&small), against_faster(&medium)];
        let times = small.iter().map(|seconds| format!("{:.3}", seconds * 1e9 / SMALL as f64));
        let cells: Vec<_> = times.chain(ratios.map(|ratio| format!("{ratio:.2}"))).collect();
        println!("| {} | {} |", kernel.name, cells.join(" | "));
        rows.push((kernel, ratios));
    }
    let suites: Vec<_> = rows.chunk_by(|a, b| a.0.suite == b.0.suite).collect();
    let named = suites.iter().map(|suite| (suite[0].0.suite.as_str(), *suite));
    for (name, rows) in named.chain((suites.len() > 1).then_some(("all", &rows[..]))) {
        let means =
            [0, 1, 2, 3].map(|column| format!("{:.2}", geometric_mean(rows.iter().map(|row| row.1[column]))));
        println!("| **geometric mean, {name}** | | | | {} |", means.join(" | "));
    }
    let bars: Vec<_> = rows.iter().map(|(kernel, ratios)| (kernel.name.clone(), ratios[2])).collect();
    Ok(chart::bars("Speed over the faster of gcc and clang, 4,096 elements, one thread", &bars))
}

/// Speed from memory, and with two threads.
pub fn large(kernels: &[&Kernel], cpu: Cpu) -> Result<()> {
    let columns =
        ["kernel", "ns per element", "over the faster C", "bandwidth over a copy's", "two threads over one"];
    header("At 32 Mi elements", &columns);
    for kernel in kernels {
        let race = Race::with_twins(kernel, cpu, None)?;
        let (seconds, mut buffers) = (race.time(LARGE)?, race.buffers(LARGE, Round::TIMED)?);
        // A copy of half the bytes moves as many as the kernel does.
        let (from, mut to) = (vec![1u8; buffers.traffic() / 2], vec![2u8; buffers.traffic() / 2]);
        let copy =
            fastest(1, BUDGET, |_, times| (0..times).for_each(|_| black_box(&mut to).copy_from_slice(&from)));
        let functions = [kernel.jit(1)?, kernel.jit(2)?];
        let threads = fastest(2, BUDGET, |index, times| {
            (0..times).for_each(|_| buffers.run(&functions[index]).expect("the same inputs ran above"));
        });
        println!(
            "| {} | {:.3} | {:.2} | {:.2} | {:.2} |",
            kernel.name,
            seconds[0] * 1e9 / LARGE as f64,
            against_faster(&seconds),
            copy[0] / seconds[0],
            threads[0] / threads[1],
        );
    }
    Ok(())
}
