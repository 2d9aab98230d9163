//! Speed ratios as a bar chart.

const ROW: f64 = 22.0;
const LEFT: f64 = 170.0;
const WIDTH: f64 = 460.0;
const TOP: f64 = 40.0;

/// An SVG with one bar for each kernel, and a line where C stands.
pub fn bars(title: &str, ratios: &[(String, f64)]) -> String {
    let unit = WIDTH / ratios.iter().map(|(_, ratio)| *ratio).fold(1.0, f64::max);
    let bottom = TOP + ROW * ratios.len() as f64;
    let bar = |(row, (name, ratio)): (usize, &(String, f64))| {
        let (y, length) = (TOP + ROW * row as f64, ratio * unit);
        let colour = if *ratio < 1.0 { "#c8553d" } else { "#2a6f97" };
        format!(
            r#"<text x="{}" y="{text_y}" text-anchor="end">{name}</text><rect x="{LEFT}" y="{y}" width="{length:.1}" height="16" fill="{colour}"/><text x="{:.1}" y="{text_y}">{ratio:.2}x</text>"#,
            LEFT - 8.0,
            LEFT + length.max(unit) + 6.0,
            text_y = y + 12.5,
        )
    };
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="700" height="{height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="350" y="22" text-anchor="middle" font-weight="bold">{title}</text>
{bars}
<path d="M{even:.1} {line_top}V{bottom}" stroke="#222" stroke-dasharray="4 3"/>
<text x="{even:.1}" y="{label_y}" text-anchor="middle">C</text>
</svg>
"##,
        height = bottom + 26.0,
        bars = ratios.iter().enumerate().map(bar).collect::<Vec<_>>().join("\n"),
        even = LEFT + unit,
        line_top = TOP - 6.0,
        label_y = bottom + 16.0,
    )
}
