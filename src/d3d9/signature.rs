//! What a vertex shader reads and writes.

use crate::semantic::{Semantic, Usage};

pub(super) const INPUT_REGISTERS: usize = 16;

/// A value that a shader reads from each vertex.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// The register, parameter or variable.
    pub name: String,
    /// The element that feeds it.
    pub semantic: Semantic,
    /// The number of its `v#` register, which is also its SPIR-V location.
    pub register: usize,
    /// Whether the source states the semantic. Where not, Direct3D 8's convention is assumed.
    pub declared: bool,
    /// Whether a draw depends on it. An HLSL input that is not used needs no element.
    pub used: bool,
}

/// A value that a shader writes for each vertex.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// `oPos` in assembly, `POSITION0` in HLSL, and the variable in GLSL.
    pub name: String,
    /// What it means to the pixel stage, if anything.
    pub semantic: Option<Semantic>,
}

impl Output {
    /// The range that it is clamped to before interpolation.
    pub(super) fn limits(&self) -> Option<[f32; 2]> {
        match self.semantic?.usage {
            Usage::Color | Usage::Fog => Some([0.0, 1.0]),
            Usage::PSize => Some([1.0, 64.0]),
            _ => None,
        }
    }

    /// What the components that the shader leaves alone hold.
    pub(super) fn unwritten(&self) -> [f32; 4] {
        match self.semantic {
            Some(Semantic { usage: Usage::Position, index: 0 }) => [0.0, 0.0, 0.0, 1.0],
            Some(Semantic { usage: Usage::Color, index: 0 }) => [1.0; 4],
            _ => [0.0; 4],
        }
    }

    /// How many of its four components count: one for fog and point size.
    pub fn components(&self) -> usize {
        match self.semantic {
            Some(Semantic { usage: Usage::Fog | Usage::PSize, .. }) => 1,
            _ => 4,
        }
    }
}
