//! The SPIR-V and the constants that build.rs makes from shaders/.

use crate::gpu::Shader;

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));
