//! The value of a channel between its keys, as in appendix C of the glTF 2.0 specification.

use glam::{DQuat, DVec3};

use crate::scene::rig::{Channel, Interpolation, Property};
use crate::scene::transform::{Transform, unit_rotation};

/// Sets what a channel animates to its value at `time`.
pub(crate) fn apply_channel(
    channel: &Channel,
    time: f64,
    transform: &mut Transform,
    morph_weights: &mut [f32],
) {
    let pair = keys_around(channel, time);
    let vector = || DVec3::from_array([0, 1, 2].map(|axis| pair.blend(axis)));
    match channel.property {
        Property::Translation => transform.translation = vector(),
        Property::Scale => transform.scale = vector(),
        Property::Rotation => transform.rotation = pair.rotation(),
        Property::MorphWeights => {
            for (index, weight) in morph_weights.iter_mut().enumerate().take(pair.width) {
                *weight = pair.blend(index) as f32;
            }
        }
    }
}

fn keys_around(channel: &Channel, time: f64) -> KeyPair<'_> {
    // Compared in the keys' own precision, so that a step at 0.1 has happened at 0.1.
    let passed = channel.times.partition_point(|&key| key <= time as f32);
    let keys = [passed.saturating_sub(1), passed.min(channel.times.len() - 1)];
    let [start, end] = keys.map(|key| f64::from(channel.times[key]));
    let seconds = end - start;
    let moves = seconds > 0.0 && channel.interpolation != Interpolation::Step;
    let along = if moves { ((time - start) / seconds).clamp(0.0, 1.0) } else { 0.0 };
    let rows = if channel.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    let width = channel.values.len() / (channel.times.len() * rows);
    let keys = keys.map(|key| &channel.values[key * rows * width..][..rows * width]);
    KeyPair { keys, width, seconds, along, cubic: rows == 3 }
}

/// The two keys round a moment.
struct KeyPair<'a> {
    keys: [&'a [f32]; 2],
    /// Numbers in one value.
    width: usize,
    seconds: f64,
    /// From 0 at the first key to 1 at the second.
    along: f64,
    cubic: bool,
}

impl KeyPair<'_> {
    fn number(&self, key: usize, row: usize, component: usize) -> f64 {
        f64::from(self.keys[key][row * self.width + component])
    }

    fn blend(&self, component: usize) -> f64 {
        let number = |key, row| self.number(key, row, component);
        let (t, rest) = (self.along, 1.0 - self.along);
        if !self.cubic {
            return number(0, 0) * rest + number(1, 0) * t;
        }
        let values =
            rest * rest * (1.0 + 2.0 * t) * number(0, 1) + t * t * (3.0 - 2.0 * t) * number(1, 1);
        values + self.seconds * t * rest * (rest * number(0, 2) - t * number(1, 0))
    }

    fn rotation(&self) -> DQuat {
        const XYZW: [usize; 4] = [0, 1, 2, 3];
        if self.cubic {
            return unit_rotation(XYZW.map(|component| self.blend(component)).into());
        }
        let key = |key| unit_rotation(XYZW.map(|component| self.number(key, 0, component)).into());
        key(0).slerp(key(1), self.along).normalize()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DMat4;

    fn at(channel: &Channel, time: f64) -> (Transform, [f32; 2]) {
        let (mut transform, mut weights) = (Transform::of(DMat4::IDENTITY), [9.0; 2]);
        apply_channel(channel, time, &mut transform, &mut weights);
        (transform, weights)
    }

    #[test]
    fn lines_join_keys_and_the_ends_hold() {
        let values = vec![0.0, 1.0, 1.0, 0.0];
        let channel = Channel::linear(0, Property::MorphWeights, &[1.0, 3.0], values);
        let weights = [-5.0, 1.0, 1.5, 3.0, 50.0].map(|time| at(&channel, time).1);
        assert_eq!(weights, [[0.0, 1.0], [0.0, 1.0], [0.25, 0.75], [1.0, 0.0], [1.0, 0.0]]);
    }

    #[test]
    fn a_step_has_happened_at_its_own_time() {
        let channel = Channel {
            interpolation: Interpolation::Step,
            ..Channel::linear(0, Property::MorphWeights, &[0.0, 0.1], vec![2.0, 5.0])
        };
        assert_eq!(at(&channel, 0.099).1, [2.0, 9.0]);
        assert_eq!(at(&channel, 0.1).1, [5.0, 9.0]);
    }

    #[test]
    fn a_spline_reproduces_a_cubic() {
        let (curve, slope) = (|t: f32| t * t * t - 2.0 * t, |t: f32| 3.0 * t * t - 2.0);
        let times = [1.0, 3.0, 3.5];
        let values = times.iter().flat_map(|&t| [slope(t), curve(t), slope(t)]).collect();
        let channel = Channel {
            interpolation: Interpolation::CubicSpline,
            ..Channel::linear(0, Property::MorphWeights, &times, values)
        };
        for time in [1.0, 1.3, 2.0, 2.9, 3.2, 3.5] {
            assert!((at(&channel, time.into()).1[0] - curve(time)).abs() < 1e-4, "at {time}");
        }
    }

    #[test]
    fn rotation_takes_the_short_way_at_even_speed() {
        let end = -DQuat::from_rotation_z(2.0);
        let values = [DQuat::IDENTITY, end].map(|key| key.as_quat().to_array()).concat();
        let channel = Channel::linear(0, Property::Rotation, &[0.0, 1.0], values);
        let turned = at(&channel, 0.25).0.rotation * DVec3::X;
        assert!(turned.abs_diff_eq(DQuat::from_rotation_z(0.5) * DVec3::X, 1e-6));
    }

    #[test]
    fn a_flattened_matrix_still_has_finite_parts() {
        assert!(Transform::of(DMat4::from_scale(DVec3::ZERO)).matrix().is_finite());
    }
}
