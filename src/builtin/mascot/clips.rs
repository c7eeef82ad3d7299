//! The mascot's moves, as formulas baked into keys.

use std::f32::consts::{PI, TAU};

use glam::{EulerRot, FloatExt, Quat, Vec2, Vec3};

use super::skeleton::{
    ARM, BODY, BONES, FOOT, FOREARM, HIPS, MESH_NODE, ROOT, SHIN, Side, THIGH, TIP, ease,
};
use crate::scene::rig::{Channel, Clip, Interpolation, Property};

const KEYS: usize = 48;
/// How far one walk cycle, of two steps, goes.
const STRIDE: f32 = 0.48;

/// One pose, as differences from rest. Angles are radians; pairs are left and right.
#[derive(Default)]
struct Stance {
    travel: f32,
    rise: f32,
    /// Forwards, round and sideways.
    lean: Vec3,
    stretch: f32,
    tip_sway: f32,
    arms: [Arm; 2],
    feet: [Foot; 2],
    blink: f32,
    laugh: f32,
}

#[derive(Clone, Copy, Default)]
struct Arm {
    raise: f32,
    swing: f32,
    elbow: f32,
}

#[derive(Clone, Copy, Default)]
struct Foot {
    /// Forwards and up.
    ankle: Vec2,
    toe_down: f32,
}

/// All but `jump` loop; `stroll` is `walk` with root motion.
pub(super) fn all() -> Vec<Clip> {
    vec![
        bake("idle", 2.0, idle),
        bake("walk", 1.0, walk),
        bake("wave", 1.5, wave),
        bake("jump", 1.25, jump),
        bake("stroll", 1.0, |t| Stance { travel: STRIDE * t, ..walk(t) }),
    ]
}

/// A wave that is 0 at time 0 when `delay` is, and repeats `count` times in a clip.
fn cycle(t: f32, count: f32, delay: f32) -> f32 {
    (TAU * ((t * count).fract() - delay)).sin()
}

/// From 0 at `start` up to 1 and back to 0 at `end`.
fn pulse(t: f32, start: f32, end: f32) -> f32 {
    ease(1.0 - (2.0 * (t - start) / (end - start) - 1.0).abs())
}

fn idle(t: f32) -> Stance {
    let arm = Arm { raise: -0.2 + 0.07 * cycle(t, 1.0, 0.12), swing: 0.1, elbow: -0.35 };
    Stance {
        rise: -0.008 + 0.007 * cycle(t, 1.0, 0.0),
        stretch: 0.025 * cycle(t, 1.0, 0.05),
        tip_sway: 0.14 * cycle(t, 1.0, 0.2),
        arms: [arm; 2],
        blink: (1.5 * pulse(t, 0.68, 0.82)).min(1.0),
        ..Stance::default()
    }
}

fn walk(t: f32) -> Stance {
    // On the ground a foot goes back at the walk's own speed, so that it does not slide.
    let foot = |phase: f32| {
        let (planted, swung) = ((2.0 * phase).min(1.0), (2.0 * phase - 1.0).max(0.0));
        let forwards = STRIDE / 2.0 * (0.5 - planted + ease(swung));
        let lift = (PI * swung).sin();
        Foot {
            ankle: Vec2::new(forwards, 0.085 * lift),
            toe_down: 0.4 * (TAU * swung).sin() * lift,
        }
    };
    let arm = |delay| Arm { raise: -0.25, swing: 0.75 * cycle(t, 1.0, delay), elbow: -0.3 };
    Stance {
        rise: -0.02 + 0.014 * cycle(t, 2.0, 0.3),
        lean: Vec3::new(0.06, 0.1 * cycle(t, 1.0, 0.75), -0.06 * cycle(t, 1.0, 0.0)),
        stretch: 0.03 * cycle(t, 2.0, 0.35),
        tip_sway: 0.25 * cycle(t, 1.0, 0.65),
        arms: [arm(0.25), arm(0.75)],
        feet: [foot(t.fract()), foot((t + 0.5).fract())],
        ..Stance::default()
    }
}

fn wave(t: f32) -> Stance {
    let waving = Arm {
        raise: 0.85 + 0.12 * cycle(t, 2.0, 0.0),
        swing: 0.3,
        elbow: 0.5 + 0.45 * cycle(t, 2.0, 0.1),
    };
    let resting = idle(t);
    Stance {
        lean: Vec3::Z * (0.12 + 0.025 * cycle(t, 2.0, 0.0)),
        tip_sway: 0.16 * cycle(t, 2.0, 0.25),
        arms: [waving, resting.arms[1]],
        laugh: 0.85,
        ..resting
    }
}

