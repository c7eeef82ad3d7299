//! A scene at one moment.

use glam::DMat4;

use super::expression::express;
use super::humanoid::find_humanoids;
use super::locals::{Locals, rest_locals, world_matrices};
use super::playback::Playback;
use super::spring::{has_springs, swing};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::scene::names::{find_name, unknown_name};
use crate::scene::rig::PostTransform;
use crate::settings::motion::{Motion, Weight};

/// Where every node is, and how strong every morph target, at one moment.
#[derive(Clone, Debug)]
pub(crate) struct Pose {
    /// From each node's space to the world's.
    pub(crate) world: Vec<DMat4>,
    /// For each node, a weight for each morph target of its mesh.
    pub(crate) morph_weights: Vec<Vec<f32>>,
    /// Materials whose colours or texture transforms an expression changed, by index.
    pub(crate) materials: Vec<(usize, Material)>,
    /// Seconds, for UV animation.
    pub(crate) time: f64,
    /// The number of its frame, for lines that boil.
    pub(crate) frame: u32,
}

pub(crate) fn rest_pose(scene: &Scene) -> Pose {
    let Locals { matrices, morph_weights } = rest_locals(scene);
    let world = world_matrices(scene, &matrices);
    Pose { world, morph_weights, materials: Vec::new(), time: 0.0, frame: 0 }
}

/// The clip, then constraints, expressions, morph weights and springs, as VRM orders them.
pub(crate) fn pose_at(scene: &Scene, motion: &Motion) -> Result<Pose> {
    if motion.relaxed && find_humanoids(scene).is_empty() {
        return Err(Error::usage(
            "--relaxed needs a VRM avatar, or a rig with Mixamo's bone names",
        ));
    }
    let playback = Playback::new(scene, motion)?;
    let time = motion.held_time();
    let clip_time = playback.clip_time(time);
    let mut locals = playback.locals(clip_time);
    let materials = express(scene, &motion.expression, &mut locals)?;
    for morph in &motion.morph {
        set_morph(scene, morph, &mut locals.morph_weights)?;
    }
    let world = if motion.springs && has_springs(scene) {
        swing(&playback, clip_time, &locals.matrices)
    } else {
        world_matrices(scene, &locals.matrices)
    };
    Ok(Pose {
        world,
        morph_weights: locals.morph_weights,
        materials,
        time,
        frame: motion.frame_number(),
    })
}

/// Sets the target of that name in every mesh that has one.
fn set_morph(scene: &Scene, morph: &Weight, weights: &mut [Vec<f32>]) -> Result<()> {
    let mut known = Vec::new();
    let mut found = false;
    for (node, mesh) in scene.instances() {
        let morphs = &scene.meshes[mesh].morphs;
        let names: Vec<&str> = morphs.iter().map(|morph| morph.name.as_str()).collect();
        if let Some(index) = find_name(&morph.name, &names) {
            weights[node][index] = morph.weight;
            found = true;
        }
        known.extend(names.into_iter().enumerate());
    }
    if found {
        return Ok(());
    }
    known.sort_unstable();
    known.dedup();
    let names: Vec<&str> = known.into_iter().map(|(_, name)| name).collect();
    Err(unknown_name("morph target", &morph.name, &names))
}

/// Poses that together span everything `motion` can show, whatever its time.
pub(crate) fn framing_poses(scene: &Scene, motion: &Motion) -> Result<Vec<Pose>> {
    const STEPS: usize = 48;
    let Some(clip) = scene.clip(motion)? else { return Ok(vec![pose_at(scene, motion)?]) };
    // Extremes lie at keys, or between them where a joint swings.
    let keys = clip.channels.iter().flat_map(|channel| &channel.times);
    let mut times: Vec<f64> = keys.map(|&key| f64::from(key)).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    if times.len() > STEPS {
        times.clear();
    }
    times.extend((0..=STEPS).map(|step| clip.duration * step as f64 / STEPS as f64));
    times.sort_unstable_by(f64::total_cmp);
    times.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    let at = |time| pose_at(scene, &Motion { time: Some(time), hold: 1, ..motion.clone() });
    times.into_iter().map(at).collect()
}

/// From the mesh's space to the world's, for each joint of `skin`.
pub(crate) fn joint_matrices(scene: &Scene, skin: usize, pose: &Pose) -> Vec<DMat4> {
    let skin = &scene.skins[skin];
    let joints = skin.joints.iter().zip(&skin.inverse_binds);
    let matrices = joints.map(|(&joint, &inverse_bind)| pose.world[joint] * inverse_bind);
    let post = skin.post_transform.and_then(|PostTransform { from, matrix, to }| {
        Some(pose.world[to] * matrix * pose.world[from].try_inverse()?)
    });
    matrices.map(|matrix| post.map_or(matrix, |post| post * matrix)).collect()
}

