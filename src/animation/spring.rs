//! Hair and clothes that hang and swing, as `VRMC_springBone` defines them.
//!
//! The simulation always runs from the clip's start in fixed steps, so one time always gives one
//! pose. The last state is kept, so playing forwards costs only the steps in between.

use std::sync::{Mutex, PoisonError};

use glam::{DMat4, DQuat, DVec3};

use super::locals::world_matrices;
use super::playback::Playback;
use crate::scene::Scene;
use crate::scene::avatar::{Collider, SpringJoint};
use crate::settings::motion::Motion;

/// Drag is defined for each step, and avatars are tuned at this rate.
const STEPS_A_SECOND: f64 = 60.0;
/// Steps that springs get to come to rest before a clip and after it, or into a loop's rhythm.
const SETTLING_STEPS: i64 = 180;
/// The simulation starts afresh this often, so that no moment of an endless clip takes long.
const MAX_RUN: f64 = 600.0;

/// `point` moved just clear of the collider, if a ball of `radius` there touches it.
fn push_out(collider: &Collider, point: DVec3, radius: f64) -> Option<DVec3> {
    let [start, end] = collider.ends;
    let axis = end - start;
    let along = (point - start).dot(axis) / axis.length_squared().max(f64::MIN_POSITIVE);
    let nearest = start + axis * along.clamp(0.0, 1.0);
    let clearance = collider.radius + radius;
    (point.distance_squared(nearest) < clearance * clearance)
        .then(|| nearest + (point - nearest).normalize_or_zero() * clearance)
}

/// Where the simulation last stood.
#[derive(Debug, Default)]
struct SpringCache(Mutex<Option<Run>>);

#[derive(Debug)]
struct Run {
    /// The clip, the settings that move bones, and the time of step 0.
    key: (Option<String>, [bool; 3], f64),
    loops: bool,
    start: State,
    latest: State,
}

#[derive(Clone, Debug)]
struct State {
    step: i64,
    /// For each node that is a joint, its tail a step ago and now, in the space of its centre.
    tails: Vec<Option<[DVec3; 2]>>,
}

/// A joint with everything above it in place.
struct Hanging<'a> {
    joint: &'a SpringJoint,
    head: DVec3,
    /// From the head to where the tail would be with no spring.
    bone: DVec3,
    center: DMat4,
    /// The avatar's colliders, in the world.
    colliders: &'a [Collider],
}

impl Hanging<'_> {
    /// One step of Verlet integration, in the world.
    fn next_tail(&self, [before, now]: [DVec3; 2]) -> DVec3 {
        let Self { joint, head, bone, .. } = *self;
        let at_length = |tail: DVec3| {
            (tail - head).try_normalize().map_or(head + bone, |way| head + way * bone.length())
        };
        let force = bone.normalize_or_zero() * joint.stiffness + joint.gravity;
        let free = at_length(now + (now - before) * (1.0 - joint.drag) + force / STEPS_A_SECOND);
        joint.colliders.iter().fold(free, |tail, &collider| {
            push_out(&self.colliders[collider], tail, joint.radius).map_or(tail, at_length)
        })
    }
}

pub(super) fn has_springs(scene: &Scene) -> bool {
    scene.avatars.iter().any(|avatar| !avatar.springs.is_empty())
}

/// World matrices with each joint, from root to tip, aimed at the point that `tail_of` gives.
fn aim_joints(
    scene: &Scene,
    locals: &[DMat4],
    mut tail_of: impl FnMut(&Hanging) -> DVec3,
) -> Vec<DMat4> {
    let mut world = world_matrices(scene, locals);
    let placed = |collider: &Collider| Collider {
        ends: collider.ends.map(|end| world[collider.node].transform_point3(end)),
        ..*collider
    };
    let colliders: Vec<Vec<Collider>> =
        scene.avatars.iter().map(|it| it.colliders.iter().map(placed).collect()).collect();
    let mut joints = vec![None; world.len()];
    for (avatar, colliders) in scene.avatars.iter().zip(&colliders) {
        avatar.springs.iter().for_each(|joint| joints[joint.node] = Some((joint, colliders)));
    }
    for (index, node) in scene.nodes.iter().enumerate() {
        world[index] = node.parent.map_or(locals[index], |parent| world[parent] * locals[index]);
        let Some((joint, colliders)) = joints[index] else { continue };
        let (head, bone) =
            (world[index].w_axis.truncate(), world[index].transform_vector3(joint.tail));
        let center = joint.center.map_or(DMat4::IDENTITY, |center| world[center]);
        let tail = tail_of(&Hanging { joint, head, bone, center, colliders });
        if let Some((from, to)) = bone.try_normalize().zip((tail - head).try_normalize()) {
            world[index] = DMat4::from_quat(DQuat::from_rotation_arc(from, to)) * world[index];
            world[index].w_axis = head.extend(1.0);
        }
    }
    world
}

