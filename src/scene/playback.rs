//! Which clip plays, and where its nodes are at each moment.

use glam::{DMat4, DVec3};

use super::Scene;
use super::keyframes::Transform;
use super::motion::Motion;
use super::rig::{Clip, Property};
use crate::error::{Error, Result, suggest};

/// Each node's place in its parent, and its morph weights.
pub(crate) struct Locals {
    pub(crate) matrices: Vec<DMat4>,
    pub(crate) morph_weights: Vec<Vec<f32>>,
}

/// The place of `wanted` among `names`: as written, else as an index, else in any letter case.
pub(crate) fn find_name(wanted: &str, names: &[&str]) -> Option<usize> {
    let exact = names.iter().position(|&name| name == wanted);
    exact
        .or_else(|| wanted.parse().ok().filter(|&index| index < names.len()))
        .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
}

/// The error for a name that [`find_name`] did not find.
pub(crate) fn unknown_name(what: &str, wanted: &str, names: &[&str]) -> Error {
    let label = |(index, name): (usize, &&str)| match *name {
        "" => index.to_string(),
        name => name.to_owned(),
    };
    let hint = suggest(wanted, names.iter().enumerate().map(label));
    Error::usage(format!("the model has no {what} `{wanted}`; {hint}"))
}

impl Scene {
    /// The clip that `motion` plays: the one it names, or the first if it only gives a time.
    pub(crate) fn clip(&self, motion: &Motion) -> Result<Option<&Clip>> {
        let Some(wanted) = &motion.animation else {
            return Ok(motion.time.and(self.clips.first()));
        };
        let names: Vec<&str> = self.clips.iter().map(|clip| clip.name.as_str()).collect();
        let index = find_name(wanted, &names);
        Ok(Some(&self.clips[index.ok_or_else(|| unknown_name("animation", wanted, &names))?]))
    }

    /// Whether the clip that `motion` plays ends in the pose that it starts in.
    pub(crate) fn loops(&self, motion: &Motion) -> Result<bool> {
        Ok(Playback::new(self, motion)?.loops())
    }

    pub(crate) fn rest_locals(&self) -> Locals {
        let weights_of = |node: &super::Node| {
            let mut weights = node.morph_weights.clone();
            weights.resize(node.mesh.map_or(0, |mesh| self.meshes[mesh].morphs.len()), 0.0);
            weights
        };
        Locals {
            matrices: self.nodes.iter().map(|node| node.local).collect(),
            morph_weights: self.nodes.iter().map(weights_of).collect(),
        }
    }

    /// From each node's space to the world's.
    pub(crate) fn world_matrices(&self, locals: &[DMat4]) -> Vec<DMat4> {
        let mut world: Vec<DMat4> = Vec::with_capacity(locals.len());
        for (node, &local) in self.nodes.iter().zip(locals) {
            world.push(node.parent.map_or(local, |parent| world[parent] * local));
        }
        world
    }
}

impl Clip {
    /// Moves what this clip animates to where it is at `time`, and leaves the rest.
    pub(crate) fn apply(&self, time: f64, locals: &mut Locals) {
        let mut moved: Vec<Option<Transform>> = vec![None; locals.matrices.len()];
        for channel in &self.channels {
            let node = channel.node;
            let mut transform = moved[node].unwrap_or_else(|| Transform::of(locals.matrices[node]));
            channel.apply(time, &mut transform, &mut locals.morph_weights[node]);
            if channel.property != Property::MorphWeights {
                moved[node] = Some(transform);
            }
        }
        for (matrix, transform) in locals.matrices.iter_mut().zip(moved) {
            *matrix = transform.map_or(*matrix, Transform::matrix);
        }
    }
}

/// A scene with its clip chosen.
pub(super) struct Playback<'a> {
    pub(super) scene: &'a Scene,
    pub(super) motion: &'a Motion,
    pub(super) clip: Option<&'a Clip>,
    /// The travel over the whole clip that is taken out.
    travel: DVec3,
}