#[cfg(test)]
mod tests {
    use crate::animation::playback::clip_loops;
    use glam::DVec3;

    use super::*;
    use crate::scene::Node;
    use crate::scene::mesh::{Mesh, Morph};
    use crate::scene::rig::{Channel, Clip, Property};

    /// One node with two morph targets. `walk` goes 4 along x and hops; `bob` comes back.
    fn hopper() -> Scene {
        let clip = |name: &str, path: [[f32; 3]; 3]| Clip {
            name: name.into(),
            duration: 2.0,
            channels: vec![Channel::linear(
                0,
                Property::Translation,
                &[0.0, 1.0, 2.0],
                path.concat(),
            )],
        };
        let morph = |name: &str| Morph { name: name.into(), deltas: Vec::new() };
        Scene {
            meshes: vec![Mesh { morphs: vec![morph("Smile"), morph("")], ..Mesh::default() }],
            nodes: vec![Node { mesh: Some(0), morph_weights: vec![0.25], ..Node::default() }],
            clips: vec![
                clip("walk", [[1.0, 0.0, 0.0], [3.0, 1.0, 0.5], [5.0, 0.0, 0.0]]),
                clip("bob", [[0.0; 3], [0.0, 1.0, 0.0], [0.0; 3]]),
            ],
            ..Scene::default()
        }
    }

    fn playing(clip: &str, time: f64) -> Motion {
        Motion { animation: Some(clip.into()), time: Some(time), ..Motion::default() }
    }

    fn place(motion: &Motion) -> DVec3 {
        pose_at(&hopper(), motion).unwrap().world[0].w_axis.truncate()
    }

    #[test]
    fn no_time_is_the_rest_pose_and_a_time_alone_is_the_first_clip() {
        assert_eq!(place(&Motion::default()), DVec3::ZERO);
        assert_eq!(place(&Motion { time: Some(0.0), ..Motion::default() }), DVec3::X);
    }

    #[test]
    fn clips_go_by_name_or_index_and_a_wrong_name_gets_a_hint() {
        for name in ["bob", "BOB", "1"] {
            assert_eq!(place(&playing(name, 1.0)), DVec3::Y);
        }
        let error = pose_at(&hopper(), &playing("wakl", 0.0)).unwrap_err().to_string();
        assert!(error.contains("did you mean `walk`"), "{error}");
    }

    #[test]
    fn past_the_end_a_loop_wraps_and_any_other_clip_holds() {
        assert_eq!(place(&playing("bob", 4.5)).y, 0.5);
        assert_eq!(place(&playing("bob", -0.5)).y, 0.5);
        assert_eq!(place(&playing("walk", 4.5)).x, 5.0);
    }

    #[test]
    fn on_twos_each_pose_shows_for_two_frames() {
        for frame in 0..20 {
            let motion = Motion { hold: 2, fps: 10.0, ..playing("walk", f64::from(frame) / 10.0) };
            let expected = 1.0 + f64::from(frame / 2) * 0.4;
            assert!((place(&motion).x - expected).abs() < 1e-9, "frame {frame}");
        }
    }

    #[test]
    fn in_place_keeps_the_hop_and_the_sway_and_closes_the_loop() {
        let motion = Motion { in_place: true, ..playing("walk", 1.0) };
        assert_eq!(place(&motion), DVec3::new(1.0, 1.0, 0.5));
        let mut with_still_node = hopper();
        with_still_node.nodes.push(Node::default());
        assert!(clip_loops(&with_still_node, &motion).unwrap());
        assert!(!clip_loops(&hopper(), &playing("walk", 1.0)).unwrap());
    }

    #[test]
    fn morph_weights_go_by_name_or_index() {
        let weights = |morph| {
            let pose = pose_at(&hopper(), &Motion { morph, ..Motion::default() });
            pose.map(|pose| pose.morph_weights.concat()).map_err(|error| error.to_string())
        };
        assert_eq!(weights(vec![Weight::new("1", 0.5)]), Ok(vec![0.25, 0.5]));
        assert_eq!(weights(vec![Weight::new("smile", 1.0)]), Ok(vec![1.0, 0.0]));
        assert!(weights(vec![Weight::new("frown", 1.0)]).unwrap_err().contains("Smile, 1"));
    }

    #[test]
    fn framing_spans_the_clip_whatever_the_time() {
        let poses = framing_poses(&hopper(), &playing("walk", 0.3)).unwrap();
        let places = || poses.iter().map(|pose| pose.world[0].w_axis.truncate());
        assert_eq!(places().reduce(DVec3::min), Some(DVec3::X));
        assert_eq!(places().reduce(DVec3::max), Some(DVec3::new(5.0, 1.0, 0.5)));
    }
}
