//! The shape of each face on its own: its normal, its area and the angles at its corners.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use crate::scene::mesh::{BY_ANGLE, FLAT};

/// The cosine of 40°: normals are smoothed across gentler edges.
pub(super) const SMOOTH_COSINE: f32 = 0.766;
/// The cosine of 0.08°: flat faces this near to one plane can share their vertices.
pub(super) const COPLANAR_COSINE: f32 = 0.999_999;

/// What a face weighs in the normals of its corners.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    pub(super) angles: [f32; 3],
    /// On the scale where the mesh's radius is 1.
    pub(super) doubled_area: f32,
}

pub(super) struct Facets {
    /// Of unit length, or zero for a face too thin to have one.
    pub(super) normals: Vec<Vec3>,
    pub(super) weights: Vec<Weights>,
}

impl Facets {
    /// `points` has three indices into `positions` for each face.
    pub(super) fn new(points: &[u32], positions: &[Vec3], radius: f32) -> Self {
        let measure = |&[a, b, c]: &[u32; 3]| {
            measure([positions[a as usize], positions[b as usize], positions[c as usize]], radius)
        };
        let (normals, weights) = points.as_chunks().0.par_iter().map(measure).unzip();
        Self { normals, weights }
    }

    /// Follows the marked faces as their second and third corners change places.
    pub(super) fn flip(&mut self, flipped: &[bool]) {
        let faces = (&mut self.normals, &mut self.weights, flipped).into_par_iter();
        faces.filter(|(.., flipped)| **flipped).for_each(|(normal, weights, _)| {
            *normal = -*normal;
            weights.angles.swap(1, 2);
        });
    }
}

/// Whether two faces in these smoothing groups, whose normals have this cosine, share a normal.
pub(super) fn is_smooth(groups: [u32; 2], cosine: f32) -> bool {
    match groups {
        [BY_ANGLE, BY_ANGLE] => cosine >= SMOOTH_COSINE,
        [FLAT, FLAT] => cosine >= COPLANAR_COSINE,
        [first, second] => first == second,
    }
}

#[inline]
fn measure([a, b, c]: [Vec3; 3], radius: f32) -> (Vec3, Weights) {
    // A face this much longer than it is wide is a line with rounding errors.
    const THINNEST: f64 = 1e-6;
    let (across, along) = (b.as_dvec3() - a.as_dvec3(), c.as_dvec3() - a.as_dvec3());
    let normal = across.cross(along);
    let (length, third) = (normal.length(), along - across);
    let has_area = length > THINNEST * across.length_squared().max(along.length_squared());

    let scale = f64::from(radius).powi(2).recip();
    let scaled = |product: f64| (product * scale) as f32;
    let cosines =
        Vec3A::new(scaled(across.dot(along)), scaled(-across.dot(third)), scaled(along.dot(third)));
    let doubled_area = scaled(length);
    let weights = Weights { angles: angles_from(doubled_area, cosines).into(), doubled_area };
    (if has_area { (normal * length.recip()).as_vec3() } else { Vec3::ZERO }, weights)
}

/// `atan2(sine, cosine)` for a sine that is not negative, within 0.002, at a fraction of its cost.
#[inline]
fn angles_from(sine: f32, cosines: Vec3A) -> Vec3A {
    let (sines, sizes) = (Vec3A::splat(sine), cosines.abs());
    let ratio = sines.min(sizes) / sines.max(sizes).max(Vec3A::splat(f32::MIN_POSITIVE));
    let small = ratio * (FRAC_PI_4 + (1.0 - ratio) * (0.2447 + 0.0663 * ratio));
    let acute = Vec3A::select(sines.cmpgt(sizes), FRAC_PI_2 - small, small);
    Vec3A::select(cosines.cmplt(Vec3A::ZERO), PI - acute, acute)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_and_areas_are_those_of_the_formulas_whichever_way_a_face_is_wound() {
        let mut rng = fastrand::Rng::with_seed(7);
        let point = |_| (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5) * 1e6;
        let positions: Vec<Vec3> = (0..300).map(point).collect();
        let mut points: Vec<u32> = (0..300).collect();
        let mut facets = Facets::new(&points, &positions, 1e6);
        let flipped: Vec<bool> = (0..100).map(|face| face % 2 == 0).collect();
        facets.flip(&flipped);
        points.chunks_mut(3).step_by(2).for_each(|face| face.swap(1, 2));
        for (face, corners) in points.chunks(3).enumerate() {
            let at = |corner: usize| positions[corners[corner % 3] as usize] / 1e6;
            let Weights { angles, doubled_area } = facets.weights[face];
            let cross = (at(1) - at(0)).cross(at(2) - at(0));
            assert!(cross.abs_diff_eq(facets.normals[face] * doubled_area, 1e-5));
            for (corner, angle) in angles.into_iter().enumerate() {
                let (out, back) = (at(corner + 1) - at(corner), at(corner + 2) - at(corner));
                assert!((angle - out.angle_between(back)).abs() < 0.002);
            }
        }
    }
}
