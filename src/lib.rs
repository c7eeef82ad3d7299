//! Draws 3D models as cartoons: flat bands of light, and ink lines found in the geometry.
//!
//! ```no_run
//! use inkquad::{Color, Renderer};
//!
//! let scene = inkquad::open("teapot")?;
//! let mut shot = scene.shot();
//! shot.size = [800, 600];
//! shot.style.bands = 2;
//! shot.style.background = Color::TRANSPARENT;
//!
//! let mut renderer = Renderer::new()?;
//! let model = renderer.upload(scene)?;
//! renderer.render(&model, &shot)?.save("picture.png")?;
//! # Ok::<(), inkquad::Error>(())
//! ```
//!
//! [`open`] reads a [`Scene`], or a [`SceneBuilder`] makes one of your own arrays. A [`Shot`] says
//! how it is shown, and a [`Renderer`] draws it.
//!
//! | For | Call |
//! |---|---|
//! | a picture | [`Renderer::render`] |
//! | its depth, normals, ids and ink too | [`Renderer::render_channels`] |
//! | animations, posters and sprite sheets | [`Renderer::save`], [`Renderer::save_sheet`] |
//! | lines, with no device | [`Scene::lines`], [`Scene::to_svg`] |
//! | the camera | [`Shot::camera_matrices`] |

// Shared code has parts that only the program or the window calls. The full build checks them all.
#![cfg_attr(not(all(feature = "cli", feature = "window")), allow(dead_code, unused_imports))]

// First, so that the others can use its macros.
#[macro_use]
mod settings;

mod animation;
mod api;
mod builtin;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod d3d9;
mod error;
mod export;
mod geometry;
mod gpu;
mod ink;
mod load;
mod occlusion;
mod raster;
mod render;
mod scene;
mod semantic;
mod setup;
mod shaders;
mod vector;
#[cfg(feature = "window")]
mod viewer;

pub use api::builder::{AlphaMode, MaterialData, MeshData, NodeData, SceneBuilder};
pub use api::info::{
    AvatarInfo, BoundingBox, CameraInfo, ClipInfo, MaterialInfo, MeshCounts, NodeInfo,
};
pub use api::renderer::Renderer;
pub use api::scene::open;
pub use api::shot::CameraMatrices;
pub use error::{Error, ErrorKind, Result};
pub use export::options::{Export, Saved, Take};
pub use export::sheet::options::{Layout, Sheet, SheetView};
pub use export::svg::{Paper, SvgFill, SvgOptions};
pub use gpu::{DeviceInfo, DeviceOptions, devices};
pub use ink::LineKind;
pub use raster::channels::Channels;
pub use raster::color::Color;
pub use raster::image::Image;
pub use render::Model;
pub use scene::Scene;
pub use settings::camera::Camera;
pub use settings::light::{Light, LightSpace};
pub use settings::motion::{Motion, Weight};
pub use settings::refine::Refine;
pub use settings::shot::Shot;
pub use settings::style::{DebugView, Fill, HiddenLines, MaterialStyle, Outline, Shading, Style};
pub use vector::polylines::Polyline;
#[cfg(feature = "window")]
pub use viewer::view;
