//! Lines that are no edge of a mesh: where surfaces cross, and the rims of cutouts. They are found
//! on the CPU, once for each pose, and then take the same way as edges.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use glam::{DMat4, DVec3};

use super::scratch::Scratch;
use super::uniforms::Line;
use crate::animation::deform::posed_positions;
use crate::error::Result;
use crate::geometry::cutout::{Rim, Rims};
use crate::geometry::intersections::intersections;
use crate::gpu::{Buffer, DescriptorSet, Gpu, Upload};
use crate::scene::Scene;
use crate::scene::material::Alpha;
use crate::scene::mesh::Mesh;
use crate::setup::frame::Frame;
use crate::shaders::{LINE_INNER, LINE_MATERIAL_SHIFT, LINE_ON_CUTOUT};

pub(crate) struct LooseLines {
    /// What the lines are relative to, in file coordinates.
    pub(crate) origin: DVec3,
    pub(crate) count: u32,
    pub(crate) set: DescriptorSet,
    _buffer: Buffer,
}

/// All that the lines depend on.
#[derive(PartialEq)]
struct Inputs {
    crossings: bool,
    /// For each material.
    rimmed: Vec<bool>,
    world: Vec<DMat4>,
    morph_weights: Vec<Vec<f32>>,
}

#[derive(Default)]
pub(crate) struct LooseCache {
    /// For each mesh.
    rims: Option<Vec<Vec<Rim>>>,
    last: Option<(Inputs, Option<Arc<LooseLines>>)>,
}

impl LooseCache {
    /// `rimmed` says, for each material, whether the rims of its cutouts are inked. `make_set`
    /// binds a buffer of lines.
    pub(crate) fn get(
        &mut self,
        gpu: &Arc<Gpu>,
        scene: &Scene,
        frame: &Frame,
        (crossings, rimmed): (bool, Vec<bool>),
        make_set: impl FnOnce(&Buffer) -> Result<DescriptorSet>,
    ) -> Result<Option<Arc<LooseLines>>> {
        if !crossings && !rimmed.contains(&true) {
            return Ok(None);
        }
        let (world, morph_weights) = (frame.pose.world.clone(), frame.pose.morph_weights.clone());
        let inputs = Inputs { crossings, rimmed, world, morph_weights };
        if let Some((_, lines)) = self.last.as_ref().filter(|(last, _)| *last == inputs) {
            return Ok(lines.clone());
        }

        let origin = frame.extent.centre();
        let mut lines = self.find(scene, frame, &inputs, origin);
        lines.truncate(Scratch::MAX_LINES);
        let mut made = None;
        if !lines.is_empty() {
            let buffer = Upload::one_buffer(gpu, "loose lines", Usage::STORAGE_BUFFER, &lines)?;
            let set = make_set(&buffer)?;
            made = Some(Arc::new(LooseLines {
                origin,
                count: lines.len() as u32,
                set,
                _buffer: buffer,
            }));
        }
        self.last = Some((inputs, made.clone()));
        Ok(made)
    }

    fn find(&mut self, scene: &Scene, frame: &Frame, inputs: &Inputs, origin: DVec3) -> Vec<Line> {
        let line = |ends: [DVec3; 2], material: usize| {
            let [start, end] = ends.map(|end| (end - origin).as_vec3());
            let is_cutout = matches!(scene.materials[material].alpha, Alpha::Cutout(_));
            let flags = LINE_INNER | if is_cutout { LINE_ON_CUTOUT } else { 0 };
            Line {
                start,
                end,
                flags: flags | (material as u32) << LINE_MATERIAL_SHIFT,
                line_length: 0.0,
            }
        };
        if inputs.rimmed.contains(&true) && self.rims.is_none() {
            let rims = Rims::new(&scene.materials);
            self.rims = Some(scene.meshes.iter().map(|mesh| rims.of(mesh)).collect());
        }
        let (mut lines, mut positions, mut triangles, mut materials) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (node, mesh_index) in scene.instances() {
            let rims = self.rims.as_ref().map_or(&[][..], |rims| &rims[mesh_index]);
            if rims.is_empty() && !inputs.crossings {
                continue;
            }
            let (mesh, posed) =
                (&scene.meshes[mesh_index], posed_positions(scene, node, frame.pose));
            for rim in rims {
                let material = material_of(mesh, rim.triangle as usize);
                let [a, b, c] =
                    mesh.triangles[rim.triangle as usize].map(|vertex| posed[vertex as usize]);
                let ends =
                    rim.ends.map(|at| a + (b - a) * f64::from(at.y) + (c - a) * f64::from(at.z));
                lines.extend(inputs.rimmed[material].then(|| line(ends, material)));
            }
            if inputs.crossings {
                let first = positions.len() as u32;
                triangles.extend(
                    mesh.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + first)),
                );
                materials.extend(
                    mesh.parts
                        .iter()
                        .flat_map(|part| part.triangles.clone().map(|_| part.material)),
                );
                positions.extend(posed);
            }
        }
        let crossings = intersections(&positions, &triangles);
        lines.extend(crossings.iter().map(|it| line(it.ends, materials[it.triangles[0] as usize])));
        lines
    }
}

fn material_of(mesh: &Mesh, triangle: usize) -> usize {
    mesh.parts[mesh.parts.partition_point(|part| part.triangles.end <= triangle)].material
}
