//! Several models as one scene. A model that is placed twice has its meshes stored once.

use std::collections::HashMap;
use std::mem::take;

use glam::DMat4;

use super::limits;
use crate::animation::playback::clip_loops;
use crate::raster::color::Color;
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;
use crate::scene::rig::{Channel, Clip, PostTransform, Skin};
use crate::scene::{FileCamera, Node, Scene};
use crate::settings::motion::Motion;

/// One use of one model.
pub(super) struct ModelInstance {
    pub(super) model: usize,
    pub(super) matrix: DMat4,
    pub(super) color: Option<Color>,
    /// Which of the model's clips it plays in the scene's first.
    pub(super) clip: Option<usize>,
}

/// Where a model's lists start within the scene's.
#[derive(Clone, Copy)]
struct FirstIndices {
    mesh: usize,
    material: usize,
}

pub(super) fn merge(
    scene: &mut Scene,
    mut models: Vec<Scene>,
    instances: &[ModelInstance],
) -> Result<(), String> {
    let total = |count: fn(&Scene) -> usize| {
        let counts: Vec<usize> = models.iter().map(count).collect();
        instances.iter().map(|instance| counts[instance.model]).sum()
    };
    limits::check(total(|model| model.nodes.len() + 1), limits::NODES, "nodes")?;
    limits::check(
        total(bytes_a_use),
        limits::SCENE_COPY_BYTES,
        "bytes of names, weights and skins",
    )?;
    let key_numbers = |model: &Scene| {
        model.clips.iter().flat_map(|clip| &clip.channels).map(|each| each.values.len()).sum()
    };
    let key_numbers = total(key_numbers);
    limits::check(key_numbers, limits::SCENE_KEY_NUMBERS, "numbers in its clips")?;
    let max_repeats = (limits::SCENE_KEY_NUMBERS / key_numbers.max(1)).min(64);

    let repeats: Vec<_> = models.iter().map(|model| repeats_of(model, max_repeats)).collect();
    let offsets = add_meshes(scene, &mut models, instances)?;
    let mut first_nodes = Vec::new();
    for instance in instances {
        let offsets = offsets[&(instance.model, instance.color)];
        first_nodes.push(add_nodes(scene, &models[instance.model], instance.matrix, offsets));
    }
    add_clips(scene, &models, &repeats, instances, &first_nodes);
    for model in models {
        scene.sources.extend(model.sources);
        scene.warnings.extend(model.warnings);
    }
    Ok(())
}

/// What each use of a model copies, apart from its nodes themselves and its keys.
fn bytes_a_use(model: &Scene) -> usize {
    let nodes = model.nodes.iter().map(|it| it.name.len() + size_of_val(&*it.morph_weights));
    let skins = model.skins.iter();
    let skins = skins
        .map(|it| size_of_val(it) + size_of_val(&*it.joints) + size_of_val(&*it.inverse_binds));
    let cameras = model.cameras.iter().map(|camera| camera.name.len());
    nodes.chain(skins).chain(cameras).sum()
}

/// A mesh names its materials, so each colour that a model is given needs a copy of its own.
fn add_meshes(
    scene: &mut Scene,
    models: &mut [Scene],
    instances: &[ModelInstance],
) -> Result<HashMap<(usize, Option<Color>), FirstIndices>, String> {
    let mut colors = vec![Vec::new(); models.len()];
    let mut variants = super::indexing::Pool::with_capacity(0);
    instances.iter().for_each(|instance| _ = variants.index((instance.model, instance.color)));
    variants.keys.iter().for_each(|&(model, color)| colors[model].push(color));
    let copied = models.iter().zip(&colors).map(|(model, colors)| {
        let bytes = |it: &Mesh| {
            size_of_val(&*it.triangles) + size_of_val(&*it.lines) + size_of_val(&*it.positions)
        };
        model.meshes.iter().map(bytes).sum::<usize>() * colors.len().saturating_sub(1)
    });
    limits::check(copied.sum(), limits::SCENE_COPY_BYTES, "bytes of meshes copied for a `color`")?;

    let mut all_offsets = HashMap::new();
    for (index, (model, colors)) in models.iter_mut().zip(colors).enumerate() {
        let copies = std::iter::repeat_n(take(&mut model.meshes), colors.len());
        for (color, meshes) in colors.into_iter().zip(copies) {
            let offsets =
                FirstIndices { mesh: scene.meshes.len(), material: scene.materials.len() };
            let moved = |mut mesh: Mesh| {
                mesh.parts.iter_mut().for_each(|part| part.material += offsets.material);
                Mesh { colors: if color.is_some() { Vec::new() } else { mesh.colors }, ..mesh }
            };
            scene.meshes.extend(meshes.into_iter().map(moved));
            scene.materials.extend(model.materials.iter().map(|material| painted(material, color)));
            all_offsets.insert((index, color), offsets);
        }
    }
    Ok(all_offsets)
}

