//! fixlift against hand-written libraries, Halide, and another build of itself.

use std::collections::BTreeSet;
use std::path::Path;

use fixlift_codegen::Cpu;

use super::{MEDIUM, SMALL, against_faster, geometric_mean, header};
use crate::bench::halide::Halide;
use crate::bench::packaged::{Packaged, host_has_avx2};
use crate::bench::{Kernel, Library, Race, Result};

/// The ratios of one column, by kernel.
type Column<'a> = Vec<(&'a str, f64)>;

/// Kernels with their own sizes, against C and any library. Each suite has a table.
pub fn nests(kernels: &[&Kernel], cpu: Cpu) -> Result<()> {
    kernels.chunk_by(|a, b| a.suite == b.suite).try_for_each(|suite| nest_suite(suite, cpu))
}

fn nest_suite(kernels: &[&Kernel], cpu: Cpu) -> Result<()> {
    let packaged = kernels.iter().map(|kernel| Packaged::of(kernel)).collect::<Result<Vec<_>>>()?;
    let missing: BTreeSet<_> = packaged.iter().flatten().flat_map(|one| &one.missing).cloned().collect();
    let has_libraries = packaged.iter().any(Option::is_some);
    if has_libraries && !host_has_avx2() {
        eprintln!("going on without the libraries, which need x86-64 with AVX2");
    } else if !missing.is_empty() {
        eprintln!(
            "going on without some libraries; for them: apt-get install {}",
            Vec::from_iter(missing).join(" ")
        );
    }
    let columns =
        ["kernel", "fixlift", "gcc", "clang", "over the faster C", "library", "its time", "over the library"];
    let title = format!("Nanoseconds per call, and speed ratios, in `{}`", kernels[0].suite);
    let width = if has_libraries { columns.len() } else { 5 };
    header(&title, &columns[..width]);
    let (mut over_c, mut over_simd) = (Column::new(), Column::new());
    for (kernel, packaged) in kernels.iter().zip(&packaged) {
        let library = packaged.as_ref().map_or(Ok(None), |packaged| packaged.load(kernel, cpu))?;
        let seconds = Race::with_twins(kernel, cpu, library)?.time(SMALL)?;
        let rest = match packaged.as_ref().zip(seconds.get(3)) {
            Some((packaged, theirs)) => {
                over_simd.extend(packaged.is_simd.then_some((kernel.name.as_str(), theirs / seconds[0])));
                let note = if packaged.is_simd { "" } else { " (scalar)" };
                format!(" {}{note} | {:.0} | {:.2} |", packaged.name, theirs * 1e9, theirs / seconds[0])
            }
            None => " |".repeat(width - 5),
        };
        over_c.push((&kernel.name, against_faster(&seconds)));
        println!(
            "| {} | {} | {:.2} |{rest}",
            kernel.name,
            nanoseconds(&seconds[..3]),
            against_faster(&seconds)
        );
    }
    summarise(width, &[(4, &over_c), (7, &over_simd)]);
    Ok(())
}

/// The kernels that have a Halide pipeline.
pub fn halide(kernels: &[Kernel], cpu: Cpu) -> Result<()> {
    let halide = Halide::install()?;
    let columns = ["kernel", "fixlift", "gcc", "clang", "Halide", "over the faster C", "over Halide"];
    for (has_own_sizes, size) in [(false, "4 Ki elements"), (true, "the kernels' own sizes")] {
        let (mut over_c, mut over_halide) = (Column::new(), Column::new());
        for kernel in kernels.iter().filter(|kernel| kernel.has_own_sizes() == has_own_sizes) {
            let Some(pipeline) = halide.load(kernel, cpu)? else { continue };
            if over_c.is_empty() {
                header(
                    &format!("Against Halide: nanoseconds per call, and speed ratios, at {size}"),
                    &columns,
                );
            }
            let seconds = Race::with_twins(kernel, cpu, Some(pipeline))?.time(SMALL)?;
            let ratios = [against_faster(&seconds), seconds[3] / seconds[0]];
            println!("| {} | {} | {:.2} | {:.2} |", kernel.name, nanoseconds(&seconds), ratios[0], ratios[1]);
            over_c.push((&kernel.name, ratios[0]));
            over_halide.push((&kernel.name, ratios[1]));
        }
        if !over_c.is_empty() {
            summarise(columns.len(), &[(5, &over_c), (6, &over_halide)]);
        }
    }
    Ok(())
}

/// Speed over that of another build. The two take turns, so a change of a percent shows on a noisy machine.
pub fn against(kernels: &[Kernel], cpu: Cpu, command: &Path) -> Result<()> {
    let flat = [("4 Ki elements", SMALL), ("64 Ki", MEDIUM)];
    for (has_own_sizes, sizes) in [(false, &flat[..]), (true, &[("at its own sizes", SMALL)])] {
        let kernels: Vec<_> =
            kernels.iter().filter(|kernel| kernel.has_own_sizes() == has_own_sizes).collect();
        if kernels.is_empty() {
            continue;
        }
        let columns: Vec<_> = std::iter::once("kernel").chain(sizes.iter().map(|size| size.0)).collect();
        header(&format!("Speed over that of {}", command.display()), &columns);
        let print = |name: &str, ratios: &[f64]| {
            let cells: Vec<_> = ratios.iter().map(|ratio| format!("{ratio:.3}")).collect();
            println!("| {name} | {} |", cells.join(" | "));
        };
        let mut rows = Vec::new();
        for kernel in kernels {
            let race = Race::new(
                kernel,
                vec![Library::fixlift(kernel, cpu)?, Library::by_command(kernel, command, cpu)?],
            )?;
            let ratios = sizes.iter().map(|size| race.time(size.1).map(|seconds| seconds[1] / seconds[0]));
            let ratios = ratios.collect::<Result<Vec<_>>>()?;
            print(&kernel.name, &ratios);
            rows.push(ratios);
        }
        let means = (0..sizes.len()).map(|column| geometric_mean(rows.iter().map(|row| row[column])));
        print("**geometric mean**", &means.collect::<Vec<_>>());
    }
    Ok(())
}

fn nanoseconds(seconds: &[f64]) -> String {
    seconds.iter().map(|seconds| format!("{:.0}", seconds * 1e9)).collect::<Vec<_>>().join(" | ")
}

/// The last two rows of a table of `width` columns, for the columns at the given positions.
fn summarise(width: usize, columns: &[(usize, &Column)]) {
    let (mut means, mut least) = (vec![String::new(); width], vec![String::new(); width]);
    (means[0], least[0]) = ("**geometric mean**".into(), "**least**".into());
    for &(position, column) in columns {
        if let Some((name, ratio)) = column.iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
            let mean = geometric_mean(column.iter().map(|row| row.1));
            means[position] = format!("{mean:.2} (of {})", column.len());
            least[position] = format!("{ratio:.2} ({name})");
        }
    }
    println!("| {} |\n| {} |", means.join(" | "), least.join(" | "));
}
