//! Draws the size of a depth step against distance, as SVG.

use super::precision::{DepthUse, step_at};
use super::short;
use crate::camera::View;

const SIZE: [f64; 2] = [720.0, 440.0];
const POINTS: u32 = 120;

/// Maps values to pixels.
struct Axis {
    range: [f64; 2],
    pixels: [f64; 2],
    is_logarithmic: bool,
}

impl Axis {
    fn warp(&self, value: f64) -> f64 {
        if self.is_logarithmic { libm::log10(value) } else { value }
    }

    fn pixel(&self, value: f64) -> f64 {
        let [low, high] = self.range.map(|end| self.warp(end));
        self.pixels[0]
            + (self.pixels[1] - self.pixels[0]) * ((self.warp(value) - low) / (high - low)).clamp(0.0, 1.0)
    }

    fn value(&self, share: f64) -> f64 {
        let [low, high] = self.range.map(|end| self.warp(end));
        if self.is_logarithmic { libm::exp10(low + (high - low) * share) } else { low + (high - low) * share }
    }

    /// Powers of ten where there are a few, else even fifths.
    fn ticks(&self) -> Vec<f64> {
        let inside = |value: &f64| {
            self.is_logarithmic && (self.range[0] * 0.999..=self.range[1] * 1.001).contains(value)
        };
        let decades: Vec<f64> = (-40..=40).map(|power| libm::exp10(power.into())).filter(inside).collect();
        if decades.len() < 2 {
            return (0..=5).map(|tick| self.value(f64::from(tick) / 5.0)).collect();
        }
        decades.iter().copied().step_by(decades.len().div_ceil(12)).collect()
    }
}

pub(super) fn svg(view: &View, depth: &DepthUse) -> String {
    let [width, height] = SIZE;
    let across =
        Axis { range: depth.span(view), pixels: [84.0, width - 28.0], is_logarithmic: view.is_perspective() };
    let distances = (0..=POINTS).map(|point| across.value(f64::from(point) / f64::from(POINTS)));
    let curve: Vec<[f64; 2]> = distances
        .map(|distance| [distance, step_at(view, distance)])
        .filter(|[_, step]| step.is_normal())
        .collect();
    let [least, most] = curve
        .iter()
        .fold([f64::MAX, f64::MIN_POSITIVE], |[least, most], [_, step]| [least.min(*step), most.max(*step)]);
    let range =
        [libm::exp10((libm::log10(least) - 0.01).floor()), libm::exp10((libm::log10(most) + 0.01).ceil())];
    let up = Axis { range, pixels: [height - 56.0, 48.0], is_logarithmic: true };
    let ([left, right], [bottom, top]) = (across.pixels, up.pixels);

    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        format!(
            r#"<text x="{left}" y="28" font-size="16">What one step of the 24-bit depth buffer spans</text>"#
        ),
    ];
    if let Some([from, to]) = depth.visible_range.map(|range| range.map(|distance| across.pixel(distance))) {
        parts.push(format!(
            r##"<rect x="{from:.1}" y="{top}" width="{:.1}" height="{}" fill="#dcebff"/>"##,
            (to - from).max(2.0),
            bottom - top
        ));
        parts.push(format!(r##"<text x="{right}" y="28" text-anchor="end" fill="#3d6fd1">shaded: the distances that show</text>"##));
    }
    for tick in across.ticks() {
        let x = across.pixel(tick);
        parts.push(format!(r##"<path d="M{x:.1} {top}V{bottom}" stroke="#ccc"/><text x="{x:.1}" y="{}" text-anchor="middle">{}</text>"##, bottom + 18.0, short(tick)));
    }
    for tick in up.ticks() {
        let y = up.pixel(tick);
        parts.push(format!(r##"<path d="M{left} {y:.1}H{right}" stroke="#ccc"/><text x="{}" y="{:.1}" text-anchor="end">{}</text>"##, left - 8.0, y + 4.0, short(tick)));
    }
    let points: Vec<String> = curve
        .iter()
        .map(|&[distance, step]| format!("{:.1},{:.1}", across.pixel(distance), up.pixel(step)))
        .collect();
    parts.extend([
        format!(r##"<polyline points="{}" fill="none" stroke="#c8372d" stroke-width="2.5"/>"##, points.join(" ")),
        format!(r#"<text x="{}" y="{}" text-anchor="middle">distance from the camera, in scene units</text>"#, (left + right) / 2.0, height - 14.0),
        format!(r#"<text transform="translate(20 {}) rotate(-90)" text-anchor="middle">one step, in scene units</text>"#, (top + bottom) / 2.0),
        "</svg>\n".to_owned(),
    ]);
    parts.join("\n")
}
