//! What a camera sees of a posed scene, as exact paths rather than pixels. It needs no device.
//!
//! `world` gathers the triangles, `lines` picks what to ink, `occluders` cuts away what is hidden,
//! `chain` makes paths of the rest, and `strokes` gives them their width and colour. `fills` finds
//! the shapes of equal shade, and `hatch` lays strokes over them.

mod calm;
mod chain;
pub(crate) mod fills;
pub(crate) mod hatch;
mod lighting;
pub(crate) mod lines;
mod mesh_cache;
mod occluders;
pub(crate) mod pixel_lines;
mod pixel_rows;
pub(crate) mod polylines;
mod screen;
pub(crate) mod strokes;
#[cfg(test)]
mod tests;
pub(crate) mod travel;
pub(crate) mod world;

pub use self::lines::LineKind;
pub(crate) use self::world::World;
