//! The rest pose, skin weights and morph offsets of one page, which the deform pass reads.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use bytemuck::{Pod, Zeroable};
use glam::{DMat4, Vec3};

use super::paging::{Contents, Resident};
use super::pipelines::SetLayouts;
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Geometry;
use crate::geometry::bounds::Bounds;
use crate::geometry::chunk::{Normals, SourceVertex};
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Gpu, Upload};
use crate::scene::mesh::{Mesh, Morph};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RestVertex {
    position: Vec3,
    first_delta: u32,
    normals: Normals,
    delta_count: u32,
    first_influence: u32,
    influence_count: u32,
    padding: [u32; 2],
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Delta {
    position: Vec3,
    weight: u32,
    normal: Vec3,
    padding: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Influence {
    joint: u32,
    weight: f32,
}

/// How far one resident of a page can move.
struct MotionBounds {
    /// The rest positions that each joint moves; one box for a mesh with no skin.
    joints: Vec<Bounds>,
    /// The longest offset of each morph target.
    morphs: Vec<f32>,
}

pub(crate) struct RigBuffers {
    pub(crate) set: DescriptorSet,
    motion_bounds: Vec<MotionBounds>,
    _buffers: [Buffer; 3],
}

/// Where each deforming node's joints and morph weights begin, in the lists of a frame.
fn first_joint_and_weight(geometry: &Geometry) -> Vec<[u32; 2]> {
    let scene = &geometry.drawn;
    let mut next = [0, 0];
    let firsts = (0..scene.nodes.len()).map(|node| {
        let first = next;
        next[0] += scene.skin_of(node).map_or(0, |skin| scene.skins[skin].joints.len() as u32);
        next[1] += scene.nodes[node].mesh.map_or(0, |mesh| scene.meshes[mesh].morphs.len() as u32);
        first
    });
    firsts.collect()
}

#[derive(Default)]
struct RigLists {
    rest: Vec<RestVertex>,
    deltas: Vec<Delta>,
    influences: Vec<Influence>,
}

impl RigLists {
    fn add(
        &mut self,
        geometry: &Geometry,
        resident: &Resident,
        [first_joint, first_weight]: [u32; 2],
    ) -> MotionBounds {
        let (scene, chunk) = (&geometry.drawn, resident.chunk(geometry));
        let mesh = &scene.meshes[resident.mesh];
        let skin = scene.skin_of(resident.nodes[0]).map(|skin| &scene.skins[skin]);
        let mut joints = match skin {
            Some(skin) => vec![Bounds::EMPTY; skin.joints.len()],
            None => vec![Bounds::of(chunk.positions.iter().copied())],
        };
        let deltas_of = deltas_by_vertex(mesh, first_weight);
        for ((source, &position), &normals) in
            chunk.sources.iter().zip(&chunk.positions).zip(&chunk.normals)
        {
            let (first_delta, first_influence) = (self.deltas.len(), self.influences.len());
            self.add_deltas(&deltas_of, source);
            // A seam stays shut only if all its vertices move by the very same numbers.
            let sets = mesh
                .influences
                .iter()
                .filter(|_| skin.is_some())
                .map(|set| set[source.point as usize]);
            for (joint, weight) in sets.flat_map(|set| set.joints.into_iter().zip(set.weights)) {
                if weight != 0.0 {
                    self.influences.push(Influence { joint: first_joint + joint, weight });
                    joints[joint as usize] = joints[joint as usize].with(position);
                }
            }
            self.rest.push(RestVertex {
                position,
                normals,
                first_delta: first_delta as u32,
                delta_count: (self.deltas.len() - first_delta) as u32,
                first_influence: first_influence as u32,
                influence_count: (self.influences.len() - first_influence) as u32,
                padding: [0; 2],
            });
        }
        let longest =
            |morph: &Morph| morph.deltas.iter().map(|it| it.position.length()).fold(0.0, f32::max);
        MotionBounds { joints, morphs: mesh.morphs.iter().map(longest).collect() }
    }

    /// Takes offsets from the welded point, and changes of normal from the vertex itself.
    fn add_deltas(&mut self, deltas_of: &[Vec<Delta>], source: &SourceVertex) {
        let Some(own) = deltas_of.get(source.vertex as usize) else { return };
        if source.vertex == source.point {
            return self.deltas.extend(own);
        }
        let moves =
            deltas_of[source.point as usize].iter().filter(|delta| delta.position != Vec3::ZERO);
        self.deltas.extend(moves.map(|&delta| Delta { normal: Vec3::ZERO, ..delta }));
        let turns = own.iter().filter(|delta| delta.normal != Vec3::ZERO);
        self.deltas.extend(turns.map(|&delta| Delta { position: Vec3::ZERO, ..delta }));
    }
}

fn deltas_by_vertex(mesh: &Mesh, first_weight: u32) -> Vec<Vec<Delta>> {
    let mut deltas_of =
        vec![Vec::new(); if mesh.morphs.is_empty() { 0 } else { mesh.positions.len() }];
    for (morph, weight) in mesh.morphs.iter().zip(first_weight..) {
        for delta in &morph.deltas {
            let (position, normal) = (delta.position, delta.normal);
            deltas_of[delta.vertex as usize].push(Delta { position, weight, normal, padding: 0 });
        }
    }
    deltas_of
}

impl RigBuffers {
    pub(crate) fn new(
        gpu: &Arc<Gpu>,
        layouts: &SetLayouts,
        geometry: &Geometry,
        contents: &Contents,
        [positions, normals]: [&Buffer; 2],
    ) -> Result<Self> {
        let (firsts, mut lists) = (first_joint_and_weight(geometry), RigLists::default());
        let residents = contents.residents.iter();
        let motion_bounds =
            residents.map(|it| lists.add(geometry, it, firsts[it.nodes[0]])).collect();
        if size_of_val(&lists.deltas[..]) > gpu.adapter.limits.max_storage_buffer_range as usize {
            let message = format!(
                "{} morph offsets in one mesh are more than the device can hold",
                lists.deltas.len()
            );
            return Err(Error::new(ErrorKind::OutOfMemory, message));
        }
        let buffers = [
            Upload::one_buffer(gpu, "rest pose", Usage::STORAGE_BUFFER, &lists.rest)?,
            Upload::one_buffer(gpu, "morph offsets", Usage::STORAGE_BUFFER, &lists.deltas)?,
            Upload::one_buffer(gpu, "skin weights", Usage::STORAGE_BUFFER, &lists.influences)?,
        ];
        let bound = [positions, normals, &buffers[0], &buffers[1], &buffers[2]];
        let set = DescriptorSet::new(&layouts.rig, "rig", &bound.map(Descriptor::Buffer))?;
        Ok(Self { set, motion_bounds, _buffers: buffers })
    }

    /// Boxes that hold the posed resident. A skinned vertex lies between the places where each of
    /// its joints alone would put it.
    pub(crate) fn posed_boxes(
        &self,
        resident: usize,
        joint_matrices: &[DMat4],
        weights: &[f32],
    ) -> Vec<Bounds> {
        let MotionBounds { joints, morphs } = &self.motion_bounds[resident];
        let slack: f32 =
            morphs.iter().zip(weights).map(|(longest, weight)| longest * weight.abs()).sum();
        let used = joints.iter().enumerate().filter(|(_, bounds)| !bounds.is_empty());
        let boxes = used.map(|(joint, bounds)| {
            let matrix = joint_matrices.get(joint).map_or(glam::Mat4::IDENTITY, DMat4::as_mat4);
            let corners = Bounds { min: bounds.min - slack, max: bounds.max + slack }.corners();
            Bounds::of(corners.map(|corner| matrix.transform_point3(corner)))
        });
        boxes.collect()
    }
}
