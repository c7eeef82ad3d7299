//! Draws a frame's lines as strokes, with no device. Pictures and paths are both made of these.
//!
//! | File | Job |
//! |---|---|
//! | `stage` | Poses the meshes. |
//! | `lines` | Finds each kind of line, as curves in the world. |
//! | `project` | Puts them on the screen. |
//! | `visibility` | Finds what hides them, and what lies behind them. |
//! | `track` | Turns each into a row of points. |
//! | `weight` | Gives the points their width, and thins away what stands for too little. |
//! | `hand` | Adds taper, pressure, wobble and the like. |
//! | `stroke` | Cuts the row into strokes. |
//! | `even` | For plotters and dashes: makes paths of one width, with nothing drawn twice. |

mod curve;
pub(crate) mod even;
mod hand;
mod lines;
mod occluder;
mod project;
mod rejoin;
mod stage;
pub(crate) mod stroke;
#[cfg(test)]
mod tests;
mod track;
mod visibility;
mod weight;

use rayon::prelude::*;

pub use self::curve::LineKind;
pub(crate) use self::stage::{Medium, Stage};
use self::stroke::Stroke;
use self::track::Track;

/// Every stroke, in an order that depends on the frame alone.
pub(crate) fn draw(stage: &Stage) -> Vec<Stroke> {
    let stretches = lines::find(stage, |curve| project::project(stage, curve));
    let sights = visibility::look(stage, &stretches);
    let strokes =
        stretches.par_iter().enumerate().with_min_len(8).flat_map_iter(|(index, stretch)| {
            let Some(mut track) = Track::new(stage, stretch, sights.of(index)) else {
                return Vec::new();
            };
            weight::weigh(stage, &mut track);
            hand::draw(stage, &track).iter().flat_map(|track| stroke::cut(stage, track)).collect()
        });
    strokes.collect()
}
