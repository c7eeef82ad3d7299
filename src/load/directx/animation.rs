//! `AnimationSet` objects, as clips.

use std::collections::HashMap;

use super::object::{Object, frame_key, right_handed_matrix};
use crate::load::words::quoted;
use crate::scene::rig::{Channel, Clip, Property};
use crate::scene::transform::Transform;

/// What Direct3D assumes where a file does not say.
const TICKS_A_SECOND: f64 = 4800.0;

pub(super) fn clips(
    root: &Object,
    frames: &HashMap<String, usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Clip>, String> {
    let rate_of = |object: &Object| {
        let rate = object.numbers.first().filter(|_| object.is("AnimTicksPerSecond"));
        rate.copied().filter(|&rate| rate > 0.0)
    };
    let mut rate = root.children.iter().find_map(rate_of).unwrap_or(TICKS_A_SECOND);
    let mut clips = Vec::new();
    for object in &root.children {
        rate = rate_of(object).unwrap_or(rate);
        let mut channels = Vec::new();
        for animation in object.all("Animation").filter(|_| object.is("AnimationSet")) {
            let target = animation.children.iter().find(|child| child.is_reference());
            let name = target.map_or("", |target| &target.name);
            let Some(&node) = frames.get(&frame_key(name)) else {
                warnings
                    .push(animation.fault(&format!("moves {}, which is no frame", quoted(name))));
                continue;
            };
            for keys in animation.all("AnimationKey") {
                channels.extend(read_keys(keys, node, rate)?);
            }
        }
        let ends = channels.iter().filter_map(|channel| channel.times.last().copied());
        if let Some(duration) = ends.reduce(f32::max) {
            clips.push(Clip { name: object.name.clone(), duration: duration.into(), channels });
        }
    }
    Ok(clips)
}

fn read_keys(object: &Object, node: usize, ticks_a_second: f64) -> Result<Vec<Channel>, String> {
    let mut fields = object.fields();
    let kind = fields.count()?;
    let mut times = Vec::new();
    let [mut translations, mut rotations, mut scales] = [const { Vec::<f64>::new() }; 3];
    for _ in 0..fields.count()? {
        times.push((fields.take(1)?[0] / ticks_a_second) as f32);
        match (kind, fields.list::<1>()?.as_flattened()) {
            // The file holds the inverse rotation; inverting and mirroring leave only Z negated.
            (0, &[w, x, y, z]) => rotations.extend([x, y, -z, w]),
            (1, &[x, y, z]) => scales.extend([x, y, z]),
            (2, &[x, y, z]) => translations.extend([x, y, -z]),
            (3 | 4, rows) if rows.len() == 16 => {
                let transform = Transform::of(right_handed_matrix(rows));
                translations.extend(transform.translation.to_array());
                rotations.extend(transform.rotation.to_array());
                scales.extend(transform.scale.to_array());
            }
            (_, values) => {
                return Err(
                    object.fault(&format!("of type {kind} has a key of {} numbers", values.len()))
                );
            }
        }
    }
    let lists = [
        (Property::Translation, translations),
        (Property::Rotation, rotations),
        (Property::Scale, scales),
    ];
    let channel = |(property, values): (Property, Vec<f64>)| {
        Channel::linear(node, property, &times, values.iter().map(|&value| value as f32).collect())
    };
    Ok(lists.into_iter().filter(|(_, values)| !values.is_empty()).map(channel).collect())
}
