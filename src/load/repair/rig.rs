//! Repairing skins, weights and clips.

use glam::DMat4;

use super::numbers::{is_finite, is_usable};
use crate::scene::Scene;
use crate::scene::mesh::{Influences, Mesh};
use crate::scene::rig::{Channel, Interpolation, Property};

pub(super) fn repair(scene: &mut Scene) {
    repair_skins(scene);
    // A mesh may be drawn with several skins, and its joints must lie within the shortest.
    let mut joint_counts: Vec<Option<usize>> = vec![None; scene.meshes.len()];
    for (mesh, skin) in scene.nodes.iter().filter_map(|node| node.mesh.zip(node.skin)) {
        let count = scene.skins[skin].joints.len();
        joint_counts[mesh] = Some(joint_counts[mesh].map_or(count, |least| least.min(count)));
    }
    for (mesh, joint_count) in scene.meshes.iter_mut().zip(joint_counts) {
        match joint_count {
            None => mesh.influences.clear(),
            Some(count) if repair_weights(mesh, count) => {}
            Some(_) => {
                scene.warnings.push("weights for joints that do not exist are ignored".into())
            }
        }
    }
    repair_clips(scene);
}

fn repair_skins(scene: &mut Scene) {
    for (index, skin) in scene.skins.iter_mut().enumerate() {
        if skin.joints.iter().any(|&joint| joint >= scene.nodes.len()) {
            scene.warnings.push(format!("skin {index} names a node that does not exist; ignored"));
            skin.joints.clear();
        }
        skin.post_transform.take_if(|post| !is_usable(&post.matrix));
        skin.inverse_binds.resize(skin.joints.len(), DMat4::IDENTITY);
        for matrix in skin.inverse_binds.iter_mut().filter(|matrix| !is_usable(matrix)) {
            *matrix = DMat4::IDENTITY;
        }
    }
    let has_joints = |&skin: &usize| scene.skins.get(skin).is_some_and(|s| !s.joints.is_empty());
    scene.nodes.iter_mut().for_each(|node| node.skin = node.skin.filter(has_joints));
}

/// Returns whether every weighted joint was in range.
fn repair_weights(mesh: &mut Mesh, joint_count: usize) -> bool {
    let mut all_in_range = true;
    for vertex in 0..mesh.influences.first().map_or(0, Vec::len) {
        let mut sum = 0.0;
        for Influences { joints, weights } in mesh.influences.iter_mut().map(|set| &mut set[vertex])
        {
            for (joint, weight) in joints.iter_mut().zip(weights) {
                let counts = *weight > 0.0 && is_finite(*weight);
                let in_range = (*joint as usize) < joint_count;
                all_in_range &= in_range || !counts;
                *joint = if in_range { *joint } else { 0 };
                *weight = if in_range && counts { *weight } else { 0.0 };
                sum += *weight;
            }
        }
        if sum == 0.0 {
            mesh.influences[0][vertex].weights[0] = 1.0;
            continue;
        }
        for set in &mut mesh.influences {
            set[vertex].weights = set[vertex].weights.map(|weight| weight / sum);
        }
    }
    all_in_range
}

fn repair_clips(scene: &mut Scene) {
    for clip in &mut scene.clips {
        let mut any_broken = false;
        clip.channels.retain_mut(|channel| {
            let width = scene.nodes.get(channel.node).map(|node| match channel.property {
                Property::Translation | Property::Scale => 3,
                Property::Rotation => 4,
                Property::MorphWeights => node.mesh.map_or(0, |m| scene.meshes[m].morphs.len()),
            });
            let is_sound = width.is_some_and(|width| width > 0 && repair_keys(channel, width));
            any_broken |= !is_sound && width != Some(0);
            is_sound
        });
        if any_broken {
            scene.warnings.push(format!("clip `{}` has broken channels; left out", clip.name));
        }
        if !(clip.duration >= 0.0 && is_finite(clip.duration as f32)) {
            let ends = clip.channels.iter().filter_map(|channel| channel.times.last().copied());
            clip.duration = ends.fold(0.0, f32::max).into();
        }
    }
}

/// Returns whether the channel can be played, with `width` numbers to a value.
fn repair_keys(channel: &mut Channel, width: usize) -> bool {
    let key_width = width * if channel.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    let keys = channel.times.len().min(channel.values.len() / key_width);
    channel.times.truncate(keys);
    channel.values.truncate(keys * key_width);
    let all_finite = channel.times.iter().chain(&channel.values).copied().all(is_finite);
    for key in 1..keys {
        channel.times[key] = channel.times[key].max(channel.times[key - 1]);
    }
    keys > 0 && all_finite
}