fn painted(material: &Material, color: Option<Color>) -> Material {
    let Some(color) = color else { return material.clone() };
    let (name, double_sided) = (material.name.clone(), material.double_sided);
    Material { name, color: color.linear().extend(1.0), double_sided, ..Material::default() }
}

/// Adds the model's nodes under a new root, with all that refers to them but clips. Returns the
/// index of the first.
fn add_nodes(scene: &mut Scene, model: &Scene, matrix: DMat4, offsets: FirstIndices) -> usize {
    let (root, first, first_skin) = (scene.nodes.len(), scene.nodes.len() + 1, scene.skins.len());
    scene.nodes.push(Node { local: matrix, ..Node::default() });
    scene.nodes.extend(model.nodes.iter().map(|node| Node {
        parent: Some(node.parent.map_or(root, |parent| parent + first)),
        mesh: node.mesh.map(|mesh| mesh + offsets.mesh),
        skin: node.skin.map(|skin| skin + first_skin),
        ..node.clone()
    }));
    scene.skins.extend(model.skins.iter().map(|skin| Skin {
        joints: skin.joints.iter().map(|joint| joint + first).collect(),
        post_transform: skin.post_transform.map(|post| PostTransform {
            from: post.from + first,
            to: post.to + first,
            ..post
        }),
        ..skin.clone()
    }));
    let cameras = model.cameras.iter().cloned();
    scene.cameras.extend(cameras.map(|camera| FileCamera { node: camera.node + first, ..camera }));
    scene.lights.extend(model.lights.iter().map(|(node, light)| (node + first, light.clone())));
    for mut avatar in model.avatars.iter().cloned() {
        avatar.shift(first, offsets.material);
        scene.avatars.push(avatar);
    }
    first
}

/// How often each clip may be played in a row: `max_repeats` times if it loops, or else once.
fn repeats_of(model: &Scene, max_repeats: usize) -> Vec<usize> {
    let playing = |clip: usize| Motion { animation: Some(clip.to_string()), ..Motion::default() };
    let loops = |clip: usize| clip_loops(model, &playing(clip)).unwrap_or(false);
    (0..model.clips.len()).map(|clip| if loops(clip) { max_repeats } else { 1 }).collect()
}

/// Clips of one name play together. Where that is not enough, a clip called `scene` comes first, in
/// which every model plays its chosen clip.
fn add_clips(
    scene: &mut Scene,
    models: &[Scene],
    repeats: &[Vec<usize>],
    instances: &[ModelInstance],
    first_nodes: &[usize],
) {
    let mut chosen = Vec::new();
    let mut groups: Vec<Vec<InstanceClip>> = Vec::new();
    let mut group_indices = HashMap::new();
    for (instance, &first_node) in instances.iter().zip(first_nodes) {
        let mut namesakes: HashMap<&str, usize> = HashMap::new();
        for (index, clip) in models[instance.model].clips.iter().enumerate() {
            let played =
                InstanceClip { clip, first_node, max_repeats: repeats[instance.model][index] };
            chosen.extend((index == instance.clip.unwrap_or(0)).then_some(played));
            // Two clips of one model stay apart, even with one name, or none.
            let namesake =
                *namesakes.entry(&clip.name).and_modify(|count| *count += 1).or_default();
            let group = *group_indices.entry((&clip.name, namesake)).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(played);
        }
    }
    if chosen.len() > 1 || instances.iter().any(|instance| instance.clip.is_some()) {
        scene.clips.push(together("scene", &chosen));
    }
    scene.clips.extend(groups.iter().map(|clips| together(&clips[0].clip.name, clips)));
}

/// One placed model's share in one of the scene's clips.
#[derive(Clone, Copy)]
struct InstanceClip<'a> {
    clip: &'a Clip,
    first_node: usize,
    max_repeats: usize,
}

/// As long as the longest; shorter clips that loop are repeated to fill it.
fn together(name: &str, clips: &[InstanceClip]) -> Clip {
    let duration = clips.iter().map(|played| played.clip.duration).fold(0.0, f64::max);
    let channels = clips.iter().flat_map(|&InstanceClip { clip, first_node, max_repeats }| {
        let repeats = ((duration / clip.duration).ceil() as usize).clamp(1, max_repeats);
        clip.channels.iter().map(move |channel| {
            let shifted = |repeat: usize| {
                channel.times.iter().map(move |time| time + (repeat as f64 * clip.duration) as f32)
            };
            Channel {
                node: channel.node + first_node,
                times: (0..repeats).flat_map(shifted).collect(),
                values: channel.values.repeat(repeats),
                ..*channel
            }
        })
    });
    Clip { name: name.to_owned(), duration, channels: channels.collect() }
}
