//! Sprite sheets: every clip from every direction, at one scale and about one pivot.

mod aseprite;
mod camera;
pub(crate) mod job;
mod layout;
pub(crate) mod options;
pub(crate) mod plan;
mod sprites;
mod stale;
