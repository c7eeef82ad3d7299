//! Fitting one rig's clips to another.
//!
//! Between humanoids, each bone turns in the world as its namesake has turned from rest. That needs
//! no agreement on bone axes, and folds a bone that either rig lacks into those below it.

use std::collections::HashMap;

use glam::{DMat3, DMat4, DQuat, DVec3, EulerRot};

use super::humanoid::{SIDES, bare_name, find_humanoids, neutral_pose};
use super::locals::{rest_locals, world_matrices};
use super::playback::apply_clip;
use crate::scene::avatar::{Gaze, Humanoid};
use crate::scene::rig::{Channel, Clip, Property};
use crate::scene::transform::Transform;
use crate::scene::{Node, Scene};

/// Clips are sampled at their keys, and this often between, for curves and folded bones.
const SAMPLES_A_SECOND: f64 = 30.0;
const MAX_SAMPLES: usize = 200_000;

/// Puts `source`'s clips, fitted to this scene's rig, ahead of its own.
pub(crate) fn adopt_clips(scene: &mut Scene, source: &Scene) -> Result<(), String> {
    if source.clips.is_empty() {
        return Err("it has no clips".to_owned());
    }
    let (ours, theirs) = (find_humanoids(scene), find_humanoids(source));
    let mut clips: Vec<Clip> = Vec::new();
    for clip in &source.clips {
        let channels = match theirs.first().filter(|_| !ours.is_empty()) {
            Some(theirs) => {
                let fit = |(index, ours)| fit_humanoid(scene, index, ours, source, theirs, clip);
                let mut channels: Vec<_> = ours.iter().enumerate().flat_map(fit).collect();
                if scene.avatars.is_empty() && source.avatars.is_empty() {
                    channels.extend(extra_bones(scene, &ours[0], source, clip));
                }
                channels
            }
            None => match_names(scene, source, clip),
        };
        clips.push(Clip { name: clip.name.clone(), duration: clip.duration, channels });
    }
    if clips.iter().all(|clip| clip.channels.is_empty()) {
        return Err("its clips move no bone that the model has: both must be humanoids (VRM, \
                    or with Mixamo's bone names), or share their nodes' names"
            .to_owned());
    }
    scene.clips.splice(0..0, clips);
    scene.cache = Default::default();
    Ok(())
}

fn match_names(scene: &Scene, source: &Scene, clip: &Clip) -> Vec<Channel> {
    let named = scene.nodes.iter().enumerate().rev().filter(|(_, node)| !node.name.is_empty());
    let nodes: HashMap<String, usize> =
        named.map(|(index, node)| (bare_name(&node.name), index)).collect();
    let matched = |channel: &Channel| {
        let node = *nodes.get(&bare_name(&source.nodes[channel.node].name))?;
        Some(Channel { node, ..channel.clone() })
    };
    clip.channels.iter().filter_map(matched).collect()
}

/// The turns of tails, capes and the like: bones below the hips that no humanoid has.
fn extra_bones(scene: &Scene, ours: &Humanoid, source: &Scene, clip: &Clip) -> Vec<Channel> {
    let is_extra = |node: usize| {
        let mut above = std::iter::successors(Some(node), |&it| scene.nodes[it].parent);
        !ours.0.values().any(|&bone| bone == node) && above.any(|it| Some(it) == ours.node("hips"))
    };
    let mut channels = match_names(scene, source, clip);
    channels.retain(|channel| channel.property == Property::Rotation && is_extra(channel.node));
    channels
}

/// The channels for this scene's humanoid `index`, whose bones are `ours`.
fn fit_humanoid(
    scene: &mut Scene,
    index: usize,
    ours: &Humanoid,
    source: &Scene,
    theirs: &Humanoid,
    clip: &Clip,
) -> Vec<Channel> {
    let times = sample_times(clip);
    let fitting = Fitting::new(Rig::new(scene, ours), Rig::new(source, theirs));
    let mut tracks = Tracks::default();
    let gaze = scene.avatars.get(index).map(|avatar| &avatar.gaze);
    let looker = source.avatars.first().and_then(|avatar| avatar.gaze.driver);
    let looker = looker.filter(|&node| clip.channels.iter().any(|it| it.node == node));
    for &time in &times {
        let mut locals = rest_locals(source);
        apply_clip(clip, time.into(), &mut locals);
        fitting.add_key(&world_matrices(source, &locals.matrices), looker.is_some(), &mut tracks);
        if let Some((gaze, looker)) = gaze.zip(looker) {
            fitting.to.look(gaze, Transform::of(locals.matrices[looker]).rotation, &mut tracks);
        }
    }
    let bone = |((node, property), values)| Channel::linear(node, property, &times, values);
    let mut channels: Vec<Channel> = tracks.bones.into_iter().map(bone).collect();
    channels.sort_by_key(|channel| (channel.node, channel.property as u8));
    for (name, values) in ["lookLeft", "lookRight", "lookDown", "lookUp"].iter().zip(tracks.looks) {
        let node = driver(scene, index, name).filter(|_| !values.is_empty());
        channels.extend(node.map(|it| Channel::linear(it, Property::Translation, &times, values)));
    }
    for expression in source.avatars.iter().flat_map(|avatar| &avatar.expressions) {
        for channel in clip.channels.iter().filter(|it| Some(it.node) == expression.driver) {
            let node = driver(scene, index, &expression.name);
            channels.extend(node.map(|node| Channel { node, ..channel.clone() }));
        }
    }
    channels
}

