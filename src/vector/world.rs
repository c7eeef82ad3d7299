//! A posed scene as one list of triangles in the world.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3, Vec3, Vec4};

use super::mesh_cache::MeshCache;
use super::occluders::{Occluders, Surfaces};
use super::screen::Screen;
use crate::animation::deform::posed_positions;
use crate::animation::pose::{Pose, joint_matrices};
use crate::error::{Error, Result};
use crate::geometry::cutout::Opacity;
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material};
use crate::settings::style::{Outline, Style};
use crate::setup::frame::Frame;
use crate::setup::material::{StyledMaterial, styled_materials};
use crate::setup::pen::Lining;
use crate::setup::view::View;

/// Each node's copy of a mesh takes memory here, so a small file could otherwise exhaust it.
const MAX_TRIANGLES: usize = 50_000_000;

/// One node's copy of a mesh.
pub(super) struct Instance {
    pub(super) mesh: usize,
    pub(super) first_vertex: usize,
    pub(super) first_triangle: usize,
    /// Turns normals into the world's: one matrix, or with a skin one for each joint.
    normal_matrices: Vec<DMat3>,
    is_skinned: bool,
    is_mirrored: bool,
}

#[derive(Clone, Copy)]
struct TriangleInfo {
    instance: u32,
    material: u32,
    opacity: Opacity,
}

pub(crate) struct World<'a> {
    pub(crate) style: &'a Style,
    pub(crate) scene: &'a Scene,
    pub(crate) materials: Vec<StyledMaterial<'a>>,
    pub(crate) positions: Vec<DVec3>,
    pub(super) meshes: Arc<MeshCache>,
    pub(super) instances: Vec<Instance>,
    pub(super) triangles: Vec<[u32; 3]>,
    faces: Vec<TriangleInfo>,
}

impl<'a> World<'a> {
    pub(crate) fn new(scene: &'a Scene, pose: &'a Pose, style: &'a Style, size: [u32; 2]) -> Self {
        let mut world = Self {
            style,
            scene,
            materials: styled_materials(scene, pose, style, size),
            positions: Vec::new(),
            meshes: scene.cache.get(),
            instances: Vec::new(),
            triangles: Vec::new(),
            faces: Vec::new(),
        };
        scene.instances().for_each(|(node, mesh)| world.add(node, mesh, pose));
        world
    }

    /// For output that may hold nothing but lines. If the model's author gave no material an
    /// outline, its edges are inked all the same.
    pub(crate) fn for_line_art(scene: &'a Scene, frame: &Frame<'a>) -> Result<Self> {
        let count: usize =
            scene.instances().map(|(_, mesh)| scene.meshes[mesh].triangles.len()).sum();
        if count > MAX_TRIANGLES {
            return Err(Error::usage(format!(
                "line art can be made of at most {MAX_TRIANGLES} triangles, and the scene draws {count}"
            )));
        }
        let Frame { pose, style, view, .. } = *frame;
        let mut world = Self::new(scene, pose, style, view.size);
        let is_lined =
            |face: &TriangleInfo| world.materials[face.material as usize].lining != Lining::None;
        if style.outline == Outline::Auto && !world.faces.iter().any(is_lined) {
            let style = Style { outline: Outline::Edges, ..style.clone() };
            world.materials = styled_materials(scene, pose, &style, view.size);
        }
        Ok(world)
    }

