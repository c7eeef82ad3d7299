//! Draws a frame's lines as strokes, with no device. Pictures and paths are both made of these.
//!
//! | File | Job |
//! |---|---|
//! | `stage`, `placed` | Pose the meshes. |
//! | `lines` | Finds each kind of line, as curves in the world. |
//! | `project` | Puts them on the screen. |
//! | `visibility`, `cell`, `occluder` | Find what hides them, and what lies behind them. |
//! | `track` | Turns each into a row of points. |
//! | `weight` | Gives the points their width, and thins away what stands for too little. |
//! | `hand` | Adds taper, pressure, wobble and the like. |
//! | `stroke` | Cuts the row into strokes. |
//! | `even`, `rejoin` | For plotters and dashes: make paths of one width, with nothing drawn twice. |

mod cell;
mod curve;
pub(crate) mod even;
mod hand;
mod lines;
mod occluder;
mod placed;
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
use self::project::Stretch;
pub(crate) use self::stage::{Medium, Stage};
use self::stroke::Stroke;
use self::track::Track;

/// The lines that are in the picture, before anything hides them.
pub(crate) struct Lines(Vec<Stretch>);

/// Every stroke, in an order that depends on the frame alone.
pub(crate) fn draw(stage: &Stage) -> Vec<Stroke> {
    Lines::find(stage).draw(stage)
}

impl Lines {
    pub(crate) fn find(stage: &Stage) -> Self {
        Self(lines::find(stage, |curve| project::project(stage, curve)))
    }

    pub(crate) fn draw(self, stage: &Stage) -> Vec<Stroke> {
        let sights = visibility::look(stage, &self.0);
        let strokes =
            self.0.into_par_iter().enumerate().with_min_len(8).flat_map_iter(|(index, stretch)| {
                let Some(mut track) = Track::new(stage, &stretch, sights.of(index)) else {
                    return Vec::new();
                };
                weight::weigh(stage, &mut track);
                hand::draw(stage, &track)
                    .iter()
                    .flat_map(|track| stroke::cut(stage, track))
                    .collect()
            });
        strokes.collect()
    }
}
