//! HLSL and GLSL: enough of a parser to put Direct3D's registers round a user's functions.
//!
//! Declarations are read here and written out again; function bodies pass to glslang as tokens.
//! Uniforms become plain globals that start with the values of their registers, and only what the
//! entry point reaches is kept, which leaves pixel shaders, samplers and techniques behind.

mod effect_file;
pub(super) mod glsl;
pub(super) mod hlsl;
mod idioms;
mod interface;
mod mend;
mod parse;
pub(super) mod types;
mod uniforms;
mod unit;

/// Put before a user's name that glslang would refuse, or that the generated code needs.
const PREFIX: &str = "d3d_";

/// A name as the user wrote it.
pub(super) fn shown(name: &str) -> String {
    name.replace(PREFIX, "")
}
