//! What all plots share: the sheet, the fonts and the frame.

use plotters::{coord::Shift, prelude::*};

use crate::{
    scale::Scale,
    text::{escaped, shortened},
};

pub(crate) const WIDTH: u32 = 480;
pub(crate) const HEIGHT: u32 = 360;
pub(crate) const INK: RGBColor = RGBColor(40, 40, 40);

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type Drawn<T> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(crate) type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Figure {
    svg: String,
}

impl Figure {
    /// `draw` fills the sheet below the title, and returns any SVG to put beneath what it drew.
    pub(crate) fn new(
        title: &str,
        height: u32,
        draw: impl FnOnce(&Area<'_>) -> Drawn<String>,
    ) -> Self {
        let mut drawing = String::new();
        let sheet = SVGBackend::with_string(&mut drawing, (WIDTH, height)).into_drawing_area();
        let titled = sheet
            .draw(&Text::new(shortened(title, 58), (8, 8), font(18)))
            .and_then(|()| draw(&sheet.margin(30, 0, 0, 0)));
        let beneath = titled
            .and_then(|beneath| sheet.present().map(|()| beneath))
            .expect("writing to a string cannot fail");
        drop(sheet);
        let (opening, rest) = drawing.split_once('>').expect("an SVG starts with a tag");
        let title = escaped(title);
        Self {
            svg: format!(
                r#"{opening} role="img"><title>{title}</title><rect width="100%" height="100%" fill="white"/>{beneath}{rest}"#
            ),
        }
    }

    /// A complete SVG document.
    pub fn svg(&self) -> &str {
        &self.svg
    }
}

pub(crate) fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// Draws two labelled axes, with grid lines if `ruled`.
pub(crate) fn frame<'a, 'b>(
    area: &'a Area<'b>,
    [x, y]: [Scale; 2],
    titles: [&str; 2],
    ruled: bool,
) -> Drawn<Chart<'a, 'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(6).margin_right(18).x_label_area_size(42).y_label_area_size(y.width() + 24);
    let mut chart = builder.build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    if !ruled {
        mesh.disable_mesh();
    }
    mesh.bold_line_style(RGBColor(228, 228, 228))
        .axis_style(INK)
        .label_style(font(14))
        .axis_desc_style(font(15));
    mesh.x_desc(shortened(titles[0], 50)).y_desc(shortened(titles[1], 42)).draw()?;
    Ok(chart)
}
