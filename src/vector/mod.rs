//! What a camera sees of a posed scene, as paths rather than pixels. It needs no device.
//!
//! `line_art` turns the ink's strokes into paths. For shade, `world` gathers the triangles, `fills`
//! finds the shapes of equal tone by casting rays at `occluders`, and `hatch` lays strokes over them.

pub(crate) mod fills;
pub(crate) mod hatch;
mod lighting;
pub(crate) mod line_art;
mod mesh_cache;
mod occluders;
pub(crate) mod outline;
pub(crate) mod pixel_lines;
mod pixel_rows;
pub(crate) mod polylines;
#[cfg(test)]
mod tests;
pub(crate) mod travel;
pub(crate) mod world;

pub(crate) use self::world::World;
