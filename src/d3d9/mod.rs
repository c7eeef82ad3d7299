//! Direct3D 9 vertex shaders on Vulkan, with the calls that went round them.
//!
//! Everything here is left-handed and free of gamma, as Direct3D 9 was. Colours are `D3DCOLOR`s,
//! 0xAARRGGBB.
//!
//! ```
//! use inkquad::d3d9::{Device, Effect, Primitive, VertexBuffer, fvf};
//!
//! let mut device = Device::new(64, 64)?;
//! let mut effect = Effect::from_source(
//!     &device,
//!     "vs_1_1
//!      dcl_position v0
//!      mov oPos, v0
//!      mov oD0, c0",
//! )?;
//! effect.set_fvf(fvf::XYZ)?;
//! effect.constants.set_color("c0", 0xFFFF_8000)?;
//! let corners = [[-1.0, -1.0, 0.0], [0.0, 1.0, 0.0], [1.0, -1.0, 0.0]];
//! let triangle = VertexBuffer::from_floats(&device, &corners)?;
//!
//! device.clear(0xFF00_0000);
//! let mut pass = effect.begin(&mut device)?;
//! pass.set_stream_source(0, &triangle)?;
//! pass.draw_primitive(Primitive::TriangleList, 0, 1)?;
//! pass.end();
//! assert_eq!(device.present()?.pixel(32, 32), [255, 128, 0, 255]);
//! # Ok::<(), inkquad::Error>(())
//! ```

mod buffers;
mod compile;
mod constants;
mod declaration;
mod device;
mod effect;
mod element;
pub mod fvf;
mod matrix;
mod mesh;
mod pipeline;
#[cfg(feature = "cli")]
pub(crate) mod preview;
mod probe;
#[cfg(feature = "cli")]
pub(crate) mod samples;
mod shader;
mod signature;
mod states;
mod texture;

pub use self::buffers::{IndexBuffer, VertexBuffer};
pub use self::compile::{Language, ShaderOptions};
pub use self::constants::{Constant, ConstantTable, RegisterSet};
pub use self::declaration::VertexDeclaration;
pub use self::device::{Capabilities, Device};
pub use self::effect::{Effect, Pass};
pub use self::element::{DeclMethod, DeclType, VertexElement};
pub use self::matrix::Matrix;
pub use self::mesh::{EdgeQuads, Mesh};
pub use self::probe::OutputValue;
pub use self::shader::VertexShader;
pub use self::signature::{Input, Output};
pub use self::states::{
    Address, Blend, Compare, Cull, Filter, Primitive, RenderStates, TextureOp, TextureStage,
};
pub use self::texture::Texture;
pub use crate::semantic::{Semantic, Usage};

/// Runs the manual's program as a test.
#[cfg(doctest)]
#[doc = include_str!("../../docs/direct3d9.md")]
struct Manual;
