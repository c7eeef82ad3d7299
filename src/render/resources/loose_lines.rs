//! Lines that are no edge of a mesh: a file's own, where surfaces cross, and the rims of cutouts.
//! They are found on the CPU, once for each pose, and then take the same way as edges.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;
use glam::{DMat4, DVec3};

use super::scratch::Scratch;
use super::uniforms::Line;
use crate::animation::deform::posed_positions;
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::cutout::{Rim, Rims};
use crate::geometry::intersections::intersections;
use crate::gpu::{Buffer, DescriptorSet, Gpu};
use crate::scene::Scene;
use crate::scene::material::Alpha;
use crate::setup::frame::Frame;
use crate::shaders::{LINE_INNER, LINE_MATERIAL_SHIFT, LINE_ON_CUTOUT};

pub(crate) struct LooseLines {
    /// What the lines are relative to, in file coordinates.
    pub(crate) origin: DVec3,
    pub(crate) count: u32,
    pub(crate) set: DescriptorSet,
    _buffer: Buffer,
}

/// Which loose lines a frame inks.
#[derive(PartialEq)]
pub(crate) struct LooseKinds {
    pub(crate) crossings: bool,
    /// The file's own lines and points.
    pub(crate) stored: bool,
    /// For each material, whether the rims of its cutouts are.
    pub(crate) rimmed: Vec<bool>,
}

/// All that the lines depend on.
#[derive(PartialEq)]
struct Inputs {
    kinds: LooseKinds,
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
    /// `make_set` binds a buffer of lines.
    pub(crate) fn get(
        &mut self,
        gpu: &Arc<Gpu>,
        scene: &Scene,
        frame: &Frame,
        kinds: LooseKinds,
        make_set: impl FnOnce(&Buffer) -> Result<DescriptorSet>,
    ) -> Result<Option<Arc<LooseLines>>> {
        if !kinds.crossings && !kinds.stored && !kinds.rimmed.contains(&true) {
            return Ok(None);
        }
        let (world, morph_weights) = (frame.pose.world.clone(), frame.pose.morph_weights.clone());
        let inputs = Inputs { kinds, world, morph_weights };
        if let Some((_, lines)) = self.last.as_ref().filter(|(last, _)| *last == inputs) {
            return Ok(lines.clone());
        }

        let origin = frame.extent.centre();
        let lines = self.find(scene, frame, &inputs.kinds, origin);
        if lines.len() > Scratch::MAX_LINES {
            let (count, most) = (lines.len(), Scratch::MAX_LINES);
            return Err(Error::new(
                ErrorKind::OutOfMemory,
                format!(
                    "the model has {count} lines and points that are no edges, and {most} can be drawn"
                ),
            ));
        }
        let mut made = None;
        if !lines.is_empty() {
            // They may be new in every frame, and an upload would wait for the frame before.
            let mut buffer = Buffer::for_writing(
                gpu,
                "loose lines",
                size_of_val(&lines[..]) as u64,
                Usage::STORAGE_BUFFER,
            )?;
            buffer.write(0, &lines)?;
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

    fn find(
        &mut self,
        scene: &Scene,
        frame: &Frame,
        kinds: &LooseKinds,
        origin: DVec3,
    ) -> Vec<Line> {
        let line = |ends: [DVec3; 2], material: usize| {
            let [start, end] = ends.map(|end| (end - origin).as_vec3());
            let is_cutout = scene
                .materials
                .get(material)
                .is_some_and(|it| matches!(it.alpha, Alpha::Cutout(_)));
            let flags = LINE_INNER | if is_cutout { LINE_ON_CUTOUT } else { 0 };
            Line { start, end, flags: flags | (material as u32) << LINE_MATERIAL_SHIFT, padding: 0 }
        };
        if kinds.rimmed.contains(&true) && self.rims.is_none() {
            let rims = Rims::new(&scene.materials);
            self.rims = Some(scene.meshes.iter().map(|mesh| rims.of(mesh)).collect());
        }
        let (mut lines, mut positions, mut triangles, mut materials) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (node, mesh_index) in scene.instances() {
            let rims = self.rims.as_ref().map_or(&[][..], |rims| &rims[mesh_index]);
            let stored = if kinds.stored { &scene.meshes[mesh_index].lines[..] } else { &[] };
            if rims.is_empty() && stored.is_empty() && !kinds.crossings {
                continue;
            }
            let (mesh, posed) =
                (&scene.meshes[mesh_index], posed_positions(scene, node, frame.pose));
            // Their pen comes after the materials'.
            let ends = stored.iter().map(|ends| ends.map(|vertex| posed[vertex as usize]));
            lines.extend(ends.map(|ends| line(ends, scene.materials.len())));
            for rim in rims {
                let material = mesh.material_of(rim.triangle as usize);
                let [a, b, c] =
                    mesh.triangles[rim.triangle as usize].map(|vertex| posed[vertex as usize]);
                let ends =
                    rim.ends.map(|at| a + (b - a) * f64::from(at.y) + (c - a) * f64::from(at.z));
                lines.extend(kinds.rimmed[material].then(|| line(ends, material)));
            }
            if kinds.crossings {
                let first = positions.len() as u32;
                for part in &mesh.parts {
                    let lined = part.triangles.clone().filter(|&it| mesh.role(it).is_lined());
                    triangles
                        .extend(lined.map(|it| mesh.triangles[it].map(|vertex| vertex + first)));
                    materials.resize(triangles.len(), part.material);
                }
                positions.extend(posed);
            }
        }
        let crossings = intersections(&positions, &triangles);
        lines.extend(crossings.iter().map(|it| line(it.ends, materials[it.triangles[0] as usize])));
        lines
    }
}
