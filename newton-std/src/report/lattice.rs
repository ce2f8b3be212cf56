//! A picture of a lattice, a cell for each site or for each square of sites.

use super::chart::COLOURS;
use super::page::{Escaped, Page};

/// The most cells along a side.
const MOST_CELLS: usize = 160;

/// The shades between white and blue.
const SHADES: usize = 21;

/// What a site shows.
pub(super) enum Colouring<'a> {
    /// A number from 0 to 1, as a shade. A square shows the mean.
    Share(&'a dyn Fn(usize) -> f64),
    /// One of so many levels, as a colour. A square shows that of its first site.
    Level(usize, &'a dyn Fn(usize) -> usize),
}

impl Colouring<'_> {
    /// Each colour, with its label in the legend if it has one.
    fn palette(&self) -> Vec<(String, Option<usize>)> {
        let hex = |(red, green, blue): (u8, u8, u8)| format!("#{red:02x}{green:02x}{blue:02x}");
        let (count, last_label) = match *self {
            Self::Share(_) => (SHADES, 1),
            Self::Level(levels, _) if levels == 2 || levels > COLOURS.len() => (levels, levels - 1),
            Self::Level(levels, _) => {
                return (0..levels).map(|k| (hex(COLOURS[k]), Some(k))).collect();
            }
        };
        let shade = |place: usize| {
            let mix = |dark: usize| (247 - (247 - dark) * place / (count - 1)) as u8;
            let label =
                if place == 0 { Some(0) } else { (place == count - 1).then_some(last_label) };
            (hex((mix(4), mix(60), mix(120))), label)
        };
        (0..count).map(shade).collect()
    }

    fn of(&self, mut sites: impl Iterator<Item = usize> + Clone) -> usize {
        match self {
            Self::Level(_, level) => sites.next().map_or(0, level),
            Self::Share(share) => {
                let mean = sites.clone().map(share).sum::<f64>() / sites.count() as f64;
                (mean * (SHADES - 1) as f64).round() as usize
            }
        }
    }
}

pub(super) fn add(
    page: &mut Page,
    title: &str,
    (width, height): (usize, usize),
    colouring: &Colouring,
) {
    let side = width.max(height).div_ceil(MOST_CELLS);
    let (columns, rows, palette) =
        (width.div_ceil(side), height.div_ceil(side), colouring.palette());
    // A path for each colour keeps the page small: a stroke for each run of cells along a row.
    let mut paths = vec![String::new(); palette.len()];
    for row in 0..rows {
        let cell = |column: usize| {
            let across = column * side..width.min((column + 1) * side);
            let down = row * side..height.min((row + 1) * side);
            colouring.of(down.flat_map(|y| across.clone().map(move |x| y * width + x)))
        };
        let mut column = 0;
        for run in Vec::from_iter((0..columns).map(cell)).chunk_by(|a, b| a == b) {
            paths[run[0]] += &format!("M{column} {row}.5h{}", run.len());
            column += run.len();
        }
    }

    let cell = (480.0 / columns as f64).min(280.0 / rows as f64);
    let (across, down, title) = (cell * columns as f64, cell * rows as f64, Escaped(title));
    let mut svg = format!(
        "<svg viewBox=\"0 0 600 {:.0}\" role=\"img\" aria-label=\"{title}\" font-family=\"sans-serif\" font-size=\"12\">\
         <text x=\"10\" y=\"20\" font-size=\"14.5\" font-weight=\"bold\">{title}</text>\
         <text transform=\"translate(32 36) rotate(-90)\" text-anchor=\"end\">row</text>\
         <text x=\"42\" y=\"{:.0}\">column</text>\
         <g transform=\"translate(42 36) scale({cell:.4})\" shape-rendering=\"crispEdges\">",
        down + 100.0,
        down + 52.0,
    );
    for (path, (colour, _)) in paths.iter().zip(&palette).filter(|(path, _)| !path.is_empty()) {
        svg += &format!("<path stroke=\"{colour}\" d=\"{path}\"/>");
    }
    svg += &format!(
        "</g><rect x=\"42\" y=\"36\" width=\"{across:.1}\" height=\"{down:.1}\" fill=\"none\" stroke=\"#888\"/>"
    );
    let swatch = (240.0 / palette.len() as f64).min(30.0);
    for (place, (colour, label)) in palette.iter().enumerate() {
        let (x, y) = (42.0 + swatch * place as f64, down + 62.0);
        svg += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.0}\" width=\"{:.1}\" height=\"14\" fill=\"{colour}\"/>",
            swatch + 0.5
        );
        if let Some(label) = label {
            let (x, y) = (x + swatch / 2.0, y + 28.0);
            svg +=
                &format!("<text x=\"{x:.1}\" y=\"{y:.0}\" text-anchor=\"middle\">{label}</text>");
        }
    }
    let cells = match (side, colouring) {
        (1, _) => "a cell for each".to_owned(),
        (_, Colouring::Share(_)) => format!("a cell for the mean of each {side} × {side}"),
        (_, Colouring::Level(..)) => format!("a cell for the first of each {side} × {side}"),
    };
    let caption = format!("{width} × {height} sites, {cells}, from the top left.");
    page.figure(&(svg + "</svg>"), &caption);
}
