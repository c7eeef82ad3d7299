//! A posed scene as one list of triangles in the world.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3, Vec4};

use super::mesh_cache::MeshCache;
use super::occluders::{Occluders, Surfaces};
use crate::animation::deform::posed_positions;
use crate::animation::pose::{Pose, joint_matrices};
use crate::geometry::cutout::Opacity;
use crate::geometry::polyline::weights_in;
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material};
use crate::scene::mesh::Role;
use crate::settings::style::Style;
use crate::setup::material::{StyledMaterial, styled_materials};
use crate::setup::screen::Screen;
use crate::setup::view::View;

/// One node's copy of a mesh.
pub(super) struct Instance {
    pub(super) mesh: usize,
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
    role: Role,
}

pub(crate) struct World<'a> {
    pub(crate) style: &'a Style,
    stored: &'a Scene,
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
            stored: scene,
            materials: styled_materials(scene, pose, style, size),
            positions: Vec::new(),
            meshes: MeshCache::of(scene, style),
            instances: Vec::new(),
            triangles: Vec::new(),
            faces: Vec::new(),
        };
        let meshes = world.meshes.clone();
        meshes.drawn(scene).instances().for_each(|(node, mesh)| world.add(node, mesh, pose));
        world
    }

    fn add(&mut self, node: usize, mesh: usize, pose: &Pose) {
        let meshes = self.meshes.clone();
        let (scene, ink) = (meshes.drawn(self.stored), &meshes.ink[mesh]);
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
            self.faces.extend(part.triangles.clone().map(|triangle| TriangleInfo {
                instance,
                material: part.material as u32,
                opacity: if is_opaque { Opacity::Opaque } else { ink.opacity(triangle) },
                role: mesh.role(triangle),
            }));
        }
    }

    /// As the style's healing leaves it.
    pub(crate) fn scene(&self) -> &Scene {
        self.meshes.drawn(self.stored)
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

    pub(super) fn is_double_sided(&self, triangle: usize) -> bool {
        self.material(triangle).double_sided && !self.role(triangle).is_one_sided()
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
        let (mesh, own) = (&self.scene().meshes[instance.mesh], triangle - instance.first_triangle);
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
            (self.meshes.normals(self.scene())[instance.mesh][own], self.weights(triangle, point));
        let corners = (0..3).map(|corner| {
            let normal = turn(mesh.triangles[own][corner]) * normals[corner].as_dvec3();
            normal.normalize_or_zero() * weights[corner]
        });
        corners.sum::<DVec3>().normalize_or_zero() * if instance.is_mirrored { -1.0 } else { 1.0 }
    }

    /// Prepares [`Self::normal_at`], so that threads do not all begin by doing so.
    pub(crate) fn find_normals(&self) {
        self.meshes.normals(self.scene());
    }

    /// The linear colour and alpha at a point of a triangle.
    pub(crate) fn color_at(&self, triangle: usize, point: DVec3) -> Vec4 {
        let (material, instance) = (self.material_index(triangle), self.instance(triangle));
        if self.materials[material].is_replaced {
            return self.materials[material].material.color;
        }
        let (mesh, own) = (&self.scene().meshes[instance.mesh], triangle - instance.first_triangle);
        self.materials[material].material.color_at(mesh, own, self.weights(triangle, point))
    }

    /// Whether the triangle's colour varies, by a texture or by vertex colours.
    pub(crate) fn is_patterned(&self, triangle: usize) -> bool {
        let (material, mesh) = (self.material_index(triangle), self.instance(triangle).mesh);
        !self.materials[material].is_replaced
            && (self.materials[material].material.color_texture.is_some()
                || !self.scene().meshes[mesh].colors.is_empty())
    }

    fn instance(&self, triangle: usize) -> &Instance {
        &self.instances[self.faces[triangle].instance as usize]
    }

    fn weights(&self, triangle: usize, point: DVec3) -> DVec3 {
        weights_in(self.corners(triangle), point)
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
        let is_glass = material.color.w < material.hiding_alpha();
        let is_drawn = self.is_double_sided(triangle)
            || is_counter_clockwise != self.instance(triangle).is_mirrored;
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
        self.color_at(triangle, point).w >= self.material(triangle).hiding_alpha()
    }

    fn role(&self, triangle: usize) -> Role {
        self.faces[triangle].role
    }
}
