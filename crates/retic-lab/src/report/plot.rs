//! A lattice on one runtime as a standalone SVG scatter plot, drawn as the paper draws it.

use super::benchmark::Benchmark;
use crate::emit::Checks;
use crate::results::{Runtime, Variant};
use crate::statistics::maximum;
use crate::table::escape;

const WIDTH: f64 = 420.0;
const HEIGHT: f64 = 310.0;
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 54.0;
const TOP: f64 = 52.0;
const BOTTOM: f64 = HEIGHT - 42.0;
const LONGEST_TITLE: usize = 30;

/// Shape and colour both differ, for print and for colour-blind readers.
fn marker(checks: Checks, x: f64, y: f64, tooltip: &str) -> String {
    let (colour, outline) = match checks {
        Checks::All => ("#d55e00", "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0"),
        _ => ("#0072b2", "m0-3.8l3.6 6.4h-7.2"),
    };
    format!(
        "<path d=\"M{x:.1} {y:.1}{outline}z\" fill=\"{colour}\" fill-opacity=\".4\" \
         stroke=\"{colour}\"><title>{}</title></path>\n",
        escape(tooltip)
    )
}

fn line(from: (f64, f64), to: (f64, f64), style: &str) -> String {
    let ((x1, y1), (x2, y2)) = (from, to);
    format!("<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" {style}/>\n")
}

fn text(x: f64, y: f64, anchor: &str, style: &str, content: &str) -> String {
    let content = escape(content);
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\"{style}>{content}</text>\n")
}

/// Round values from 0 to `limit`, with their labels.
fn ticks(limit: f64, least_step: f64) -> Vec<(f64, String)> {
    let rough = (limit / 6.0).max(least_step);
    let power = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    let step = steps.into_iter().find(|&step| step >= rough);
    let step = step.unwrap_or(10.0 * power);
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let values = (0..=6).map(|index| f64::from(index) * step);
    let values = values.filter(|&value| value <= limit);
    values.map(|it| (it, format!("{it:.decimals$}"))).collect()
}

/// `None` if nothing was timed on this runtime.
pub fn plot(benchmark: &Benchmark, runtime: Runtime) -> Option<String> {
    let mut baseline = None;
    let mut points = Vec::new();
    for checks in [Checks::All, Checks::Optimized] {
        if let Some(series) = benchmark.series.get(&Variant::with_checks(runtime, checks)) {
            baseline = Some(series.baseline_seconds());
            points.extend(
                series
                    .points
                    .iter()
                    .map(|it| (checks, it, series.overhead(it))),
            );
        }
    }
    let baseline = baseline?;
    let overheads: Vec<_> = points.iter().map(|point| point.2).collect();
    let highest = 1.08 * maximum(&overheads).max(1.15);
    let heaviest = benchmark.fully_typed().weight.max(1) as f64;
    let x = |weight: f64| LEFT + 8.0 + (RIGHT - LEFT - 16.0) * weight / heaviest;
    let y = |overhead: f64| BOTTOM - (BOTTOM - TOP) * overhead / highest;

    let mut svg = heading(&benchmark.name, runtime);
    let ink = "stroke=\"#222\"";
    for (overhead, label) in ticks(highest, 0.0) {
        let y = y(overhead);
        svg += &line((LEFT, y), (RIGHT, y), "stroke=\"#e4e4e4\"");
        svg += &line((RIGHT, y), (RIGHT + 4.0, y), ink);
        svg += &text(RIGHT + 7.0, y + 4.0, "start", "", &format!("{label}×"));
    }
    for (seconds, label) in ticks(highest * baseline, 0.0) {
        let y = y(seconds / baseline);
        svg += &line((LEFT - 4.0, y), (LEFT, y), ink);
        svg += &text(LEFT - 7.0, y + 4.0, "end", "", &label);
    }
    for (weight, label) in ticks(heaviest, 1.0) {
        svg += &line((x(weight), BOTTOM), (x(weight), BOTTOM + 4.0), ink);
        svg += &text(x(weight), BOTTOM + 17.0, "middle", "", &label);
    }
    svg += &format!("<path d=\"M{LEFT} {TOP}V{BOTTOM}H{RIGHT}V{TOP}\" fill=\"none\" {ink}/>\n");
    svg += &text(
        (LEFT + RIGHT) / 2.0,
        HEIGHT - 7.0,
        "middle",
        "",
        "Type weight",
    );
    let (middle, upright) = (-(TOP + BOTTOM) / 2.0, " transform=\"rotate(-90)\"");
    svg += &text(middle, 14.0, "middle", upright, "Time (s)");
    svg += &text(middle, WIDTH - 6.0, "middle", upright, "Overhead");
    for (checks, point, overhead) in points {
        let (name, weight) = (&point.configuration, point.weight);
        let tooltip = format!("{name}: weight {weight}, overhead {overhead:.2}");
        svg += &marker(checks, x(weight as f64), y(overhead), &tooltip);
    }
    svg += &baseline_line(LEFT, RIGHT, y(1.0));
    Some(svg + "</svg>\n")
}

fn baseline_line(from: f64, to: f64, y: f64) -> String {
    line(
        (from, y),
        (to, y),
        "stroke=\"#222\" stroke-dasharray=\"5 3\"",
    )
}

/// The opening tag, the title and the legend.
fn heading(name: &str, runtime: Runtime) -> String {
    let mut short: String = name.chars().take(LONGEST_TITLE).collect();
    if short.len() < name.len() {
        short.push('…');
    }
    let title = format!("{short} on {}", runtime.title());
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{HEIGHT}\" \
         viewBox=\"0 0 {WIDTH} {HEIGHT}\" font-family=\"Helvetica, Arial, sans-serif\" \
         font-size=\"12\" fill=\"#222\" role=\"img\" aria-label=\"{}\">\n\
         <rect width=\"{WIDTH}\" height=\"{HEIGHT}\" fill=\"#fff\"/>\n",
        escape(&title)
    );
    let bold = " font-size=\"14\" font-weight=\"bold\"";
    svg += &text(WIDTH / 2.0, 18.0, "middle", bold, &title);
    for (checks, x, label) in [
        (Checks::All, 80.0, "All checks"),
        (Checks::Optimized, 175.0, "Optimised"),
    ] {
        svg += &marker(checks, x, 36.0, label);
        svg += &text(x + 9.0, 40.0, "start", "", label);
    }
    svg + &baseline_line(266.0, 287.0, 36.0) + &text(293.0, 40.0, "start", "", "Untyped")
}

#[cfg(test)]
mod tests {
    #[test]
    fn ticks_are_round() {
        let labels = |limit, least| -> Vec<_> {
            super::ticks(limit, least)
                .into_iter()
                .map(|it| it.1)
                .collect()
        };
        assert_eq!(
            labels(0.023, 0.0),
            ["0.000", "0.005", "0.010", "0.015", "0.020"]
        );
        assert_eq!(labels(2.0, 1.0), ["0", "1", "2"]);
        assert_eq!(labels(340.0, 1.0), ["0", "100", "200", "300"]);
    }
}
