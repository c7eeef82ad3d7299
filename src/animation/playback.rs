//! Which clip plays, and where its nodes are at each moment.

use glam::{DMat4, DVec3};

use super::constraint::apply_constraint;
use super::humanoid::relax;
use super::keyframes::apply_channel;
use super::locals::{Locals, rest_locals, world_matrices};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::rig::{Clip, Property};
use crate::scene::transform::Transform;
use crate::settings::motion::Motion;

/// Whether the clip that `motion` plays ends in the pose that it starts in.
pub(crate) fn clip_loops(scene: &Scene, motion: &Motion) -> Result<bool> {
    Ok(Playback::new(scene, motion)?.loops())
}

/// Moves what a clip animates to where it is at `time`, and leaves the rest.
pub(crate) fn apply_clip(clip: &Clip, time: f64, locals: &mut Locals) {
    let mut moved: Vec<Option<Transform>> = vec![None; locals.matrices.len()];
    for channel in &clip.channels {
        let node = channel.node;
        let mut transform = moved[node].unwrap_or_else(|| Transform::of(locals.matrices[node]));
        apply_channel(channel, time, &mut transform, &mut locals.morph_weights[node]);
        if channel.property != Property::MorphWeights {
            moved[node] = Some(transform);
        }
    }
    for (matrix, transform) in locals.matrices.iter_mut().zip(moved) {
        *matrix = transform.map_or(*matrix, Transform::matrix);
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
        let mut locals = rest_locals(scene);
        if self.motion.relaxed {
            relax(scene, &mut locals.matrices);
        }
        if let Some(clip) = self.clip {
            apply_clip(clip, time, &mut locals);
        }
        for constraint in scene.avatars.iter().flat_map(|avatar| &avatar.constraints) {
            apply_constraint(constraint, scene, &mut locals.matrices);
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
        world_matrices(self.scene, &self.locals(time).matrices)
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
        let [first, last] = [first, last].map(|end| world_matrices(self.scene, &end.matrices));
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