/// World matrices at `time` in the clip, where `locals` is the pose without springs.
pub(super) fn swing(playback: &Playback, time: f64, locals: &[DMat4]) -> Vec<DMat4> {
    let time = match playback.clip {
        Some(clip) => time.min(clip.duration + SETTLING_STEPS as f64 / STEPS_A_SECOND),
        None => 0.0,
    };
    let steps = time % MAX_RUN * STEPS_A_SECOND;
    let origin = time - time % MAX_RUN;
    let Motion { animation, relaxed, in_place, .. } = playback.motion;
    let key = (animation.clone(), [playback.clip.is_some(), *relaxed, *in_place], origin);

    let cache = playback.scene.cache.get::<SpringCache>();
    let mut cache = cache.0.lock().unwrap_or_else(PoisonError::into_inner);
    let mut run = cache.take().filter(|run| run.key == key).unwrap_or_else(|| {
        let loops = playback.loops();
        let mut start = State { step: -SETTLING_STEPS, tails: vec![None; locals.len()] };
        advance(playback, &mut start, 0, origin, loops);
        Run { key, loops, latest: start.clone(), start }
    });
    let step = steps.ceil() as i64;
    if run.latest.step > step {
        run.latest = run.start.clone();
    }
    advance(playback, &mut run.latest, step, origin, run.loops);
    let tails = &cache.insert(run).latest.tails;
    aim_joints(playback.scene, locals, |hanging| {
        let [before, now] = tails[hanging.joint.node].unwrap_or_default();
        hanging.center.transform_point3(now.lerp(before, step as f64 - steps))
    })
}

fn advance(playback: &Playback, state: &mut State, to_step: i64, origin: f64, loops: bool) {
    // The body stands still while springs settle, and is then posed only once.
    let (mut posed_at, mut locals) = (None, Vec::new());
    while state.step < to_step {
        state.step += 1;
        let time = origin + state.step as f64 / STEPS_A_SECOND;
        let duration = playback.duration();
        let time = if loops { time.rem_euclid(duration) } else { time.clamp(0.0, duration) };
        if posed_at.replace(time) != Some(time) {
            locals = playback.locals(time).matrices;
        }
        aim_joints(playback.scene, &locals, |hanging| {
            let Hanging { joint, head, bone, center, .. } = *hanging;
            let kept = &mut state.tails[joint.node];
            let in_world = |tails: [DVec3; 2]| tails.map(|tail| center.transform_point3(tail));
            let tails = kept.map_or([head + bone; 2], in_world);
            let next = hanging.next_tail(tails);
            let to_center = center.inverse();
            *kept = Some([tails[1], next].map(|tail| to_center.transform_point3(tail)));
            next
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::animation::pose::pose_at;
    use crate::scene::Node;
    use crate::scene::avatar::Avatar;
    use crate::scene::rig::{Channel, Clip, Property};

    /// A rod along x on a root that a clip jerks along z.
    fn rod(gravity: f64, center: Option<usize>, colliders: Vec<Collider>) -> Scene {
        let joint = SpringJoint {
            node: 1,
            tail: DVec3::X * 0.1,
            stiffness: 1.0,
            drag: 0.4,
            gravity: DVec3::NEG_Y * gravity,
            radius: 0.01,
            center,
            colliders: (0..colliders.len()).collect(),
        };
        let path = vec![0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        let channels = vec![Channel::linear(0, Property::Translation, &[0.0, 1.0], path)];
        Scene {
            nodes: vec![Node::default(), Node { parent: Some(0), ..Node::default() }],
            clips: vec![Clip { name: "jerk".into(), duration: 1.0, channels }],
            avatars: vec![Avatar { springs: vec![joint], colliders, ..Avatar::default() }],
            ..Scene::default()
        }
    }

    fn direction(scene: &Scene, time: Option<f64>) -> DVec3 {
        pose_at(scene, &Motion { time, ..Motion::default() }).unwrap().world[1].x_axis.truncate()
    }

    #[test]
    fn a_spring_rests_where_stiffness_and_gravity_balance() {
        let hanging = direction(&rod(0.75, None, Vec::new()), None);
        assert!(hanging.abs_diff_eq(DVec3::new(0.8, -0.6, 0.0), 1e-6), "{hanging}");
    }

    #[test]
    fn a_tail_trails_behind_unless_its_centre_moves_too() {
        assert!(direction(&rod(0.0, None, Vec::new()), Some(0.5)).z < -0.2);
        assert!(direction(&rod(0.0, Some(0), Vec::new()), Some(0.5)).z.abs() < 1e-9);
        assert!(direction(&rod(0.0, None, Vec::new()), Some(1e12)).z.abs() < 1e-6);
    }

    #[test]
    fn a_tail_lies_on_a_collider() {
        let ends = [-1.0, 1.0].map(|z| DVec3::new(0.1, -0.06, z));
        let scene = rod(0.75, None, vec![Collider { node: 0, ends, radius: 0.03 }]);
        let tail = direction(&scene, None) * 0.1;
        let gap = tail.truncate().distance(ends[0].truncate());
        assert!((gap - 0.04).abs() < 2e-3, "{gap}");
    }

    #[test]
    fn a_time_gives_one_pose_whatever_was_asked_before() {
        let scene = rod(0.5, None, Vec::new());
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..20 {
            let time = Some(random.f64() * 2.0);
            assert_eq!(direction(&scene, time), direction(&scene.clone(), time));
        }
    }
}
