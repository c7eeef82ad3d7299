//! A picture's lines as plain data, for programs that draw or measure them.

use super::line_art::style_for_line_art;
use super::mesh_cache::MeshCache;
use crate::error::Result;
use crate::ink::even::{self, EvenStroke};
use crate::ink::{self, LineKind, Medium, Stage};
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::settings::style::{HiddenLines, Style};
use crate::setup::frame::Frame;
use crate::setup::screen::Screen;

/// One line of a picture, from where it begins to where it ends or passes behind something.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Polyline {
    /// Why it is drawn.
    pub kind: LineKind,
    /// Whether a surface lies in front of it.
    pub hidden: bool,
    /// At least two points, in pixels from the picture's top left. A loop ends with its first point.
    pub pixels: Vec<[f64; 2]>,
    /// The same points in the file's coordinates.
    pub positions: Vec<[f64; 3]>,
}

/// The visible lines by kind, and then the hidden ones.
pub(crate) fn polylines(scene: &Scene, frame: &Frame) -> Result<Vec<Polyline>> {
    // A line is there whatever its weight and colour.
    let mut style = Style {
        hidden_lines: HiddenLines::Faint,
        silhouette_weight: 1.0,
        crease_weight: 1.0,
        contour_weight: 1.0,
        line_color: Color::BLACK,
        ..style_for_line_art(scene, frame)?
    };
    style.materials.values_mut().for_each(|own| own.line_color = None);
    let (meshes, screen) = (MeshCache::of(scene, &style), Screen::new(&frame.view));
    let medium = Medium::Bare(style.line_width_px(frame.view.size).max(1.0));
    let mut strokes = ink::draw(&Stage::new(
        meshes.drawn(scene),
        &meshes.ink,
        &Frame { style: &style, ..*frame },
        medium,
    )?);
    strokes.iter_mut().for_each(|stroke| stroke.ink.color = Color::BLACK);
    let polyline = |EvenStroke { ink, path, .. }| Polyline {
        kind: ink.kind,
        hidden: ink.is_hidden,
        pixels: path.iter().map(|point| point.truncate().into()).collect(),
        positions: path.iter().map(|&point| screen.unproject(point).into()).collect(),
    };
    Ok(even::paths(strokes.iter(), |_| true).into_iter().map(polyline).collect())
}
