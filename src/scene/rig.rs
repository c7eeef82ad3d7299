//! Skins and animation clips.

use glam::DMat4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Skin {
    /// Node indices.
    pub(crate) joints: Vec<usize>,
    /// From the mesh's space to each joint's.
    pub(crate) inverse_binds: Vec<DMat4>,
    pub(crate) post_transform: Option<PostTransform>,
}

/// Moves a mesh after its joints have placed it: into the space of the node `from`, through
/// `matrix`, and out of the space of the node `to`. FBX's instances of one skin differ by this.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PostTransform {
    pub(crate) from: usize,
    pub(crate) matrix: DMat4,
    pub(crate) to: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Clip {
    pub(crate) name: String,
    /// In seconds.
    pub(crate) duration: f64,
    pub(crate) channels: Vec<Channel>,
}

/// Keys for one property of one node.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    pub(crate) node: usize,
    pub(crate) property: Property,
    pub(crate) interpolation: Interpolation,
    /// Seconds, never falling, and at least one.
    pub(crate) times: Vec<f32>,
    /// Laid out as in glTF: for a cubic spline, each key has in-tangent, value and out-tangent.
    pub(crate) values: Vec<f32>,
}

impl Channel {
    /// Straight lines between `values`, which hold one key for each of `times`.
    pub(crate) fn linear(node: usize, property: Property, times: &[f32], values: Vec<f32>) -> Self {
        let interpolation = Interpolation::Linear;
        Self { node, property, interpolation, times: times.to_vec(), values }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Property {
    Translation,
    /// A quaternion, x y z w.
    Rotation,
    Scale,
    MorphWeights,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    CubicSpline,
}
