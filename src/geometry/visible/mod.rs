//! What a camera sees of a posed scene, found on the CPU as exact lines rather than as pixels.
//!
//! `world` gathers the triangles, `lines` picks what to ink, `occluders` cuts away what is hidden,
//! `chain` makes paths of the rest, and `strokes` gives them their pens.

mod chain;
mod lines;
mod occluders;
mod screen;
mod strokes;
#[cfg(test)]
mod tests;
mod world;

pub(crate) use self::lines::LineKind;
pub(crate) use self::occluders::Occluders;
#[cfg(test)]
pub(crate) use self::strokes::Pen;
pub(crate) use self::strokes::Stroke;
pub(crate) use self::world::{Sketch, World};
