//! FBX takes, baked by ufbx from curves, layers and pivots into straight keys.

use std::collections::{HashMap, HashSet};

use super::blend_shapes;
use super::convert::{allocator, describe, vector};
use super::sampling::Sampler;
use super::visibility::{self, Visibility};
use crate::scene::Scene;
use crate::scene::rig::{Channel, Clip, Interpolation, Property};

/// `mesh_nodes` pairs each of the file's nodes that has a mesh with the scene's node that draws it.
pub(super) fn read_all(
    file: &ufbx::Scene,
    visibility: &Visibility,
    mesh_nodes: &[(&ufbx::Node, usize)],
    memory_limit: usize,
    scene: &mut Scene,
) {
    let memory_limit = memory_limit / file.anim_stacks.len().max(1);
    // ufbx makes up this take to hold the rest pose of a file from before version 6.
    for stack in file.anim_stacks.iter().filter(|stack| stack.element.name != "(internal)") {
        let name = stack.element.name.to_string();
        let clip = BakedTake::new(file, stack, memory_limit).and_then(|take| {
            let mut channels = take.transform_channels()?;
            channels.extend(take.morph_channels(mesh_nodes)?);
            channels.extend(take.visibility_channels(visibility, mesh_nodes)?);
            Ok(Clip { name: name.clone(), duration: take.duration(), channels })
        });
        match clip {
            // Most files have one take with no keys.
            Ok(clip) => scene.clips.extend((!clip.channels.is_empty()).then_some(clip)),
            Err(cause) => scene.warnings.push(format!("clip `{name}` is left out: {cause}")),
        }
    }
}

struct BakedTake<'a> {
    file: &'a ufbx::Scene,
    baked: ufbx::BakedAnimRoot,
    sampler: Sampler<'a>,
    /// The `element_id` of each thing with a curve that goes on beyond its keys.
    extrapolated: HashSet<u32>,
}

impl<'a> BakedTake<'a> {
    fn new(
        file: &'a ufbx::Scene,
        stack: &'a ufbx::AnimStack,
        memory_limit: usize,
    ) -> Result<Self, String> {
        let options = ufbx::BakeOpts {
            temp_allocator: allocator(memory_limit),
            result_allocator: allocator(memory_limit),
            trim_start_time: true,
            ..Default::default()
        };
        let baked = ufbx::bake_anim(file, &stack.anim, options).map_err(|it| describe(&it))?;
        let sampler = Sampler::new(file, &stack.anim, memory_limit);
        let curves = sampler.curves().filter(|(_, curve)| sampler.is_extrapolated(curve));
        let extrapolated = curves.map(|(prop, _)| prop.element.element_id).collect();
        Ok(Self { file, baked, sampler, extrapolated })
    }

    fn duration(&self) -> f64 {
        let baked = &self.baked;
        if baked.playback_duration > 0.0 { baked.playback_duration } else { baked.key_time_max }
    }

    fn is_extrapolated(&self, element: &ufbx::Element) -> bool {
        self.extrapolated.contains(&element.element_id)
    }

    fn transform_channels(&self) -> Result<Vec<Channel>, String> {
        let xyz = |value: ufbx::Vec3| vector(value).to_array();
        let xyzw = |value: ufbx::Quat| [value.x, value.y, value.z, value.w];
        let mut channels = Vec::new();
        for moved in self.baked.nodes.iter() {
            let index = moved.typed_id as usize;
            let node = &self.file.nodes[index];
            // A parent's scale helper scales this node's translation too.
            let helper = node.parent.as_ref().and_then(|parent| parent.scale_helper.as_deref());
            let moves = moved.translation_keys.iter().map(|key| (key.time, xyz(key.value)));
            let scales = moved.scale_keys.iter().map(|key| (key.time, xyz(key.value)));
            let turns = moved.rotation_keys.iter().map(|key| (key.time, xyzw(key.value)));
            if !helper.into_iter().chain([node]).any(|it| self.is_extrapolated(&it.element)) {
                channels.extend(channel(index, Property::Translation, moves));
                channels.extend(channel(index, Property::Scale, scales));
                channels.extend(channel(index, Property::Rotation, turns));
                continue;
            }
            let keys = moves.chain(scales).map(|key| key.0).chain(turns.map(|key| key.0));
            let Sampler { anim, .. } = self.sampler;
            let sample = |time| (time, node.evaluate_transform(anim, self.sampler.start() + time));
            let samples: Vec<_> = self.sampler.times(keys, true)?.into_iter().map(sample).collect();
            let moves = samples.iter().map(|(time, at)| (*time, xyz(at.translation)));
            let scales = samples.iter().map(|(time, at)| (*time, xyz(at.scale)));
            let turns = samples.iter().map(|(time, at)| (*time, xyzw(at.rotation)));
            channels.extend(channel(index, Property::Translation, moves));
            channels.extend(channel(index, Property::Scale, scales));
            channels.extend(channel(index, Property::Rotation, turns));
        }
        Ok(channels)
    }

