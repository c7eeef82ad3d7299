//! glTF's animations.

use std::collections::BTreeMap;

use super::accessor::Accessor;
use super::container::Document;
use super::json::Json;
use super::nodes;
use super::nodes::Tree;
use crate::scene::Scene;
use crate::scene::rig::{Channel, Clip, Interpolation, Property};

pub(super) fn read_all(document: &Document, tree: &Tree, scene: &mut Scene) {
    for (index, json) in document.root.get("animations").items().enumerate() {
        let mut clip = Clip { name: json.name(), ..Clip::default() };
        for entry in json.get("channels").items() {
            let sampler = json.get("samplers").at(entry.get("sampler"));
            match channel(document, tree, entry.get("target"), sampler) {
                Ok(channel) => clip.channels.extend(channel),
                Err(cause) => {
                    scene.warnings.push(format!("animation {index} loses a channel: {cause}"))
                }
            }
        }
        let times = clip.channels.iter().flat_map(|channel| &channel.times).copied();
        let end = times.filter(|time| time.is_finite()).fold(0.0, f32::max);
        // By way of its digits, so that a clip of 0.1 s is not 0.10000000149 s long.
        clip.duration = end.to_string().parse().unwrap_or(end.into());
        pin_odd_scales(&mut clip, tree);
        scene.clips.push(clip);
    }
}

fn channel(
    document: &Document,
    tree: &Tree,
    target: Json,
    sampler: Json,
) -> Result<Option<Channel>, String> {
    let pointer = target.extension("KHR_animation_pointer").get("pointer").text();
    let (node, path) = match pointer.strip_prefix("/nodes/").and_then(|it| it.split_once('/')) {
        Some((node, path)) => (tree.place(Json(&node.parse::<u64>().ok().into())), path),
        None if pointer.is_empty() => (tree.place(target.get("node")), target.get("path").text()),
        None => (None, pointer),
    };
    let property = match path {
        "translation" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        "weights" => Property::MorphWeights,
        _ => return Err(format!("`{path}` cannot be animated")),
    };
    let Some(node) = node else { return Ok(None) };
    let times = Accessor::new(document, sampler.get("input"))?.floats::<1>(0.0)?.into_flattened();
    let output = Accessor::new(document, sampler.get("output"))?;
    let values = match property {
        Property::Translation | Property::Scale => output.floats::<3>(0.0)?.into_flattened(),
        Property::Rotation => output.normalized().floats::<4>(0.0)?.into_flattened(),
        Property::MorphWeights => output.normalized().floats::<1>(0.0)?.into_flattened(),
    };
    let interpolation = match sampler.get("interpolation").text() {
        "STEP" => Interpolation::Step,
        "CUBICSPLINE" => Interpolation::CubicSpline,
        _ => Interpolation::Linear,
    };
    Ok(Some(Channel { node, property, interpolation, times, values }))
}

/// A matrix forgets which axis was mirrored, and the rotation of a node scaled to nothing. Where
/// such a node is animated, the parts that the clip leaves alone get a key with their rest value.
fn pin_odd_scales(clip: &mut Clip, tree: &Tree) {
    let mut animated: BTreeMap<usize, Vec<Property>> = BTreeMap::new();
    for channel in clip.channels.iter().filter(|it| it.property != Property::MorphWeights) {
        animated.entry(channel.node).or_default().push(channel.property);
    }
    for (node, properties) in animated {
        let rest = nodes::transform(tree.nodes[node].json);
        let parts = [
            (Property::Rotation, rest.rotation.as_quat().to_array().to_vec()),
            (Property::Scale, rest.scale.as_vec3().to_array().to_vec()),
        ];
        for (property, value) in parts {
            if rest.scale.min_element() <= 0.0 && !properties.contains(&property) {
                clip.channels.push(Channel::linear(node, property, &[0.0], value));
            }
        }
    }
}
