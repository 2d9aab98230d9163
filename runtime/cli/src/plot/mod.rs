//! `--plot`: an SVG with a panel for each input and result, and a colour for each channel.

mod trace;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
pub use trace::Trace;
use trace::{Extremes, MAX_CHANNELS};

use crate::failure::{Failure, Result};

const WIDTH: u32 = 1000;
const PANEL_HEIGHT: u32 = 220;
const TITLE_HEIGHT: u32 = 40;
const TITLE_CHARACTERS: usize = 100;
const FONT: &str = "sans-serif";
/// A trace this short shows each value as a dot, and is counted in elements, not seconds.
const FEW_FRAMES: u64 = 100;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; MAX_CHANNELS] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(240, 228, 66),
    RGBColor(0, 0, 0),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub struct Plot {
    pub title: String,
    pub inputs: Vec<Trace>,
    pub results: Vec<Trace>,
    pub sample_rate: Option<u32>,
}

impl Plot {
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        let height = TITLE_HEIGHT + PANEL_HEIGHT * (self.inputs.len() + self.results.len()) as u32;
        let drawn = self.draw(&SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area());
        drawn.map_err(|error| Failure::Error(format!("cannot draw the plot: {error}")))?;
        Ok(svg)
    }

    fn draw(&self, page: &Area) -> Drawn {
        page.fill(&WHITE)?;
        let title: String =
            self.title.chars().filter(|letter| !letter.is_control()).take(TITLE_CHARACTERS).collect();
        let body = page.margin(8, 0, 0, 0).titled(&title, (FONT, 22))?;
        let inputs = self.inputs.iter().map(|trace| ("input", trace));
        let traces: Vec<_> = inputs.chain(self.results.iter().map(|trace| ("result", trace))).collect();
        for (panel, (role, trace)) in body.split_evenly((traces.len().max(1), 1)).iter().zip(traces) {
            self.draw_panel(panel, role, trace)?;
        }
        page.present()
    }

    fn draw_panel(&self, panel: &Area, role: &str, trace: &Trace) -> Drawn {
        let rate = self.sample_rate.filter(|_| trace.frames > FEW_FRAMES).map(f64::from);
        let frames_per_unit = rate.unwrap_or(1.0);
        let end = (trace.frames.max(2) - 1) as f64 / frames_per_unit;
        let (values, unit) = value_axis(trace.extremes());
        let mut chart = ChartBuilder::on(panel)
            .caption(format!("{role} {}: {}", trace.name, trace.ty), (FONT, 18))
            .margin(6)
            .margin_right(30)
            .x_label_area_size(38)
            .y_label_area_size(80)
            .build_cartesian_2d(0.0..end, values)?;
        chart
            .configure_mesh()
            .x_desc(if rate.is_some() { "seconds" } else { "element" })
            .x_labels(trace.frames.clamp(2, 11) as usize)
            .y_labels(7)
            .x_label_formatter(&|&x| tick(x))
            .y_label_formatter(&|&y| tick(y * unit))
            .label_style((FONT, 15))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;

        for (channel, colour) in COLOURS.iter().enumerate().take(trace.channels) {
            let style = colour.mix(if trace.channels > 1 { 0.7 } else { 1.0 }).filled();
            for line in trace.lines(channel) {
                let dot = if trace.frames <= FEW_FRAMES || line.len() == 1 { 3 } else { 0 };
                let points = line.into_iter().map(|(frame, value)| (frame / frames_per_unit, value / unit));
                chart.draw_series(LineSeries::new(points, style).point_size(dot))?;
            }
            if trace.channels > 1 {
                let corner =
                    (WIDTH as i32 - 30 - 44 * (trace.channels.min(MAX_CHANNELS) - channel) as i32, 12);
                panel.draw_text(
                    &format!("ch {}", channel + 1),
                    &(FONT, 16).into_font().color(colour),
                    corner,
                )?;
            }
        }
        Ok(())
    }
}

/// The axis with a margin, and what one of its units is worth. The unit keeps the axis near 1,
/// since the library's arithmetic fails on extreme ranges.
fn value_axis(Extremes { low, high }: Extremes) -> (Range<f64>, f64) {
    let largest = low.abs().max(high.abs());
    if !largest.is_normal() {
        return (-1.0..1.0, 1.0);
    }
    let unit = 10f64.powf(largest.log10().floor());
    let (low, high) = (low / unit, high / unit);
    let margin = if high - low > 1e-9 { (high - low) / 20.0 } else { 1.0 };
    (low - margin..high + margin, unit)
}

/// Without the noise in the last digits that stepping along an axis leaves.
fn tick(value: f64) -> String {
    let value = format!("{value:.10e}").parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-4..1e8).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
