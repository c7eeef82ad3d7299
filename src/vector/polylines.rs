//! A picture's lines as plain data, for programs that draw or measure them.

use glam::DVec3;

use super::lines::{Line, LineKind};
use super::strokes::{Ink, find_paths};
use super::world::World;
use crate::error::Result;
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::setup::frame::Frame;
use crate::setup::pen::Lining;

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
    let world = World::for_line_art(scene, frame)?;
    let seen = world.occluders(&frame.view);
    let ink = |line: &Line, is_hidden| {
        let has_kind =
            line.material.is_none_or(|material| match world.materials[material].lining {
                Lining::None => false,
                Lining::Edges(_) => true,
                Lining::Hull(_) => line.kind.is_outline(),
            });
        has_kind.then_some(Ink {
            kind: line.kind,
            is_hidden,
            color: Color::BLACK,
            width_px: 1.0,
            is_even: true,
        })
    };
    let width_px = frame.style.line_width_px(frame.view.size).into();
    let polyline = |(ink, path): (Ink, Vec<DVec3>)| Polyline {
        kind: ink.kind,
        hidden: ink.is_hidden,
        pixels: path.iter().map(|point| point.truncate().into()).collect(),
        positions: path.iter().map(|&point| seen.screen.unproject(point).into()).collect(),
    };
    Ok(find_paths(&world, &seen, width_px, ink).into_iter().map(polyline).collect())
}
