//! Which numbers a scene may hold.

use glam::DMat4;

pub(super) fn is_usable(matrix: &DMat4) -> bool {
    matrix
        .to_cols_array()
        .iter()
        .all(|number| number.abs() <= f64::from(crate::load::limits::COORDINATE))
}

/// Whether `number` is finite, and small enough that its square is too.
pub(super) fn is_finite(number: f32) -> bool {
    number.abs() <= crate::load::limits::COORDINATE
}

pub(super) fn finite_or(number: &mut f32, fallback: f32) {
    if !is_finite(*number) {
        *number = fallback;
    }
}

/// Replaces each component that is not finite.
pub(super) fn all_finite_or<const N: usize>(vector: &mut impl AsMut<[f32; N]>, fallback: f32) {
    vector.as_mut().iter_mut().for_each(|number| finite_or(number, fallback));
}