/// The node that animates an expression, if the avatar has that expression.
fn driver(scene: &mut Scene, avatar: usize, name: &str) -> Option<usize> {
    let expressions = &mut scene.avatars.get_mut(avatar)?.expressions;
    let expression = expressions.iter_mut().find(|expression| expression.name == name)?;
    Some(*expression.driver.get_or_insert_with(|| {
        scene.nodes.push(Node::default());
        scene.nodes.len() - 1
    }))
}

fn sample_times(clip: &Clip) -> Vec<f32> {
    let steps = ((clip.duration * SAMPLES_A_SECOND).ceil() as usize).clamp(1, MAX_SAMPLES);
    let even = (0..=steps).map(|step| (clip.duration * step as f64 / steps as f64) as f32);
    let keys = clip.channels.iter().flat_map(|channel| &channel.times).copied();
    let mut times: Vec<f32> = keys.chain(even).collect();
    times.sort_by(f32::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < 1e-4);
    times
}

/// The numbers of each channel, key after key.
#[derive(Default)]
struct Tracks {
    bones: HashMap<(usize, Property), Vec<f32>>,
    /// For the drivers of looking left, right, down and up.
    looks: [Vec<f32>; 4],
}

impl Tracks {
    fn turn(&mut self, node: usize, rotation: DQuat) {
        let track = self.bones.entry((node, Property::Rotation)).or_default();
        track.extend(rotation.normalize().as_quat().to_array());
    }
}

/// A humanoid at rest.
struct Rig<'a> {
    scene: &'a Scene,
    humanoid: &'a Humanoid,
    rest: Vec<DMat4>,
    /// From the axes of VRM 1.0 (left, up, front) to the world's.
    facing: DQuat,
}

fn rotation(matrix: DMat4) -> DQuat {
    Transform::of(matrix).rotation
}

impl<'a> Rig<'a> {
    fn new(scene: &'a Scene, humanoid: &'a Humanoid) -> Self {
        let rest = neutral_pose(scene, humanoid);
        let mut rig = Self { scene, humanoid, rest, facing: DQuat::IDENTITY };
        // The hips show which way a rig faces, to the nearest quarter turn from the scene's front.
        let across = rig.between("rightUpperLeg", "leftUpperLeg").unwrap_or_default();
        let usual = scene.up.cross(scene.front);
        let lefts = [scene.front, -scene.front, -usual, usual].into_iter();
        let left = lefts.max_by(|a, b| a.dot(across).total_cmp(&b.dot(across))).unwrap_or(usual);
        rig.facing = DQuat::from_mat3(&DMat3::from_cols(left, scene.up, left.cross(scene.up)));
        rig
    }

    fn place(&self, bone: &str) -> Option<DVec3> {
        Some(self.rest[self.humanoid.node(bone)?].w_axis.truncate())
    }

    fn between(&self, from: &str, to: &str) -> Option<DVec3> {
        (self.place(to)? - self.place(from)?).try_normalize()
    }

    /// How high the hips are over the ground, or over the feet if those stand far from it.
    fn hips_height(&self) -> Option<f64> {
        let height = |bone| Some(self.place(bone)?.dot(self.scene.up));
        let (hips, foot) = (height("hips")?, height("leftFoot").unwrap_or(0.0));
        let height = if foot.abs() < hips / 4.0 { hips } else { hips - foot };
        (height > 0.0).then_some(height)
    }

    /// Adds a key that has the eyes follow `direction`, a turn from straight ahead.
    fn look(&self, gaze: &Gaze, direction: DQuat, tracks: &mut Tracks) {
        let (left, down, _) = direction.to_euler(EulerRot::YXZ);
        let (left, down) = (left.to_degrees(), down.to_degrees());
        let vertical = [gaze.down.map(down), gaze.up.map(-down)];
        if gaze.by_expression {
            let weights =
                [gaze.outward.map(left), gaze.outward.map(-left), vertical[0], vertical[1]];
            for (track, weight) in tracks.looks.iter_mut().zip(weights) {
                track.extend([weight as f32, 0.0, 0.0]);
            }
            return;
        }
        for (side, sign) in SIDES.into_iter().zip([1.0, -1.0]) {
            let Some(eye) = self.humanoid.sided(side, "Eye") else { continue };
            let yaw = sign * (gaze.outward.map(sign * left) - gaze.inward.map(-sign * left));
            let pitch = vertical[0] - vertical[1];
            let turn = DQuat::from_euler(EulerRot::YXZ, yaw.to_radians(), pitch.to_radians(), 0.0);
            let frame = self.facing.inverse() * rotation(self.rest[eye]);
            tracks
                .turn(eye, rotation(self.scene.nodes[eye].local) * frame.inverse() * turn * frame);
        }
    }
}