    /// FBX keys each blend shape by itself, and a channel holds all of a mesh's at once.
    fn morph_channels(&self, mesh_nodes: &[(&ufbx::Node, usize)]) -> Result<Vec<Channel>, String> {
        let props = self.baked.elements.iter().flat_map(|element| {
            let keyed = element.props.iter().filter(|prop| !prop.keys.is_empty());
            keyed.map(|prop| ((element.element_id, &*prop.name), &*prop.keys))
        });
        let props: HashMap<(u32, &str), &[ufbx::BakedVec3]> = props.collect();
        let mut channels = Vec::new();
        for &(source, node) in mesh_nodes {
            let Some(mesh) = &source.mesh else { continue };
            // Before version 6, the keys are on a property of the mesh with the shape's name.
            let keys = |shape: &ufbx::BlendChannel| {
                let own = props.get(&(shape.element.element_id, "DeformPercent")).copied();
                own.or_else(|| props.get(&(mesh.element.element_id, &*shape.element.name)).copied())
            };
            let weight_at = |time: f64, shape: &ufbx::BlendChannel| match keys(shape) {
                Some(_) if self.is_extrapolated(&shape.element) => {
                    shape.evaluate_blend_weight(self.sampler.anim, self.sampler.start() + time)
                }
                Some(keys) => ufbx::evaluate_baked_vec3(keys, time).x / 100.0,
                None => shape.weight,
            };
            let keyed = || blend_shapes::channels(mesh).filter(|shape| keys(shape).is_some());
            let is_dense = keyed().any(|shape| {
                self.is_extrapolated(&shape.element) || !blend_shapes::in_betweens(shape).is_empty()
            });
            let times = keyed().filter_map(keys).flatten().map(|key| key.time);
            let (times, mut values) = (self.sampler.times(times, is_dense)?, Vec::new());
            for &time in &times {
                let weights = blend_shapes::weights(mesh, |shape| weight_at(time, shape));
                self.sampler.spend(weights.len() / 16)?;
                values.extend(weights);
            }
            let times: Vec<f32> = times.into_iter().map(|time| time as f32).collect();
            if !times.is_empty() {
                channels.push(Channel::linear(node, Property::MorphWeights, &times, values));
            }
        }
        Ok(channels)
    }

    /// Steps the scale of a mesh's own node between zero and one.
    fn visibility_channels(
        &self,
        visibility: &Visibility,
        mesh_nodes: &[(&ufbx::Node, usize)],
    ) -> Result<Vec<Channel>, String> {
        /// Seconds. A key on a frame must not be rounded to just after it.
        const EARLY: f64 = 1e-4;
        let (sampler, start) = (&self.sampler, self.sampler.start());
        let mut curves: HashMap<u32, Vec<&ufbx::AnimCurve>> = HashMap::new();
        for (prop, curve) in sampler.curves().filter(|it| it.0.prop_name == visibility::PROPERTY) {
            curves.entry(prop.element.element_id).or_default().push(curve);
        }
        let mut channels = Vec::new();
        for &(source, node) in mesh_nodes {
            let keyed = || visibility.keyed_nodes(source).map(|it| &self.file.nodes[it].element);
            let curves = || keyed().filter_map(|it| curves.get(&it.element_id)).flatten();
            if curves().next().is_none() {
                continue;
            }
            let keys = curves().flat_map(|it| it.keyframes.iter()).map(|key| key.time - start);
            let is_dense = curves().any(|curve| sampler.is_extrapolated(curve));
            let times = sampler.times(keys.chain([0.0]), is_dense)?;
            sampler.spend(times.len() * keyed().count())?;
            let step = |(index, &time): (usize, &f64)| {
                let middle = start + times.get(index + 1).map_or(time, |&next| time.midpoint(next));
                let value =
                    |it| ufbx::evaluate_prop(sampler.anim, it, visibility::PROPERTY, middle);
                (time - EARLY, [f64::from(keyed().all(|it| value(it).value_vec4.x > 0.0)); 3])
            };
            let mut steps: Vec<_> = times.iter().enumerate().map(step).collect();
            steps.dedup_by_key(|(_, scale)| *scale);
            let steps = channel(node, Property::Scale, steps.into_iter());
            channels.extend(steps.map(|it| Channel { interpolation: Interpolation::Step, ..it }));
        }
        Ok(channels)
    }
}

fn channel<const N: usize>(
    node: usize,
    property: Property,
    keys: impl Iterator<Item = (f64, [f64; N])>,
) -> Option<Channel> {
    let (times, values): (Vec<f32>, Vec<[f32; N]>) =
        keys.map(|(time, value)| (time as f32, value.map(|number| number as f32))).unzip();
    (!times.is_empty()).then(|| Channel::linear(node, property, &times, values.into_flattened()))
}
