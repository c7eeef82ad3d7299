//! One moment of a scene, as whatever draws it is given it.

use super::Scene;
use super::camera::View;
use super::framing::Extent;
use super::pose::Pose;
use super::style::Style;

/// What one picture shows.
pub(crate) struct Shown<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) extent: &'a Extent,
    pub(crate) view: &'a View,
    pub(crate) pose: &'a Pose,
    pub(crate) style: &'a Style,
    pub(crate) seconds: f64,
}
