//! How a scene is shown: everything that a user can set. No Vulkan and no files.
//!
//! A [`shot::Shot`] holds a style, a camera and a motion. Each field is declared once, with the
//! macro in [`setting`].

#[macro_use]
pub(crate) mod setting;

pub(crate) mod camera;
pub(crate) mod light;
pub(crate) mod motion;
pub(crate) mod refine;
pub(crate) mod shot;
pub(crate) mod style;