/// Crouches, leaps, lands, and ends with its arms in the air.
fn jump(t: f32) -> Stance {
    let flight = ((t - 0.28) / 0.38).clamp(0.0, 1.0);
    let height = 4.0 * flight * (1.0 - flight);
    let crouch = pulse(t, 0.0, 0.32) + 0.8 * pulse(t, 0.62, 0.9);
    let cheer = ease((t - 0.2) / 0.22);
    let arm = Arm { raise: (-0.3).lerp(0.9, cheer) - 0.3 * crouch, swing: 0.2, elbow: 0.5 * cheer };
    Stance {
        rise: 0.3 * height - 0.09 * crouch,
        lean: Vec3::X * (0.15 * crouch - 0.08 * height),
        stretch: 0.12 * pulse(t, 0.24, 0.5) - 0.14 * crouch,
        tip_sway: 0.4 * crouch - 0.35 * height,
        arms: [arm; 2],
        feet: [Foot { ankle: Vec2::Y * 0.35 * height, toe_down: 0.45 * height }; 2],
        blink: (2.0 * pulse(t, 0.25, 0.95)).min(1.0),
        laugh: cheer,
        ..Stance::default()
    }
}

impl Stance {
    /// The value of every animated property, always in the same order.
    fn values(&self) -> Vec<(usize, Property, Vec<f32>)> {
        let turn = |node, turn: Quat| (node, Property::Rotation, turn.to_array().to_vec());
        let shift = |node, to: Vec3| (node, Property::Translation, to.to_array().to_vec());
        let girth = (1.0 + self.stretch).sqrt().recip();
        let mut values = vec![
            shift(ROOT, Vec3::Z * self.travel),
            shift(HIPS, BONES[HIPS].2 + Vec3::Y * self.rise),
            turn(BODY, Quat::from_euler(EulerRot::XYZ, self.lean.x, self.lean.y, self.lean.z)),
            (BODY, Property::Scale, vec![girth, 1.0 + self.stretch, girth]),
            turn(TIP, Quat::from_rotation_z(self.tip_sway)),
            (MESH_NODE, Property::MorphWeights, vec![self.blink, self.laugh]),
        ];
        for ((side, arm), foot) in Side::BOTH.into_iter().zip(self.arms).zip(self.feet) {
            let raised = |angle: f32| Quat::from_rotation_z(angle * side.sign());
            let swung = Quat::from_rotation_y(-arm.swing * side.sign());
            // Thigh and shin are equally long, so they make an isosceles triangle with the extension.
            let leg = BONES[THIGH].2.y - BONES[FOOT].2.y;
            let extension = Vec2::new(leg + self.rise - foot.ankle.y, foot.ankle.x);
            let (aim, bend) = (extension.to_angle(), (extension.length() / leg).min(1.0).acos());
            values.extend([
                turn(side.joint(ARM), swung * raised(arm.raise)),
                turn(side.joint(FOREARM), raised(arm.elbow)),
                turn(side.joint(THIGH), Quat::from_rotation_x(-aim - bend)),
                turn(side.joint(SHIN), Quat::from_rotation_x(2.0 * bend)),
                turn(side.joint(FOOT), Quat::from_rotation_x(aim - bend + foot.toe_down)),
            ]);
        }
        values
    }
}

/// Samples `stance`, whose time runs from 0 to 1.
fn bake(name: &str, duration: f32, stance: impl Fn(f32) -> Stance) -> Clip {
    let shares = (0..=KEYS).map(|key| key as f32 / KEYS as f32);
    let keys: Vec<_> = shares.clone().map(|t| stance(t).values()).collect();
    let channels = keys[0].iter().enumerate().map(|(index, &(node, property, _))| Channel {
        node,
        property,
        interpolation: Interpolation::Linear,
        times: shares.clone().map(|t| t * duration).collect(),
        values: keys.iter().flat_map(|key| &key[index].2).copied().collect(),
    });
    Clip { name: name.to_owned(), duration: duration.into(), channels: channels.collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_jump_and_the_stroll_end_elsewhere() {
        let closes = |channel: &Channel| {
            let width = channel.values.len() / channel.times.len();
            let last = &channel.values[channel.values.len() - width..];
            last.iter().zip(&channel.values).all(|(last, first)| (last - first).abs() < 1e-6)
        };
        let open = all().into_iter().filter(|clip| !clip.channels.iter().all(closes));
        assert_eq!(open.map(|clip| clip.name).collect::<Vec<_>>(), ["jump", "stroll"]);
    }
}
