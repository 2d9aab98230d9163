//! The benchmark's tables, printed as Markdown.

mod chart;
mod compiling;
mod flat;
mod rivals;

pub use compiling::{growth, latency};
pub use flat::{large, speed};
pub use rivals::{against, halide, nests};

const SMALL: usize = 4 << 10;
const MEDIUM: usize = 64 << 10;

fn header(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

fn geometric_mean(ratios: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = ratios.fold((0.0, 0.0), |(sum, count), ratio| (sum + ratio.ln(), count + 1.0));
    (sum / count).exp()
}

/// fixlift's speed over the faster C, from the times of `Race::with_twins`.
fn against_faster(seconds: &[f64]) -> f64 {
    seconds[1].min(seconds[2]) / seconds[0]
}
