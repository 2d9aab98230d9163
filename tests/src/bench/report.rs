//! The benchmark's tables, printed as Markdown.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use fixlift_codegen::Cpu;

use super::library::{C_FLAGS, run};
use super::{Buffers, Kernel, Library, Result, chart, fastest};

const COMPILERS: [&str; 2] = ["gcc", "clang-19"];
const SMALL: usize = 4 << 10;
const MEDIUM: usize = 64 << 10;
const LARGE: usize = 32 << 20;
const BUDGET: Duration = Duration::from_millis(400);

fn header(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

fn geometric_mean(ratios: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = ratios.fold((0.0, 0.0), |(sum, count), ratio| (sum + ratio.ln(), count + 1.0));
    (sum / count).exp()
}

/// fixlift, gcc and clang, in that order.
fn libraries(kernel: &Kernel, cpu: Cpu) -> Result<Vec<Library>> {
    let twins = COMPILERS.iter().map(|compiler| Library::twin(kernel, compiler));
    std::iter::once(Library::fixlift(kernel, cpu)).chain(twins).collect()
}

/// Seconds per call of each library, once their results agree.
fn race(kernel: &Kernel, libraries: &[Library], buffers: &mut Buffers) -> Result<Vec<f64>> {
    buffers
        .check_agreement(libraries, kernel.tolerance())
        .map_err(|error| format!("{}: {error}", kernel.name))?;
    Ok(fastest(libraries.len(), BUDGET, |library, times| _ = libraries[library].call(buffers, times)))
}

fn against_faster(seconds: &[f64]) -> f64 {
    seconds[1].min(seconds[2]) / seconds[0]
}

/// Speed in cache. Returns the chart.
pub fn speed(kernels: &[Kernel], cpu: Cpu) -> Result<String> {
    let columns =
        ["kernel", "fixlift", "gcc", "clang", "over gcc", "over clang", "over the faster", "the same, 64 Ki"];
    header("Nanoseconds per element, and speed ratios, at 4 Ki elements", &columns);
    let mut rows = Vec::new();
    for kernel in kernels {
        let libraries = libraries(kernel, cpu)?;
        let small = race(kernel, &libraries, &mut Buffers::new(kernel, SMALL))?;
        let medium = race(kernel, &libraries, &mut Buffers::new(kernel, MEDIUM))?;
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

/// Speed over that of another build. The two take turns, so a change of a percent shows on a noisy machine.
pub fn against(kernels: &[Kernel], cpu: Cpu, command: &Path) -> Result<()> {
    header(&format!("Speed over that of {}", command.display()), &["kernel", "4 Ki elements", "64 Ki"]);
    let mut rows = Vec::new();
    for kernel in kernels {
        let libraries = [Library::fixlift(kernel, cpu)?, Library::by_command(kernel, command, cpu)?];
        let ratio =
            |size| race(kernel, &libraries, &mut Buffers::new(kernel, size)).map(|each| each[1] / each[0]);
        let ratios = [ratio(SMALL)?, ratio(MEDIUM)?];
        println!("| {} | {:.3} | {:.3} |", kernel.name, ratios[0], ratios[1]);
        rows.push(ratios);
    }
    let [small, medium] = [0, 1].map(|column| geometric_mean(rows.iter().map(|row| row[column])));
    println!("| **geometric mean** | {small:.3} | {medium:.3} |");
    Ok(())
}

/// Speed from memory, and with two threads.
pub fn large(kernels: &[Kernel], cpu: Cpu) -> Result<()> {
    let columns =
        ["kernel", "ns per element", "over the faster C", "bandwidth over a copy's", "two threads over one"];
    header("At 32 Mi elements", &columns);
    for kernel in kernels {
        let (libraries, mut buffers) = (libraries(kernel, cpu)?, Buffers::new(kernel, LARGE));
        let seconds = race(kernel, &libraries, &mut buffers)?;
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

/// The time from source to callable code.
pub fn latency(kernels: &[Kernel]) -> Result<()> {
    header("Milliseconds to compile", &["kernel", "fixlift", "clang -O3 -c", "ratio"]);
    let folder = tempfile::tempdir()?;
    for kernel in kernels {
        let ours = median(31, || kernel.jit(1))?;
        let mut clang = Command::new(COMPILERS[1]);
        clang.args(C_FLAGS).arg("-c").arg(&kernel.twin).arg("-o").arg(folder.path().join("twin.o"));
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
