//! The text of an SVG file with Inkscape's layers.

use std::fmt::{self, Write};

use glam::DVec2;

use super::paper_fit::PaperFit;
use crate::raster::color::Color;

/// Neighbouring shapes overlap by this much, so that the background does not show between them.
const BLEED_PX: f64 = 0.7;

pub(super) struct Document {
    pub(super) title: String,
    pub(super) description: String,
    pub(super) page: PaperFit,
    pub(super) background: Color,
    /// Whether the background is also a rectangle. A plotter would draw that.
    pub(super) has_backdrop: bool,
    /// From the bottom up.
    pub(super) layers: Vec<Layer>,
}

pub(super) struct Layer {
    /// Plotter programs choose a layer by the number that its label begins with.
    pub(super) number: usize,
    pub(super) name: &'static str,
    pub(super) groups: Vec<Group>,
}

/// Paths in pixels that are all painted alike.
pub(super) struct Group {
    pub(super) paint: Paint,
    pub(super) color: Color,
    pub(super) paths: Vec<Vec<DVec2>>,
}

pub(super) enum Paint {
    Pen {
        width_px: f64,
    },
    /// Each path is the outline of a stroke.
    Brush,
    /// The paths are the outlines and holes of one shape.
    Fill {
        label: String,
    },
}

impl fmt::Display for Document {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height] = self.page.size.to_array();
        let unit = if self.page.is_paper { "mm" } else { "" };
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg""#)?;
        write!(out, r#" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#)?;
        write!(out, r#" xmlns:sodipodi="http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd""#)?;
        write!(out, r#" width="{width}{unit}" height="{height}{unit}""#)?;
        write!(out, r#" viewBox="0 0 {width} {height}" style="background:{}""#, self.background)?;
        writeln!(out, r#" fill="none" stroke-linecap="round" stroke-linejoin="round">"#)?;
        writeln!(out, "<title>{}</title>", Escaped(&self.title))?;
        writeln!(out, "<desc>{}</desc>", Escaped(&self.description))?;
        if self.background != Color::TRANSPARENT {
            writeln!(out, r#"<sodipodi:namedview pagecolor="{}"/>"#, opaque(self.background))?;
            if self.has_backdrop {
                let (color, alpha) = (opaque(self.background), opacity(self.background));
                write!(out, r#"<rect width="{width}" height="{height}""#)?;
                writeln!(out, r#" fill="{color}" opacity="{alpha}"/>"#)?;
            }
        }
        for Layer { number, name, groups } in &self.layers {
            write!(out, r#"<g id="{}" inkscape:groupmode="layer""#, name.to_lowercase())?;
            writeln!(out, r#" inkscape:label="{number} {name}">"#)?;
            groups.iter().try_for_each(|group| self.write_group(out, group))?;
            writeln!(out, "</g>")?;
        }
        writeln!(out, "</svg>")
    }
}

impl Document {
    fn write_group(&self, out: &mut impl Write, group: &Group) -> fmt::Result {
        let color = opaque(group.color);
        let width = |px: f64| Number(px * self.page.scale);
        write!(out, "<g")?;
        if color != group.color {
            write!(out, r#" opacity="{}""#, opacity(group.color))?;
        }
        match &group.paint {
            Paint::Pen { width_px } => {
                writeln!(out, r#" stroke="{color}" stroke-width="{}">"#, width(*width_px))?;
                group.paths.chunks(1).try_for_each(|path| self.write_path(out, path))?;
            }
            Paint::Brush => {
                writeln!(out, r#" fill="{color}">"#)?;
                group.paths.chunks(1).try_for_each(|path| self.write_path(out, path))?;
            }
            Paint::Fill { label } => {
                write!(out, r#" inkscape:label="{}" fill="{color}""#, Escaped(label))?;
                let bleed = width(BLEED_PX);
                writeln!(out, r#" fill-rule="evenodd" stroke="{color}" stroke-width="{bleed}">"#)?;
                self.write_path(out, &group.paths)?;
            }
        }
        writeln!(out, "</g>")
    }

    fn write_path(&self, out: &mut impl Write, subpaths: &[Vec<DVec2>]) -> fmt::Result {
        out.write_str(r#"<path d=""#)?;
        for path in subpaths {
            let is_closed = path.len() > 3 && path.first() == path.last();
            for (index, &point) in path[..path.len() - usize::from(is_closed)].iter().enumerate() {
                let [x, y] = self.page.place(point).to_array().map(Number);
                write!(out, "{}{x},{y}", ["M", "L", " "][index.min(2)])?;
            }
            out.write_str(if is_closed { "Z" } else { "" })?;
        }
        out.write_str("\"/>\n")
    }
}

fn opaque(Color([red, green, blue, _]): Color) -> Color {
    Color::rgb(red, green, blue)
}

fn opacity(color: Color) -> Number {
    Number(color.encoded().w.into())
}

/// Shown to three decimals, with no trailing zeros.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.0 * 1000.0).round() / 1000.0 + 0.0).fmt(out)
    }
}

/// Text that stays text, between tags or in quotes.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            '"' => out.write_str("&quot;"),
            '\t' | '\n' | '\r' => out.write_char(' '),
            // XML has no way at all to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.write_char(char::REPLACEMENT_CHARACTER),
            _ => out.write_char(character),
        })
    }
}
