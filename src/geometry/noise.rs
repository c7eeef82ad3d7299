//! Smooth random values that depend on nothing but a seed and a place.

use glam::{Vec3, Vec4};

#[derive(Clone, Copy)]
pub(crate) struct Noise(u32);

impl Noise {
    pub(crate) fn new(seeds: &[u32]) -> Self {
        seeds.iter().fold(Self(0x2545_f491), |noise, &seed| noise.varied(seed))
    }

    /// Another noise, unrelated to this one.
    pub(crate) fn varied(self, seed: u32) -> Self {
        Self(scramble(self.0.wrapping_add(scramble(seed))))
    }

    /// Four values from −1 to 1.
    pub(crate) fn constants(self) -> Vec4 {
        Vec4::from_array(scramble(self.0).to_le_bytes().map(f32::from)) / 127.5 - 1.0
    }

    /// Four such values, which change over a distance of about 1.
    pub(crate) fn at(self, place: Vec3) -> Vec4 {
        let (cell, within) = (place.floor().as_ivec3().as_uvec3(), place - place.floor());
        let share = within * within * (3.0 - 2.0 * within);
        let corner = |x: u32, y: u32, z: u32| {
            let terms = cell
                .wrapping_add([x, y, z].into())
                .wrapping_mul([0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d].into());
            Self(self.0 ^ terms.x.wrapping_add(terms.y).wrapping_add(terms.z)).constants()
        };
        let row = |y, z| corner(0, y, z).lerp(corner(1, y, z), share.x);
        let layer = |z| row(0, z).lerp(row(1, z), share.y);
        layer(0).lerp(layer(1), share.z)
    }

    /// The same, over a distance of about `wavelength`. It is a blend of the two nearest powers of two,
    /// so as the wavelength changes the pattern fades into another, and does not slide.
    pub(crate) fn at_scale(self, place: Vec3, wavelength: f32) -> Vec4 {
        let (octave, share) = (wavelength.log2().floor(), wavelength.log2().rem_euclid(1.0));
        let [fine, coarse] = [octave, octave + 1.0].map(|octave| {
            // Off the grid's planes, in which a box's edges are apt to lie.
            self.varied(octave as i32 as u32).at(place * (-octave).exp2() + 0.31)
        });
        let blend =
            fine.lerp(coarse, share) / (share * share + (1.0 - share) * (1.0 - share)).sqrt();
        if blend.is_finite() { blend.clamp(Vec4::NEG_ONE, Vec4::ONE) } else { Vec4::ZERO }
    }
}

/// Every bit of the result depends on every bit of `word`.
fn scramble(mut word: u32) -> u32 {
    word = (word ^ word >> 16).wrapping_mul(0x7feb_352d);
    word = (word ^ word >> 15).wrapping_mul(0x846c_a68b);
    word ^ word >> 16
}

/// 0 up to `low` and 1 from `high`, with an S-curve between; or the reverse, if `high` is lower.
pub(crate) fn smoothstep(low: f32, high: f32, value: f32) -> f32 {
    let share = (value - low) / (high - low);
    if share > 0.0 { share.min(1.0).powi(2) * (3.0 - 2.0 * share.min(1.0)) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_centred_and_has_no_jump_in_place_or_in_scale() {
        let noise = Noise::new(&[3]);
        let at = |step: u32| {
            noise.at_scale(Vec3::new(1.0, -0.7, 0.3) * (step as f32 * 0.01 - 200.0), 1.3)
        };
        assert!(((0..40_000).map(at).sum::<Vec4>() / 40_000.0).abs().max_element() < 0.08);
        assert!((0..40_000).all(|step| at(step).distance(at(step + 1)) < 0.1));
        let zoomed =
            |step: u32| noise.at_scale(Vec3::splat(5.0), (step as f32 * 0.005 - 2.0).exp2());
        assert!((0..1000).all(|step| zoomed(step).distance(zoomed(step + 1)) < 0.05));
    }
}
