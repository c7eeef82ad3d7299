//! Boxes and spheres round points.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) min: Vec3,
    pub(crate) max: Vec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    pub(crate) fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub(crate) fn with(self, point: Vec3) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    pub(crate) fn centre(&self) -> Vec3 {
        self.min / 2.0 + self.max / 2.0
    }

    /// Half the diagonal.
    pub(crate) fn radius(&self) -> f32 {
        (self.max.as_dvec3().distance(self.min.as_dvec3()) / 2.0) as f32
    }

    pub(crate) fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|corner| {
            Vec3::select([1, 2, 4].map(|axis| corner & axis != 0).into(), self.max, self.min)
        })
    }
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sphere {
    pub(crate) centre: Vec3,
    pub(crate) radius: f32,
}

impl Sphere {
    pub(crate) fn around(points: impl Iterator<Item = Vec3> + Clone) -> Self {
        let centre = Bounds::of(points.clone()).centre();
        let squared = points.fold(0.0_f32, |most, point| most.max(point.distance_squared(centre)));
        // The excess covers rounding in the tests that use it.
        Self { centre, radius: squared.sqrt() * 1.001 }
    }
}
