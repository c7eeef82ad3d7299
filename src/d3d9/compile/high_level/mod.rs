//! HLSL and GLSL: enough of a parser to put Direct3D's registers round a user's functions.
//!
//! Declarations are read here and written out again; function bodies pass to glslang as tokens.
//! Uniforms become plain globals that start with the values of their registers, and only what the
//! entry point uses is kept, which leaves pixel shaders, samplers and techniques behind.

mod compat;
mod effect_file;
mod emit;
pub(super) mod glsl;
pub(super) mod hlsl;
mod idioms;
mod interface;
mod live;
mod parse;
mod technique;
mod types;
mod uniforms;
mod unit;
