//! A line chart in Braille characters, each of which holds two columns of four dots.

const COLUMNS: usize = 64;
const ROWS: usize = 16;
const WIDTH: usize = COLUMNS * 2;
const HEIGHT: usize = ROWS * 4;
/// The bit of each dot of a character, by row and column.
const DOTS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

/// Evenly spaced values. Any that is not finite leaves a gap.
pub(super) type Series = Vec<f64>;

struct Canvas([[u8; COLUMNS]; ROWS]);

/// `None` if no value is finite.
pub(super) fn draw(series: &[Series], from: f64, to: f64) -> Option<String> {
    let finite = || series.iter().flatten().copied().filter(|y| y.is_finite());
    let (low, high) = (finite().reduce(f64::min)?, finite().reduce(f64::max)?);
    // Halved, so that the span of the largest floats is finite too.
    let depth = |y: f64| if high > low { (high / 2.0 - y / 2.0) / (high / 2.0 - low / 2.0) } else { 0.5 };
    let dot_row = |y: f64| depth(y) * (HEIGHT - 1) as f64;

    let mut canvas = Canvas([[0; COLUMNS]; ROWS]);
    for values in series {
        let stride = (WIDTH - 1) as f64 / values.len().saturating_sub(1).max(1) as f64;
        let mut previous = None;
        for (index, &y) in values.iter().enumerate() {
            let point = y.is_finite().then(|| (index as f64 * stride, dot_row(y)));
            if let Some(point) = point {
                canvas.line(previous.unwrap_or(point), point);
            }
            previous = point;
        }
    }
    let mut labels = vec![String::new(); ROWS];
    let marked = [0.0_f64.clamp(low, high), low, high];
    marked.into_iter().for_each(|y| labels[dot_row(y).round() as usize / 4] = label(y));
    Some(canvas.with_axes(&labels, &label(from), &label(to)))
}

impl Canvas {
    fn line(&mut self, (x0, y0): (f64, f64), (x1, y1): (f64, f64)) {
        let steps = (x1 - x0).abs().max((y1 - y0).abs()).ceil().max(1.0);
        for step in 0..=steps as usize {
            let along = |start: f64, end: f64| (start + (end - start) * step as f64 / steps).round() as usize;
            let (x, y) = (along(x0, x1).min(WIDTH - 1), along(y0, y1).min(HEIGHT - 1));
            self.0[y / 4][x / 2] |= DOTS[y % 4][x % 2];
        }
    }

    fn with_axes(&self, labels: &[String], from: &str, to: &str) -> String {
        let margin = labels.iter().map(String::len).max().unwrap_or(0);
        let glyph =
            |&dots: &u8| char::from_u32(0x2800 + u32::from(dots)).filter(|_| dots != 0).unwrap_or(' ');
        let rows = self.0.iter().zip(labels).map(|(row, label)| {
            let (axis, dots) =
                (if label.is_empty() { '│' } else { '┤' }, String::from_iter(row.iter().map(glyph)));
            format!("{label:>margin$} {axis}{}\n", dots.trim_end())
        });
        let (rule, room) = ("─".repeat(COLUMNS), COLUMNS - from.len());
        format!("{}{:margin$} └{rule}\n{:margin$}  {from}{to:>room$}\n", String::from_iter(rows), "", "")
    }
}

/// Five significant digits at most.
fn label(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
