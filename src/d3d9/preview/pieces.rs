//! A scene as Direct3D 9 would hold it: posed vertices, in one buffer for each use of a material.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, Vec2, Vec3, Vec4};

use crate::animation::deform::posed_positions;
use crate::animation::pose::{Pose, joint_matrices};
use crate::d3d9::{DeclType, Mesh, Usage, VertexElement};
use crate::geometry::cutout::Opacities;
use crate::geometry::normals::corner_normals;
use crate::geometry::surface::Surface;
use crate::raster::color::{Color, linear_to_srgb};
use crate::scene::Scene;
use crate::scene::material::Material;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Vertex {
    position: Vec3,
    normal: Vec3,
    uv: Vec2,
    color: [f32; 4],
    second_uv: Vec2,
    tangent: Vec3,
    binormal: Vec3,
}

/// In the order that shaders without `dcl` lines most often expect.
pub(super) const ELEMENTS: [VertexElement; 7] = [
    VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0),
    VertexElement::new(0, 12, DeclType::Float3, Usage::Normal, 0),
    VertexElement::new(0, 24, DeclType::Float2, Usage::TexCoord, 0),
    VertexElement::new(0, 32, DeclType::Float4, Usage::Color, 0),
    VertexElement::new(0, 48, DeclType::Float2, Usage::TexCoord, 1),
    VertexElement::new(0, 56, DeclType::Float3, Usage::Tangent, 0),
    VertexElement::new(0, 68, DeclType::Float3, Usage::Binormal, 0),
];

pub(super) struct Piece {
    pub(super) material: usize,
    pub(super) vertices: Vec<Vertex>,
    /// Clockwise on screen, from the front.
    pub(super) indices: Vec<u32>,
}

impl Piece {
    pub(super) fn mesh(&self) -> Mesh {
        let leading =
            |vertex: &Vertex| bytemuck::pod_read_unaligned(&bytemuck::bytes_of(vertex)[..32]);
        Mesh {
            vertices: self.vertices.iter().map(leading).collect(),
            indices: self.indices.clone(),
        }
    }

    /// Along u and v of the first texture coordinates.
    fn add_tangents(&mut self) {
        for face in self.indices.as_chunks::<3>().0 {
            let [a, b, c] = face.map(|index| self.vertices[index as usize]);
            let (ab, ac, uv_ab, uv_ac) =
                (b.position - a.position, c.position - a.position, b.uv - a.uv, c.uv - a.uv);
            let sign = uv_ab.perp_dot(uv_ac).signum();
            for &index in face {
                self.vertices[index as usize].tangent += (ab * uv_ac.y - ac * uv_ab.y) * sign;
                self.vertices[index as usize].binormal += (ac * uv_ab.x - ab * uv_ac.x) * sign;
            }
        }
        for Vertex { normal, tangent, binormal, .. } in &mut self.vertices {
            *tangent = tangent
                .reject_from_normalized(*normal)
                .normalize_or(normal.any_orthonormal_vector());
            let across = normal.cross(*tangent);
            *binormal = across * across.dot(*binormal).signum();
        }
    }
}

/// A run of a mesh's triangles, with a vertex for each pair of a file's vertex and a normal.
struct Part {
    material: usize,
    corners: Vec<(u32, Vec3)>,
    triangles: Vec<[u32; 3]>,
}

/// What does not change with the pose, for each mesh.
pub(super) struct Parts(Vec<Vec<Part>>);

/// Without gamma, as Direct3D 9 worked.
pub(super) fn encoded(linear: Vec4) -> [f32; 4] {
    linear.truncate().map(linear_to_srgb).extend(linear.w).into()
}

impl Parts {
    pub(super) fn new(scene: &Scene) -> Self {
        let opacities = Opacities::new(&scene.materials);
        let of_mesh = |mesh: &crate::scene::mesh::Mesh| {
            if mesh.triangles.is_empty() {
                return Vec::new();
            }
            let normals = corner_normals(&Surface::new(mesh, &scene.materials, &opacities), None);
            let parts = mesh.parts.iter().map(|part| {
                let (mut corners, mut known) = (Vec::new(), HashMap::new());
                let mut index = |vertex: u32, normal: Vec3| {
                    *known.entry((vertex, normal.to_array().map(f32::to_bits))).or_insert_with(
                        || {
                            corners.push((vertex, normal));
                            corners.len() as u32 - 1
                        },
                    )
                };
                let faces = part.triangles.clone();
                let triangles = faces.map(|at| {
                    [0, 1, 2].map(|corner| index(mesh.triangles[at][corner], normals[at][corner]))
                });
                Part { material: part.material, triangles: triangles.collect(), corners }
            });
            parts.collect()
        };
        Self(scene.meshes.iter().map(of_mesh).collect())
    }

    /// `color` replaces those of the materials and vertices.
    pub(super) fn posed(
        &self,
        scene: &Scene,
        pose: &Pose,
        handedness: Vec3,
        color: Option<Color>,
    ) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (node, mesh) in scene.instances() {
            let (parts, mesh) = (&self.0[mesh], &scene.meshes[mesh]);
            let positions = posed_positions(scene, node, pose);
            let joints = scene.skin_of(node).map(|skin| joint_matrices(scene, skin, pose));
            let matrix_of = |vertex: usize| {
                joints.as_ref().map_or(pose.world[node], |joints| {
                    let sets = mesh.influences.iter().map(|set| set[vertex]);
                    sets.flat_map(|it| {
                        [0, 1, 2, 3]
                            .map(|at| joints[it.joints[at] as usize] * f64::from(it.weights[at]))
                    })
                    .sum()
                })
            };
            for part in parts.iter().filter(|part| !part.triangles.is_empty()) {
                let Material { color: base, color_texture, .. } = &scene.materials[part.material];
                let vertex = |&(index, normal): &(u32, Vec3)| {
                    let index = index as usize;
                    let uv = |set: usize| mesh.uvs[set].get(index).copied().unwrap_or_default();
                    let painted = mesh
                        .colors
                        .get(index)
                        .map_or(Vec4::ONE, |it| Vec4::from(it.map(f32::from)) / 65535.0);
                    let normal = DMat3::from_mat4(matrix_of(index)).inverse().transpose()
                        * normal.as_dvec3();
                    Vertex {
                        position: positions[index].as_vec3() * handedness,
                        normal: normal.normalize_or(scene.up).as_vec3() * handedness,
                        uv: color_texture
                            .as_ref()
                            .map_or(uv(0), |it| it.transform.transform_point2(uv(it.uv_set))),
                        color: color
                            .map_or(encoded(*base * painted), |color| color.encoded().into()),
                        second_uv: uv(1),
                        ..Vertex::default()
                    }
                };
                let is_mirrored = matrix_of(part.corners[0].0 as usize).determinant() < 0.0;
                let wind = |&[a, b, c]: &[u32; 3]| if is_mirrored { [a, b, c] } else { [a, c, b] };
                let (vertices, indices) = (
                    part.corners.iter().map(vertex).collect(),
                    part.triangles.iter().flat_map(wind).collect(),
                );
                let mut piece = Piece { material: part.material, vertices, indices };
                piece.add_tangents();
                pieces.push(piece);
            }
        }
        pieces
    }
}
