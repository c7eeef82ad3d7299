//! The SPIR-V and the constants that build.rs makes from shaders/.

/// A SPIR-V module whose entry point is `main`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shader<'a> {
    pub(crate) name: &'a str,
    pub(crate) spirv: &'a [u8],
}

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));
