//! Charts, drawn as SVG by plotters.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use super::axis::Scale;
use super::axis::{Axis, shortened};
use super::escaped::Escaped;
use super::labels;

/// plotters rounds to whole units, so a chart is drawn twice as large as it is shown.
const WIDTH: u32 = 1200;
const FONT: u32 = 33;
/// The width of a character, at most, and the height of a line.
const CHARACTER: u32 = 17;
const LINE: u32 = 36;

/// Okabe and Ito's colours, which readers with any colour blindness can tell apart, and a grey.
pub(super) const COLOURS: [(u8, u8, u8); 8] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (230, 159, 0),
    (204, 121, 167),
    (86, 180, 233),
    (0, 0, 0),
    (150, 150, 150),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(crate) struct Chart {
    pub title: String,
    pub x: Scale,
    pub y: Scale,
    pub series: Vec<Series>,
    /// For a map: the length of a unit of x, as a share of a unit of y.
    pub aspect: Option<f64>,
    /// Names to write beside points, as far as there is room.
    pub labels: Vec<(String, (f64, f64))>,
}

pub(crate) struct Series {
    /// Its entry in the legend, unless empty.
    pub name: String,
    /// A place in the colours, which are used again with dashes or rings once they run out.
    pub style: usize,
    pub mark: Mark,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    /// With a band for the spreads.
    Line,
    /// Of this radius, with bars for the spreads.
    Dots(u32),
    /// A thin line between each two points.
    Links,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
    /// The ends of a range around y or, beside an axis of names, around x.
    pub spread: Option<(f64, f64)>,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, spread: None }
    }
}

/// A sampler looks the same in every chart, and one that is biased like its exact twin, dashed.
pub(crate) fn style_of(sampler: &str) -> usize {
    let solid = ["mana", "gibbs", "lb", "sweep", "dmala", "block", "auto", "rmala"];
    let dashed = ["una", "", "gwg", "", "dula", "", "", "dsvgd"];
    solid.iter().chain(&dashed).position(|&listed| listed == sampler).unwrap_or(0)
}

impl Series {
    fn colour(&self) -> RGBColor {
        let (red, green, blue) = COLOURS[self.style % COLOURS.len()];
        RGBColor(red, green, blue)
    }

    /// Draws `path`, in pixels, with this series' mark.
    fn draw(&self, area: &Area, path: Vec<(i32, i32)>) -> Drawn {
        let (colour, is_plain) = (self.colour(), self.style < COLOURS.len());
        let stroke = colour.stroke_width(3);
        match self.mark {
            Mark::Line if path.len() == 1 => area.draw(&Circle::new(path[0], 6, colour.filled())),
            Mark::Line if is_plain => area.draw(&PathElement::new(path, stroke)),
            Mark::Line => area.draw(&DashedPathElement::new(path, 12, 8, stroke)),
            Mark::Dots(radius) => {
                let paint = if is_plain { colour.filled() } else { stroke };
                path.into_iter().try_for_each(|point| area.draw(&Circle::new(point, radius, paint)))
            }
            Mark::Links => {
                path.chunks(2).try_for_each(|ends| area.draw(&PathElement::new(ends, colour)))
            }
        }
    }
}

