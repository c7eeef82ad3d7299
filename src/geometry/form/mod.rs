//! Curves that show a surface's form where it has no edge. All are found once, on the mesh at rest.

pub(crate) mod fillets;
pub(crate) mod folds;
pub(crate) mod hatching;
#[cfg(test)]
mod tests;

use glam::Vec3;

/// A point of a curve that lies on a [`SmoothMesh`](super::smooth::SmoothMesh), and moves with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfacePoint {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    /// How far the mesh may stand above it.
    pub(crate) lift: f32,
    /// A face at or near it, which gives it its material.
    pub(crate) face: u32,
}
