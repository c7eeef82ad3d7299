//! Small programs that use nothing but the public `d3d9` API. Their shaders are in assets/d3d9.

mod first_steps;
mod fog;
mod framework;
mod lighting;
mod textbook;

pub(super) use self::framework::Model;
pub(crate) use self::framework::{DrawFrame, Moment};

pub(super) use self::textbook::{SILHOUETTE, TOON, ramp};
use super::Device;
use crate::error::Result;

/// Makes a sample's buffers and effects, and gives the function that draws a frame with them.
type Start = fn(&Device) -> Result<DrawFrame>;

pub(crate) struct Sample {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    pub(crate) size: [u32; 2],
    pub(crate) background: u32,
    pub(crate) first: Moment,
    pub(crate) animated: bool,
    pub(crate) start: Start,
}

const fn assembly(name: &'static str, start: Start, about: &'static str) -> Sample {
    let first = Moment::at(4.5, 2.0);
    Sample { name, about, size: [800, 600], background: 0xFF24_3447, first, animated: false, start }
}

const fn landscape(name: &'static str, start: Start, about: &'static str) -> Sample {
    Sample { background: fog::COLOR, first: Moment::at(30.0, 11.0), ..assembly(name, start, about) }
}

const fn hlsl(name: &'static str, start: Start, height: f32, about: &'static str) -> Sample {
    let first = Moment::at(7.0, height);
    Sample { name, about, size: [640, 480], background: 0xFFFF_FFFF, first, animated: false, start }
}

#[rustfmt::skip]
pub(crate) static SAMPLES: [Sample; 18] = [
    assembly("passthrough", first_steps::passthrough, "a triangle, already in clip space"),
    assembly("constant-color", first_steps::constant_color, "its colour from a constant register"),
    assembly("vertex-color", first_steps::vertex_color, "its colours from a second stream"),
    assembly("transform", first_steps::transform, "a quad through world, view and projection, one by one"),
    assembly("texture", first_steps::texture, "a textured quad through the three combined"),
    assembly("lambert", lighting::lambert, "diffuse light, wrapped round the model"),
    assembly("phong", lighting::phong, "a highlight from the mirrored light"),
    assembly("blinn-phong", lighting::blinn_phong, "a highlight from the half-way vector"),
    assembly("lambert-blinn", lighting::lambert_blinn, "both in vs_1_1, with lit and oD1"),
    Sample { animated: true, ..assembly("lit-texture", lighting::lit_texture, "a lit and textured ring that turns") },
    landscape("range-fog", fog::range, "fog by distance, through oFog"),
    landscape("layered-fog", fog::layered, "fog that lies in the valleys"),
    assembly("toon-ramp", lighting::toon_ramp, "the light as a coordinate in a 512x1 ramp"),
    Sample { background: 0xFFFF_FFFF, ..assembly("depth", lighting::depth, "projected z as grey") },
    hlsl("diffuse", textbook::diffuse, 3.0, "HLSL: a blue teapot in ambient and diffuse light"),
    hlsl("specular", textbook::specular, 3.0, "HLSL: the same with a Phong highlight"),
    hlsl("toon", textbook::toon, 5.0, "HLSL: four meshes in three bands"),
    hlsl("silhouette", textbook::silhouette, 5.0, "HLSL: the same, outlined by a quad on every edge"),
];
