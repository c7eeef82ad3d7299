//! FBX takes, baked by ufbx from curves, layers and pivots into straight keys.

use std::collections::HashMap;

use super::convert::{allocator, describe, vector};
use super::mesh;
use crate::scene::Scene;
use crate::scene::rig::{Channel, Clip, Property};

pub(super) fn read_all(file: &ufbx::Scene, memory_limit: usize, scene: &mut Scene) {
    let memory_limit = memory_limit / file.anim_stacks.len().max(1);
    for stack in file.anim_stacks.iter() {
        let name = stack.element.name.to_string();
        let options = ufbx::BakeOpts {
            temp_allocator: allocator(memory_limit),
            result_allocator: allocator(memory_limit),
            trim_start_time: true,
            ..Default::default()
        };
        match ufbx::bake_anim(file, &stack.anim, options) {
            Ok(baked) => scene.clips.extend(clip(file, name, &baked)),
            Err(error) => {
                scene.warnings.push(format!("clip `{name}` is left out: {}", describe(&error)))
            }
        }
    }
}

/// `None` for a take with no keys, which most files have one of.
fn clip(file: &ufbx::Scene, name: String, baked: &ufbx::BakedAnim) -> Option<Clip> {
    let mut channels = Vec::new();
    for moved in baked.nodes.iter() {
        let node = moved.typed_id as usize;
        let vectors = |keys: &[ufbx::BakedVec3], property| {
            channel(node, property, keys.iter().map(|key| (key.time, vector(key.value).into())))
        };
        channels.extend(vectors(&moved.translation_keys, Property::Translation));
        channels.extend(vectors(&moved.scale_keys, Property::Scale));
        let rotations = moved.rotation_keys.iter();
        let rotations =
            rotations.map(|key| (key.time, [key.value.x, key.value.y, key.value.z, key.value.w]));
        channels.extend(channel(node, Property::Rotation, rotations));
    }
    channels.extend(morph_channels(file, baked));
    let duration =
        if baked.playback_duration > 0.0 { baked.playback_duration } else { baked.key_time_max };
    (!channels.is_empty()).then_some(Clip { name, duration, channels })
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

/// FBX keys each blend shape by itself, and a channel holds all of a mesh's at once.
fn morph_channels(file: &ufbx::Scene, baked: &ufbx::BakedAnim) -> Vec<Channel> {
    let percents = baked.elements.iter().filter_map(|element| {
        let percent = element.props.iter().find(|prop| prop.name == "DeformPercent")?;
        (!percent.keys.is_empty()).then_some((element.element_id, &*percent.keys))
    });
    let percents: HashMap<u32, &[ufbx::BakedVec3]> = percents.collect();
    let keys = |shape: &ufbx::BlendChannel| percents.get(&shape.element.element_id).copied();
    let channel = |(node, source): (usize, &ufbx::Node)| {
        let shapes: Vec<_> = mesh::blend_channels(source.mesh.as_ref()?).collect();
        let all_keys = shapes.iter().filter_map(|shape| keys(shape)).flatten();
        let mut times: Vec<f32> = all_keys.map(|key| key.time as f32).collect();
        times.sort_by(f32::total_cmp);
        times.dedup();
        let mut values = Vec::new();
        for &time in &times {
            values.extend(shapes.iter().map(|shape| match keys(shape) {
                Some(keys) => ufbx::evaluate_baked_vec3(keys, time.into()).x as f32 / 100.0,
                None => shape.weight as f32,
            }));
        }
        (!times.is_empty()).then(|| Channel::linear(node, Property::MorphWeights, &times, values))
    };
    (&file.nodes).into_iter().enumerate().filter_map(channel).collect()
}