    fn add(&mut self, node: usize, mesh: usize, pose: &Pose) {
        let (scene, meshes) = (self.scene, self.meshes.clone());
        let opacities = &meshes.edges(scene)[mesh].opacities;
        let skin = scene.skin_of(node);
        let matrices =
            skin.map_or(vec![pose.world[node]], |skin| joint_matrices(scene, skin, pose));
        // The inverse transpose but for its scale, which exists even for a flattened node.
        let cofactors = |matrix: &DMat4| {
            let DMat3 { x_axis: x, y_axis: y, z_axis: z } = DMat3::from_mat4(*matrix);
            DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
        };
        let (instance, base) = (self.instances.len() as u32, self.positions.len() as u32);
        self.instances.push(Instance {
            mesh,
            first_vertex: self.positions.len(),
            first_triangle: self.triangles.len(),
            normal_matrices: matrices.iter().map(cofactors).collect(),
            is_skinned: skin.is_some(),
            is_mirrored: matrices.first().is_some_and(|matrix| matrix.determinant() < 0.0),
        });
        let mesh = &scene.meshes[mesh];
        self.positions.extend(posed_positions(scene, node, pose));
        self.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|at| at + base)));
        for part in &mesh.parts {
            let is_opaque = self.materials[part.material].material.alpha == Alpha::Opaque;
            self.faces.extend(opacities[part.triangles.clone()].iter().map(|&opacity| {
                TriangleInfo {
                    instance,
                    material: part.material as u32,
                    opacity: if is_opaque { Opacity::Opaque } else { opacity },
                }
            }));
        }
    }

    pub(crate) fn occluders(&self, view: &View) -> Occluders<'_, Self> {
        Occluders::new(Screen::new(view), self, false)
    }

    /// The same for a light, which the backs of one-sided faces stop too.
    pub(crate) fn casters(&self, view: &View) -> Occluders<'_, Self> {
        Occluders::new(Screen::new(view), self, true)
    }

    pub(crate) fn material_index(&self, triangle: usize) -> usize {
        self.faces[triangle].material as usize
    }

    pub(super) fn material(&self, triangle: usize) -> &Material {
        &self.materials[self.material_index(triangle)].material
    }

    pub(super) fn opacity(&self, triangle: usize) -> Opacity {
        self.faces[triangle].opacity
    }

    pub(super) fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.triangles[triangle].map(|vertex| self.positions[vertex as usize])
    }

    /// Points out of the triangle's front, and is twice as long as its area.
    pub(crate) fn face_normal(&self, triangle: usize) -> DVec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a) * if self.instance(triangle).is_mirrored { -1.0 } else { 1.0 }
    }

    /// The unit shading normal at a point of a triangle, on its front.
    pub(crate) fn normal_at(&self, triangle: usize, point: DVec3) -> DVec3 {
        let instance = self.instance(triangle);
        let (mesh, own) = (&self.scene.meshes[instance.mesh], triangle - instance.first_triangle);
        let turn = |vertex: u32| -> DMat3 {
            if !instance.is_skinned {
                return instance.normal_matrices[0];
            }
            let sets = mesh.influences.iter().map(|set| set[vertex as usize]);
            let influences = sets.flat_map(|set| set.joints.into_iter().zip(set.weights));
            influences
                .map(|(joint, weight)| instance.normal_matrices[joint as usize] * f64::from(weight))
                .sum()
        };
        let (normals, weights) =
            (self.meshes.normals(self.scene)[instance.mesh][own], self.weights(triangle, point));
        let corners = (0..3).map(|corner| {
            let normal = turn(mesh.triangles[own][corner]) * normals[corner].as_dvec3();
            normal.normalize_or_zero() * weights[corner]
        });
        corners.sum::<DVec3>().normalize_or_zero() * if instance.is_mirrored { -1.0 } else { 1.0 }
    }

    /// Prepares [`Self::normal_at`], so that threads do not all begin by doing so.
    pub(crate) fn find_normals(&self) {
        self.meshes.normals(self.scene);
    }

    /// The linear colour and alpha at a point of a triangle.
    pub(crate) fn color_at(&self, triangle: usize, point: DVec3) -> Vec4 {
        let (material, instance) = (self.material_index(triangle), self.instance(triangle));
        if self.materials[material].is_replaced {
            return self.materials[material].material.color;
        }
        let (mesh, own) = (&self.scene.meshes[instance.mesh], triangle - instance.first_triangle);
        self.materials[material].material.color_at(mesh, own, self.weights(triangle, point))
    }

    /// Each material's colour, averaged over the middles of its triangles.
    pub(super) fn mean_colors(&self) -> Vec<Vec3> {
        let mut sums = vec![Vec4::ZERO; self.materials.len()];
        for triangle in 0..self.triangles.len() {
            let color = self.color_at(triangle, self.corners(triangle).iter().sum::<DVec3>() / 3.0);
            sums[self.material_index(triangle)] += color.with_w(1.0) * color.w.max(1e-3);
        }
        sums.iter().map(|sum| sum.truncate() / sum.w.max(1e-3)).collect()
    }

    /// Whether the triangle's colour varies, by a texture or by vertex colours.
    pub(crate) fn is_patterned(&self, triangle: usize) -> bool {
        let (material, mesh) = (self.material_index(triangle), self.instance(triangle).mesh);
        !self.materials[material].is_replaced
            && (self.materials[material].material.color_texture.is_some()
                || !self.scene.meshes[mesh].colors.is_empty())
    }

    fn instance(&self, triangle: usize) -> &Instance {
        &self.instances[self.faces[triangle].instance as usize]
    }

    fn weights(&self, triangle: usize, point: DVec3) -> DVec3 {
        let [a, b, c] = self.corners(triangle).map(|corner| corner - point);
        let areas = DVec3::from_array([b.cross(c), c.cross(a), a.cross(b)].map(DVec3::length));
        Some(areas / areas.element_sum()).filter(|weights| weights.is_finite()).unwrap_or(DVec3::X)
    }
}

impl Surfaces for World<'_> {
    fn positions(&self) -> &[DVec3] {
        &self.positions
    }

    fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    fn hides(&self, triangle: usize, is_counter_clockwise: bool) -> bool {
        let material = self.material(triangle);
        let is_glass = material.alpha == Alpha::Blend
            && material.color_texture.is_none()
            && material.color.w < 1.0;
        let is_drawn =
            material.double_sided || is_counter_clockwise != self.instance(triangle).is_mirrored;
        is_drawn
            && match self.opacity(triangle) {
                Opacity::Opaque => true,
                Opacity::Mixed => !is_glass,
                Opacity::Clear => false,
            }
    }

    fn has_holes(&self, triangle: usize) -> bool {
        self.opacity(triangle) != Opacity::Opaque
    }

    fn is_solid_at(&self, triangle: usize, point: DVec3) -> bool {
        let cutoff = match self.material(triangle).alpha {
            Alpha::Cutout(cutoff) => cutoff,
            Alpha::Opaque | Alpha::Blend => 0.5,
        };
        self.color_at(triangle, point).w >= cutoff
    }
}
