//! The passes of a frame. `passes` lists them in order; each has a file, and shaders, of its name.

mod arena;
pub(crate) mod bench;
mod deform;
mod depth_complexity;
mod edges;
mod frame;
mod ground;
mod ink;
mod layouts;
pub(crate) mod lights;
mod look;
mod loose_lines;
mod model;
mod page;
mod passes;
mod placement;
mod plan;
mod projection;
pub(crate) mod ramp;
mod recorder;
mod renderer;
mod resolve;
mod shade;
mod shadow;
mod surfaces;
mod targets;
#[cfg(test)]
mod tests;
mod textures;
mod uniforms;
mod vertices;
mod volumes;

pub(crate) use self::frame::{Frame, Region};
pub use self::model::Model;
pub use self::renderer::Renderer;

/// `feature`, for a pipeline's constants, if `holds`.
fn when(holds: bool, feature: u32) -> u32 {
    if holds { feature } else { 0 }
}
