//! One moment of a scene, as whatever draws it is given it.

use super::extent::Extent;
use super::view::View;
use crate::animation::pose::Pose;
use crate::scene::Scene;
use crate::settings::style::Style;

/// What one picture shows.
pub(crate) struct Shown<'a> {
    pub(crate) scene: &'a Scene,
    pub(crate) extent: &'a Extent,
    pub(crate) view: &'a View,
    pub(crate) pose: &'a Pose,
    pub(crate) style: &'a Style,
    pub(crate) seconds: f64,
}
