//! How each face of a mesh is drawn.

use super::cutout::{Opacities, Opacity};
use super::topology::Topology;
use crate::scene::material::{Alpha, Material};
use crate::scene::mesh::{Mesh, Purpose};

/// How a face is drawn. Faces of one material and layer are drawn together, in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Layer {
    /// Opaque all over, whatever its material allows. It casts shadows.
    Solid,
    /// Opaque, but on top of another face, as the back of a card is.
    Repeat,
    /// Cut out or blended.
    Sheer,
    /// Not at all: it has a repeated point, or only repeats another face.
    Dropped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    /// Index into the mesh's parts.
    pub(super) part: u32,
    pub(super) layer: Layer,
    pub(super) double_sided: bool,
    /// Another face lies on it, so something is seen from either side.
    pub(super) backed: bool,
    /// Parts of it may not be drawn at all.
    pub(super) patchy: bool,
}

impl Face {
    pub(super) fn is_solid(&self) -> bool {
        self.layer == Layer::Solid
    }
}

pub(super) fn classify_faces(
    mesh: &Mesh,
    materials: &[Material],
    opacities: &Opacities,
    topology: &Topology,
) -> Vec<Face> {
    let opacity = opacities.triangle_opacity(mesh);
    let mut faces = Vec::with_capacity(mesh.triangles.len());
    for (part, index) in mesh.parts.iter().zip(0..) {
        let material = &materials[part.material];
        // MToon layers its blended materials by their queue, opaque texels and all.
        let is_queued = material.alpha == Alpha::Blend && material.mtoon.is_some();
        let is_glass = material.alpha == Alpha::Blend && material.color_texture.is_none();
        faces.extend(part.triangles.clone().map(|face| {
            let role = mesh.role(face);
            let is_caster = role.purpose == Purpose::Caster;
            let is_opaque = opacity[face] == Opacity::Opaque || is_caster;
            let layer = match role.purpose {
                _ if !topology.is_linked(face as u32) => Layer::Dropped,
                _ if !is_opaque || is_queued => Layer::Sheer,
                Purpose::Back | Purpose::Decal => Layer::Repeat,
                _ => Layer::Solid,
            };
            Face {
                part: index,
                layer,
                double_sided: material.double_sided && !role.is_one_sided(),
                backed: role.purpose == Purpose::Front,
                patchy: !is_opaque && (!is_glass || opacity[face] == Opacity::Clear),
            }
        }));
    }
    for &(repeat, first) in &topology.repeats {
        let (repeat, first) = (repeat as usize, first as usize);
        let [own, other] =
            [repeat, first].map(|face| mesh.parts[faces[face].part as usize].material);
        faces[first].backed = true;
        faces[repeat].layer = if own == other && faces[first].double_sided
            || mesh.role(repeat).purpose == Purpose::Caster
        {
            Layer::Dropped
        } else if opacity[repeat] == Opacity::Opaque {
            Layer::Repeat
        } else {
            Layer::Sheer
        };
    }
    faces
}
