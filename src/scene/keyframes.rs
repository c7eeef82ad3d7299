//! The value of a channel between its keys, as in appendix C of the glTF 2.0 specification.

use glam::{DMat4, DQuat, DVec3, DVec4};

use super::rig::{Channel, Interpolation, Property};

/// A node's place in its parent, in the parts that clips animate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transform {
    pub(crate) translation: DVec3,
    pub(crate) rotation: DQuat,
    pub(crate) scale: DVec3,
}

impl Transform {
    /// Shear is lost, and a flattened matrix has no rotation.
    pub(crate) fn of(matrix: DMat4) -> Self {
        let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
        Self { translation, rotation: unit_rotation(rotation.into()), scale }
    }

    pub(crate) fn matrix(self) -> DMat4 {
        DMat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// The rotation nearest to `xyzw`, or none if that is zero or not a number.
pub(crate) fn unit_rotation(xyzw: DVec4) -> DQuat {
    xyzw.try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

impl Channel {
    /// Straight lines between `values`, which hold one key for each of `times`.
    pub(crate) fn linear(node: usize, property: Property, times: &[f32], values: Vec<f32>) -> Self {
        let interpolation = Interpolation::Linear;
        Self { node, property, interpolation, times: times.to_vec(), values }
    }

    /// Sets what this channel animates to its value at `time`.
    pub(crate) fn apply(&self, time: f64, transform: &mut Transform, morph_weights: &mut [f32]) {
        let span = self.span(time);
        let vector = || DVec3::from_array([0, 1, 2].map(|axis| span.blend(axis)));
        match self.property {
            Property::Translation => transform.translation = vector(),
            Property::Scale => transform.scale = vector(),
            Property::Rotation => transform.rotation = span.rotation(),
            Property::MorphWeights => {
                for (index, weight) in morph_weights.iter_mut().enumerate().take(span.width) {
                    *weight = span.blend(index) as f32;
                }
            }
        }
    }

    fn span(&self, time: f64) -> Span<'_> {
        // Compared in the keys' own precision, so that a step at 0.1 has happened at 0.1.
        let passed = self.times.partition_point(|&key| key <= time as f32);
        let keys = [passed.saturating_sub(1), passed.min(self.times.len() - 1)];
        let [start, end] = keys.map(|key| f64::from(self.times[key]));
        let seconds = end - start;
        let moves = seconds > 0.0 && self.interpolation != Interpolation::Step;
        let along = if moves { ((time - start) / seconds).clamp(0.0, 1.0) } else { 0.0 };
        let rows = if self.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        let width = self.values.len() / (self.times.len() * rows);
        let keys = keys.map(|key| &self.values[key * rows * width..][..rows * width]);
        Span { keys, width, seconds, along, cubic: rows == 3 }
    }
}

/// The two keys round a moment.
struct Span<'a> {
    keys: [&'a [f32]; 2],
    /// Numbers in one value.
    width: usize,
    seconds: f64,
    /// From 0 at the first key to 1 at the second.
    along: f64,
    cubic: bool,
}

impl Span<'_> {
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

    fn at(channel: &Channel, time: f64) -> (Transform, [f32; 2]) {
        let (mut transform, mut weights) = (Transform::of(DMat4::IDENTITY), [9.0; 2]);
        channel.apply(time, &mut transform, &mut weights);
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
