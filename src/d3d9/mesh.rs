//! D3DX's ready-made meshes, and the textbook's edge quads.

use std::collections::HashMap;

use glam::Vec3;

use super::{DeclType, Usage, VertexDeclaration, VertexElement, fvf};
use crate::builtin::{self, shapes};
use crate::error::Result;
use crate::scene::mesh::PointKey;

/// A triangle list in Direct3D's conventions: left-handed, and clockwise from the front.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    /// Position, normal and texture coordinates: [`Mesh::FVF`].
    pub vertices: Vec<[f32; 8]>,
    /// Three for each triangle.
    pub indices: Vec<u32>,
}

/// A quad without area on each edge of each face, for a vertex shader to widen on the silhouette.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EdgeQuads {
    /// Position, normal, the face's normal and its neighbour's. Two of a quad's four have a zero
    /// normal, and so stay on the edge.
    pub vertices: Vec<[f32; 12]>,
    /// 0, 1, 2 and 1, 3, 2 for each quad.
    pub indices: Vec<u32>,
}

impl EdgeQuads {
    /// `POSITION0`, `NORMAL0`, `NORMAL1` and `NORMAL2`, of three floats each.
    pub fn declaration() -> Result<VertexDeclaration> {
        VertexDeclaration::new(&[
            VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0),
            VertexElement::new(0, 12, DeclType::Float3, Usage::Normal, 0),
            VertexElement::new(0, 24, DeclType::Float3, Usage::Normal, 1),
            VertexElement::new(0, 36, DeclType::Float3, Usage::Normal, 2),
        ])
    }
}

impl Mesh {
    /// The layout of the vertices.
    pub const FVF: u32 = fvf::XYZ | fvf::NORMAL | fvf::TEX1;

    /// `D3DXCreateTeapot`, with a body of radius 1.
    pub fn teapot() -> Self {
        Self::mirrored(&builtin::teapot())
    }

    /// `D3DXCreateSphere`.
    pub fn sphere(radius: f32, slices: u16) -> Self {
        Self::mirrored(&shapes::sphere(radius, sides(slices)))
    }

    /// `D3DXCreateTorus`, but round the y axis.
    pub fn torus(tube_radius: f32, ring_radius: f32, slices: u16) -> Self {
        Self::mirrored(&shapes::torus(ring_radius, tube_radius, sides(slices)))
    }

    /// `D3DXCreateCylinder`, but along the y axis.
    pub fn cylinder(radius: f32, length: f32, slices: u16) -> Self {
        Self::mirrored(&shapes::cylinder(radius, length, sides(slices)))
    }

    /// `D3DXCreateBox`.
    pub fn cuboid(width: f32, height: f32, depth: f32) -> Self {
        Self::mirrored(&shapes::cuboid(Vec3::new(width, height, depth)))
    }

    fn mirrored(mesh: &crate::scene::mesh::Mesh) -> Self {
        let vertices = mesh.positions.iter().zip(&mesh.normals).zip(&mesh.uvs[0]);
        Self {
            vertices: vertices
                .map(|((at, n), uv)| [at.x, at.y, -at.z, n.x, n.y, -n.z, uv.x, uv.y])
                .collect(),
            indices: mesh.triangles.iter().flat_map(|&[a, b, c]| [a, c, b]).collect(),
        }
    }

    /// Faces are neighbours where the ends of an edge have equal positions. On a border, the
    /// neighbour's normal is the opposite of the face's own, so that the edge is always drawn.
    ///
    /// # Panics
    /// If an index has no vertex.
    pub fn edge_quads(&self) -> EdgeQuads {
        let part =
            |index: u32, first: usize| Vec3::from_slice(&self.vertices[index as usize][first..]);
        let key = |index: u32| PointKey::of(part(index, 0));
        let faces = self.indices.as_chunks().0.iter();
        let edges = faces.flat_map(|&[a, b, c]| {
            let normal =
                (part(b, 0) - part(a, 0)).cross(part(c, 0) - part(a, 0)).normalize_or_zero();
            [(a, b, normal), (b, c, normal), (c, a, normal)]
        });
        let face_normals: HashMap<_, _> =
            edges.clone().map(|(from, to, normal)| ((key(from), key(to)), normal)).collect();
        let mut quads = EdgeQuads::default();
        for (from, to, own) in edges {
            let neighbour = face_normals.get(&(key(to), key(from))).copied().unwrap_or(-own);
            let first = quads.vertices.len() as u32;
            quads.indices.extend([0, 1, 2, 1, 3, 2].map(|corner| first + corner));
            for (end, normal) in
                [(from, Vec3::ZERO), (to, Vec3::ZERO), (from, part(from, 3)), (to, part(to, 3))]
            {
                quads.vertices.push(bytemuck::cast([part(end, 0), normal, own, neighbour]));
            }
        }
        quads
    }
}

fn sides(slices: u16) -> usize {
    slices.clamp(4, 1024).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_triangle_is_all_border() {
        let corner = |x, y| [x, y, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0];
        let vertices = vec![corner(0.0, 0.0), corner(0.0, 1.0), corner(1.0, 0.0)];
        let quads = Mesh { vertices, indices: vec![0, 1, 2] }.edge_quads();
        assert_eq!((quads.vertices.len(), size_of_val(&quads.vertices[0])), (12, 48));
        assert_eq!(quads.indices[..12], [0, 1, 2, 1, 3, 2, 4, 5, 6, 5, 7, 6]);
        assert_eq!(
            quads.vertices[1],
            [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, 1.0]
        );
        assert_eq!(
            quads.vertices[3],
            [0.0, 1.0, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, -1.0, 0.0, 0.0, 1.0]
        );
    }

    #[test]
    fn a_box_has_outward_faces_and_no_border() {
        let quads = Mesh::cuboid(2.0, 2.0, 2.0).edge_quads();
        assert_eq!(quads.vertices.len(), 12 * 3 * 4);
        for [position, _, own, neighbour] in
            quads.vertices.into_iter().map(bytemuck::cast::<_, [Vec3; 4]>)
        {
            assert_eq!([position.dot(own), position.dot(neighbour)], [1.0; 2]);
        }
    }
}