impl<'a> Playback<'a> {
    pub(super) fn new(scene: &'a Scene, motion: &'a Motion) -> Result<Self> {
        let mut playback = Self { scene, motion, clip: scene.clip(motion)?, travel: DVec3::ZERO };
        if motion.in_place {
            playback.travel = playback.root_travel().unwrap_or_default();
        }
        Ok(playback)
    }

    pub(super) fn duration(&self) -> f64 {
        self.clip.map_or(0.0, |clip| clip.duration)
    }

    /// The pose at `time` in the clip, before expressions and springs.
    pub(super) fn locals(&self, time: f64) -> Locals {
        let scene = self.scene;
        let mut locals = scene.rest_locals();
        if self.motion.relaxed {
            scene.relax(&mut locals.matrices);
        }
        if let Some(clip) = self.clip {
            clip.apply(time, &mut locals);
        }
        for constraint in scene.avatars.iter().flat_map(|avatar| &avatar.constraints) {
            constraint.apply(scene, &mut locals.matrices);
        }
        if self.travel != DVec3::ZERO {
            // An even speed is taken out, so the hips keep their sway.
            let back = -self.travel * (time / self.duration()).clamp(0.0, 1.0);
            let nodes = scene.nodes.iter().zip(&mut locals.matrices);
            for (_, matrix) in nodes.filter(|(node, _)| node.parent.is_none()) {
                matrix.w_axis += back.extend(0.0);
            }
        }
        locals
    }

    fn world(&self, time: f64) -> Vec<DMat4> {
        self.scene.world_matrices(&self.locals(time).matrices)
    }

    /// How far over the ground the highest moving node that carries most of the rig goes.
    fn root_travel(&self) -> Option<DVec3> {
        let nodes = &self.scene.nodes;
        let mut carried = vec![1_usize; nodes.len()];
        for (index, node) in nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent {
                carried[parent] += carried[index];
            }
        }
        let channels = &self.clip?.channels;
        let most = channels.iter().map(|channel| carried[channel.node]).max()?;
        let (start, end) = (self.world(0.0), self.world(self.duration()));
        let travel = |node: usize| {
            (end[node].w_axis - start[node].w_axis).truncate().reject_from(self.scene.up)
        };
        let sliding = channels.iter().filter(|channel| channel.property == Property::Translation);
        sliding
            .map(|channel| channel.node)
            .filter(|&node| carried[node] * 2 > most && travel(node) != DVec3::ZERO)
            .max_by_key(|&node| carried[node])
            .map(travel)
    }

    pub(super) fn loops(&self) -> bool {
        /// Exporters round and resample, so a loop closes only nearly: to about a degree.
        const TOLERANCE: f64 = 0.02;
        let duration = self.duration();
        if duration <= 0.0 {
            return false;
        }
        let [first, last] = [0.0, duration].map(|time| self.locals(time));
        let weights = first.morph_weights.iter().flatten().zip(last.morph_weights.iter().flatten());
        if weights.into_iter().any(|(a, b)| f64::from((a - b).abs()) > TOLERANCE) {
            return false;
        }
        let [first, last] = [first, last].map(|end| self.scene.world_matrices(&end.matrices));
        let spread = |node: &DMat4| node.w_axis.distance(first[0].w_axis);
        let size = first.iter().chain(&self.world(duration / 2.0)).map(spread).fold(0.0, f64::max);
        first.iter().zip(&last).all(|(a, b)| {
            let near = |axis| a.col(axis).distance(b.col(axis)) <= TOLERANCE * a.col(axis).length();
            // Taking the travel out moves back even the nodes that stood still.
            let moved = (a.w_axis - b.w_axis).truncate();
            let gap = moved.length().min(moved.distance(self.travel));
            (0..3).all(near) && gap <= TOLERANCE * (size / 4.0 + 1e-6)
        })
    }

    /// The moment of the clip that shows at `time`; after a clip that does not loop, `time` itself.
    pub(super) fn clip_time(&self, time: f64) -> f64 {
        let outside = !(0.0..=self.duration()).contains(&time);
        if outside && self.loops() { time.rem_euclid(self.duration()) } else { time.max(0.0) }
    }
}
