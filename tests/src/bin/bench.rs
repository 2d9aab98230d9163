//! Measures fixlift against C, libraries and Halide, and prints the tables of `docs/performance.md`.

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};
use fixlift_codegen::Cpu;
use fixlift_tests::bench::{Kernel, Result, growth, report};

#[derive(Parser)]
struct Arguments {
    /// Folders of tests/benchmarks, or single kernels as SUITE/NAME
    #[arg(default_values = ["core", "applied", "real"])]
    suites: Vec<String>,
    /// The tables to make
    #[arg(long, value_delimiter = ',', default_value = "speed,large,latency,growth")]
    tables: Vec<Table>,
    /// The CPU that fixlift, C and Halide compile for
    #[arg(long, default_value = "native", value_parser = cpu)]
    cpu: Cpu,
    /// Where to write the flat kernels' speed table as an SVG chart
    #[arg(long)]
    chart: Option<PathBuf>,
    /// Instead of the tables, races this build's objects against those of another `fixlift` command
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["tables", "chart"])]
    against: Option<PathBuf>,
    /// Compiles one generated source and prints its cost, for the growth table
    #[arg(long, hide = true, num_args = 2)]
    cost_of: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Speed,
    Large,
    Latency,
    Growth,
    Halide,
}

fn cpu(name: &str) -> std::result::Result<Cpu, String> {
    Cpu::ALL.into_iter().find(|cpu| cpu.name() == name).ok_or_else(|| "no such CPU".into())
}

fn run(arguments: Arguments) -> Result<()> {
    if let [shape, lines] = &arguments.cost_of[..] {
        let (seconds, bytes) = growth::cost(shape, lines.parse()?)?;
        println!("{seconds} {bytes}");
        return Ok(());
    }
    let mut kernels = Vec::new();
    for selection in &arguments.suites {
        let (suite, name) = selection.split_once('/').unwrap_or((selection, ""));
        let selected = Kernel::suite(suite, name)?;
        if selected.is_empty() {
            return Err(format!("no kernel matches `{selection}`").into());
        }
        kernels.extend(selected);
    }
    if let Some(command) = &arguments.against {
        return report::against(&kernels, arguments.cpu, command);
    }
    let this_program = std::env::current_exe()?;
    let (nests, flat): (Vec<_>, Vec<_>) = kernels.iter().partition(|kernel| kernel.has_own_sizes());
    for table in arguments.tables {
        match table {
            Table::Speed => {
                if !flat.is_empty() {
                    let chart = report::speed(&flat, arguments.cpu)?;
                    arguments.chart.iter().try_for_each(|path| std::fs::write(path, &chart))?;
                }
                report::nests(&nests, arguments.cpu)?;
            }
            Table::Large if flat.is_empty() => {}
            Table::Large => report::large(&flat, arguments.cpu)?,
            Table::Latency => report::latency(&kernels, arguments.cpu)?,
            Table::Halide => report::halide(&kernels, arguments.cpu)?,
            Table::Growth => report::growth(&growth::SHAPES, |shape, lines| {
                let mut command = Command::new(&this_program);
                command.args(["--cost-of", shape, &lines.to_string()]);
                command
            })?,
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
