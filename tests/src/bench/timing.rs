//! Timing that holds up on a busy machine.

use std::time::{Duration, Instant};

/// Short enough to fit between interruptions, and long enough for the clock.
const BATCH: Duration = Duration::from_micros(200);
const MIN_ROUNDS: u32 = 5;

/// The least seconds per call of each contender. `run(contender, times)` calls one repeatedly.
/// They take turns, so that all see the same clock speed and the same neighbours.
pub fn fastest(contenders: usize, budget: Duration, mut run: impl FnMut(usize, u64)) -> Vec<f64> {
    let mut time = |contender, times| {
        let start = Instant::now();
        run(contender, times);
        start.elapsed()
    };
    let batches: Vec<u64> = (0..contenders)
        .map(|contender| {
            (0..20).map(|power| 1 << power).find(|&times| time(contender, times) >= BATCH).unwrap_or(1 << 20)
        })
        .collect();
    let (mut best, start) = (vec![f64::INFINITY; contenders], Instant::now());
    for _ in (0..).take_while(|&round| round < MIN_ROUNDS || start.elapsed() < budget) {
        for (contender, &times) in batches.iter().enumerate() {
            best[contender] = best[contender].min(time(contender, times).as_secs_f64() / times as f64);
        }
    }
    best
}