impl Chart {
    pub(crate) fn new(title: &str, x: Scale, y: Scale) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), aspect: None, labels: Vec::new() }
    }

    /// Adds a [`Series`], which is drawn over the earlier ones.
    pub(crate) fn add(
        &mut self,
        name: &str,
        style: usize,
        mark: Mark,
        points: impl IntoIterator<Item = impl Into<Point>>,
    ) {
        let points = points.into_iter().map(Into::into).collect();
        self.series.push(Series { name: name.into(), style, mark, points });
    }

    /// A file of its own.
    pub(crate) fn svg(&self) -> String {
        self.inline().replacen("<svg", "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"640\"", 1)
    }

    /// An element of a page.
    pub(super) fn inline(&self) -> String {
        let plot = match &self.y {
            Scale::Names(_, names) => 190 + (LINE + 6) * names.len().max(3) as u32,
            _ if self.aspect.is_some() => 1000,
            _ => 680,
        };
        let legend = self.legend();
        let height = plot + legend.last().map_or(0, |&(_, (_, y))| y + LINE);
        let mut drawn = String::new();
        let area = SVGBackend::with_string(&mut drawn, (WIDTH, height)).into_drawing_area();
        let written = self.draw(&area, plot, &legend).and_then(|()| area.present());
        written.expect("drawing into a string cannot fail");
        drop(area);
        let title = Escaped(&self.title);
        let rest = drawn.split_once('>').map_or("", |parts| parts.1);
        format!("<svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{title}\">{rest}")
    }

    /// The named series, each with its place in rows below the plot.
    fn legend(&self) -> Vec<(&Series, (u32, u32))> {
        let (mut next, named) = ((60, LINE / 2), self.series.iter().filter(|s| !s.name.is_empty()));
        let place = |series: &Series| {
            let width = 95 + CHARACTER * series.name.chars().count() as u32;
            let at = if next.0 + width > WIDTH { (60, next.1 + LINE) } else { next };
            next = (at.0 + width, at.1);
            at
        };
        named.clone().zip(named.map(place)).collect()
    }

    fn axes(&self) -> (Axis<'_>, Axis<'_>) {
        let points = self.series.iter().flat_map(|series| &series.points);
        let ends = points
            .flat_map(|point| self.ends(point).into_iter().flatten().chain([(point.x, point.y)]));
        let x = Axis::holding(&self.x, ends.clone().map(|end| end.0));
        (x, Axis::holding(&self.y, ends.map(|end| end.1)))
    }

    /// Where a point's spread begins and ends.
    fn ends(&self, point: &Point) -> Option<[(f64, f64); 2]> {
        let at =
            |end| if matches!(self.y, Scale::Names(..)) { (end, point.y) } else { (point.x, end) };
        point.spread.map(|(low, high)| [at(low), at(high)])
    }

    fn draw(&self, area: &Area, height: u32, legend: &[(&Series, (u32, u32))]) -> Drawn {
        const MARGIN: u32 = 20;
        let (font, (mut x, mut y)) = (("sans-serif", FONT).into_font(), self.axes());
        let (left, right) =
            (LINE + 30 + CHARACTER * y.widest() as u32, MARGIN + CHARACTER * x.widest() as u32 / 2);
        let (top, bottom) = (2 * LINE, 2 * LINE + 16);
        let size = (WIDTH - MARGIN - left - right, height - top - bottom - MARGIN);
        if let Some(aspect) = self.aspect {
            let unit =
                |axis: &Axis, pixels: u32| (axis.range.end - axis.range.start) / f64::from(pixels);
            let unit = (unit(&x, size.0) * aspect).max(unit(&y, size.1));
            for (axis, pixels, unit) in [(&mut x, size.0, unit / aspect), (&mut y, size.1, unit)] {
                let (middle, half) =
                    (axis.range.start.midpoint(axis.range.end), unit * f64::from(pixels) / 2.0);
                axis.range = middle - half..middle + half;
            }
        }
        area.fill(&WHITE)?;
        let bold = font.resize(38.0).style(FontStyle::Bold);
        area.draw(&Text::new(&*self.title, (MARGIN as i32, 18), bold))?;
        let x_labels = (size.0 / (CHARACTER * (x.widest() as u32 + 3))).clamp(3, 8);
        let mut chart = ChartBuilder::on(&area.split_vertically(height).0)
            .margin(MARGIN)
            .margin_top(top)
            .margin_right(right)
            .x_label_area_size(bottom)
            .y_label_area_size(left)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_labels(x_labels as usize)
            .y_labels(8)
            .bold_line_style(RGBColor(225, 229, 233))
            .label_style(font.clone())
            .x_desc(self.x.title())
            .y_desc(self.y.title())
            .draw()?;

        let pixel = |(x, y): (f64, f64)| {
            let (x, y) = (self.x.position(x), self.y.position(y));
            (x.is_finite() && y.is_finite()).then(|| chart.backend_coord(&(x, y)))
        };
        for series in &self.series {
            let spreads = series.points.iter().filter_map(|point| self.ends(point));
            let mut spreads = spreads.filter_map(|[low, high]| Some([pixel(low)?, pixel(high)?]));
            if series.mark == Mark::Line {
                let band =
                    spreads.clone().map(|ends| ends[0]).chain(spreads.rev().map(|ends| ends[1]));
                area.draw(&Polygon::new(Vec::from_iter(band), series.colour().mix(0.07)))?;
            } else {
                let stroke = series.colour().stroke_width(2);
                spreads.try_for_each(|ends| area.draw(&PathElement::new(ends, stroke)))?;
            }
        }
        for series in &self.series {
            let path = series.points.iter().filter_map(|point| pixel((point.x, point.y)));
            series.draw(area, path.collect())?;
        }
        let (across, down) = chart.plotting_area().get_pixel_range();
        let labels =
            self.labels.iter().filter_map(|(name, at)| Some((shortened(name), pixel(*at)?)));
        draw_labels(area, labels.collect(), [across.start, down.start, across.end, down.end])?;
        for &(series, (x, y)) in legend {
            let (x, y) = (x as i32, (height + y) as i32 - 8);
            let is_dot = matches!(series.mark, Mark::Dots(_));
            series
                .draw(area, if is_dot { vec![(x + 40, y)] } else { vec![(x, y), (x + 52, y)] })?;
            let style = TextStyle::from(font.clone()).pos(Pos::new(HPos::Left, VPos::Center));
            area.draw(&Text::new(&*series.name, (x + 62, y), style))?;
        }
        Ok(())
    }
}

/// Writes each name beside its pixel, on a pale ground so that lines do not cross it.
fn draw_labels(area: &Area, names: Vec<(String, (i32, i32))>, frame: labels::Area) -> Drawn {
    // Characters of East Asian scripts, which take three bytes, are twice as wide.
    let width = |name: &str| {
        name.chars().map(|c| CHARACTER * (1 + u32::from(c.len_utf8() > 2))).sum::<u32>()
    };
    let sizes: Vec<_> =
        names.iter().map(|(name, at)| (*at, (width(name) as i32 + 12, LINE as i32))).collect();
    let style = TextStyle::from(("sans-serif", FONT)).pos(Pos::new(HPos::Center, VPos::Center));
    for ((name, _), place) in names.iter().zip(labels::place(&sizes, frame)) {
        let Some([left, top, right, bottom]) = place else { continue };
        area.draw(&Rectangle::new([(left, top), (right, bottom)], WHITE.mix(0.8).filled()))?;
        let middle = (left.midpoint(right), top.midpoint(bottom));
        area.draw(&Text::new(&**name, middle, style.clone()))?;
    }
    Ok(())
}