struct Fitting<'a> {
    to: Rig<'a>,
    from: Rig<'a>,
    /// From the source's world to the model's.
    facing: DQuat,
    /// For each of the model's nodes: the source's node, and the bone's world rotation when the
    /// source's node has none.
    bones: Vec<Option<(usize, DQuat)>>,
}

impl<'a> Fitting<'a> {
    fn new(to: Rig<'a>, from: Rig<'a>) -> Self {
        let facing = to.facing * from.facing.inverse();
        let bones = vec![None; to.rest.len()];
        let mut fitting = Self { to, from, facing, bones };
        for (bone, &node) in &fitting.to.humanoid.0 {
            let Some(source) = fitting.from.humanoid.node(bone) else { continue };
            let posed_alike =
                fitting.alignment(bone).unwrap_or_default() * rotation(fitting.to.rest[node]);
            let offset = (facing * rotation(fitting.from.rest[source])).inverse() * posed_alike;
            fitting.bones[node] = Some((source, offset));
        }
        fitting
    }

    /// The turn that points a limb of the model as the source's points at rest. VRM prescribes a
    /// T-pose, but other rigs often rest with their arms down or their knees bent.
    fn alignment(&self, bone: &str) -> Option<DQuat> {
        /// Less than this, in degrees, is a leg's build and not its pose; matching it tilts feet.
        const STANCE: f64 = 15.0;
        if !self.to.scene.avatars.is_empty() && !self.from.scene.avatars.is_empty() {
            return None;
        }
        let (side, part) = SIDES.iter().find_map(|side| Some((side, bone.strip_prefix(side)?)))?;
        let (ends, least) = match part {
            "Shoulder" | "Eye" => return None,
            "UpperLeg" => (["UpperLeg", "LowerLeg"], STANCE),
            "LowerLeg" | "Foot" | "Toes" => (["LowerLeg", "Foot"], STANCE),
            "UpperArm" => (["UpperArm", "LowerArm"], 0.0),
            _ => (["LowerArm", "Hand"], 0.0),
        };
        let [start, end] = ends.map(|part| format!("{side}{part}"));
        let own = self.to.between(&start, &end)?;
        let wanted = self.facing * self.from.between(&start, &end)?;
        (own.angle_between(wanted).to_degrees() >= least)
            .then(|| DQuat::from_rotation_arc(own, wanted))
    }

    /// Adds a key for every shared bone, given the source's world matrices.
    fn add_key(&self, source: &[DMat4], skip_eyes: bool, tracks: &mut Tracks) {
        let Self { to, from, facing, bones } = self;
        let eyes = SIDES.map(|side| to.humanoid.sided(side, "Eye").filter(|_| skip_eyes));
        let mut world: Vec<DQuat> = Vec::with_capacity(bones.len());
        for (index, (node, bone)) in to.scene.nodes.iter().zip(bones).enumerate() {
            let parent = node.parent.map_or(DQuat::IDENTITY, |parent| world[parent]);
            world.push(match bone.filter(|_| !eyes.contains(&Some(index))) {
                None => parent * rotation(node.local),
                Some((namesake, offset)) => {
                    let turned = *facing * rotation(source[namesake]) * offset;
                    tracks.turn(index, parent.inverse() * turned);
                    turned
                }
            });
        }
        let Some((hips, namesake)) = to.humanoid.node("hips").zip(from.humanoid.node("hips"))
        else {
            return;
        };
        let ratio = to.hips_height().zip(from.hips_height()).map_or(1.0, |(to, from)| to / from);
        let moved =
            *facing * (source[namesake].w_axis - from.rest[namesake].w_axis).truncate() * ratio;
        let node = &to.scene.nodes[hips];
        let above = node.parent.map_or(DMat4::IDENTITY, |parent| to.rest[parent]);
        let place = above.inverse().transform_point3(to.rest[hips].w_axis.truncate() + moved);
        let place = if place.as_vec3().is_finite() { place } else { node.local.w_axis.truncate() };
        let track = tracks.bones.entry((hips, Property::Translation)).or_default();
        track.extend(place.as_vec3().to_array());
    }
}
