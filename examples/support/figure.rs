//! Small SVG figures for the examples.

// Each example uses only some of this.
#![allow(dead_code)]

use std::error::Error;
use std::path::PathBuf;

use plotters::coord::Shift;
use plotters::prelude::*;

/// Colours that stay distinct under colour blindness (Okabe and Ito).
pub const GREY: RGBColor = RGBColor(150, 150, 150);
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
pub const INK: RGBColor = RGBColor(30, 30, 30);

const FONT: &str = "sans-serif";

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Line,
    Stems,
    Rings,
}

struct Series {
    label: String,
    style: Style,
    colour: RGBColor,
    values: Vec<f64>,
}

/// One plot of values against their index.
pub struct Panel {
    title: String,
    x_label: String,
    series: Vec<Series>,
}

impl Panel {
    pub fn new(title: &str, x_label: &str) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            series: Vec::new(),
        }
    }

    pub fn line(self, label: &str, values: &[f64], colour: RGBColor) -> Self {
        self.with(label, values, colour, Style::Line)
    }

    /// A stem for each value that is not negligible.
    pub fn stems(self, label: &str, values: &[f64], colour: RGBColor) -> Self {
        self.with(label, values, colour, Style::Stems)
    }

    /// A ring for each value that is not zero.
    pub fn rings(self, label: &str, values: &[f64], colour: RGBColor) -> Self {
        self.with(label, values, colour, Style::Rings)
    }

    fn with(mut self, label: &str, values: &[f64], colour: RGBColor, style: Style) -> Self {
        self.series.push(Series {
            label: label.into(),
            style,
            colour,
            values: values.to_vec(),
        });
        self
    }

    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Result<(), Box<dyn Error>> {
        let values = || {
            self.series
                .iter()
                .flat_map(|series| series.values.iter().copied())
        };
        let (low, high) = (
            values().fold(f64::MAX, f64::min),
            values().fold(f64::MIN, f64::max),
        );
        let span = (high - low).max(1e-12);
        let len = self.series.iter().map(|series| series.values.len()).max();
        // The space above the data is the legend's.
        let y_range = low - 0.05 * span..high + (0.1 + 0.15 * self.series.len() as f64) * span;
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 19))
            .margin(12)
            .x_label_area_size(36)
            .y_label_area_size(44)
            .build_cartesian_2d(0..len.unwrap_or(2) - 1, y_range)?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(7)
            .y_labels(6)
            .label_style((FONT, 15));
        mesh.x_desc(&self.x_label).draw()?;

        for series in &self.series {
            let (colour, pen) = (series.colour, series.colour.stroke_width(2));
            let points = series.values.iter().copied().enumerate();
            let drawn = match series.style {
                Style::Line => chart.draw_series(LineSeries::new(points, pen))?,
                Style::Stems => chart.draw_series(
                    (points.filter(|point| point.1.abs() > 1e-3 * span))
                        .map(|(n, value)| PathElement::new([(n, 0.0), (n, value)], pen)),
                )?,
                Style::Rings => chart.draw_series(
                    (points.filter(|point| point.1 != 0.0)).map(|at| Circle::new(at, 4, colour)),
                )?,
            };
            let drawn = drawn.label(&series.label);
            if series.style == Style::Rings {
                drawn.legend(move |(x, y)| Circle::new((x + 9, y), 4, colour));
            } else {
                drawn.legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], pen));
            }
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperRight)
            .label_font((FONT, 15));
        Ok(legend.draw()?)
    }
}

/// Writes the panels, two to a row, to `NAME.svg` in the folder that `PENDANTSS_FIGURES` names, or
/// else in `target/figures`, and says where.
pub fn save(name: &str, panels: &[Panel]) -> Result<(), Box<dyn Error>> {
    let folder = std::env::var_os("PENDANTSS_FIGURES").unwrap_or_else(|| "target/figures".into());
    std::fs::create_dir_all(&folder)?;
    let path = PathBuf::from(folder).join(format!("{name}.svg"));
    let (rows, columns) = (panels.len().div_ceil(2), panels.len().min(2));
    let page = SVGBackend::new(&path, (960, 300 * rows as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (panel, area) in panels.iter().zip(page.split_evenly((rows, columns))) {
        panel.draw(&area)?;
    }
    page.present()?;
    println!("Figure: {}", path.display());
    Ok(())
}
