//! What a VRM adds to a glTF.

use super::constraint::Constraint;
use super::expression::Expression;
use super::humanoid::Humanoid;
use super::spring::{Collider, SpringJoint};

#[derive(Clone, Debug, Default)]
pub(crate) struct Avatar {
    pub(crate) title: String,
    pub(crate) author: String,
    pub(crate) licence: String,
    pub(crate) humanoid: Humanoid,
    pub(crate) gaze: Gaze,
    pub(crate) expressions: Vec<Expression>,
    /// Each after those that it depends on.
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) springs: Vec<SpringJoint>,
    pub(crate) colliders: Vec<Collider>,
}

/// How the eyes follow a direction.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gaze {
    /// The expressions `lookUp` and so on move the eyes, and the eye bones stay.
    pub(crate) by_expression: bool,
    pub(crate) inward: GazeRange,
    pub(crate) outward: GazeRange,
    pub(crate) down: GazeRange,
    pub(crate) up: GazeRange,
    /// In a VRM animation, the node whose rotation says where to look.
    pub(crate) driver: Option<usize>,
}

/// Looking `input` degrees aside, or more, gives `output`: degrees, or an expression's weight.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GazeRange {
    pub(crate) input: f64,
    pub(crate) output: f64,
}

impl GazeRange {
    pub(crate) fn map(self, degrees: f64) -> f64 {
        (degrees / self.input.max(1e-3)).clamp(0.0, 1.0) * self.output
    }
}

impl Avatar {
    /// Follows its nodes and materials into a scene that already has so many of each.
    pub(crate) fn shift(&mut self, nodes: usize, materials: usize) {
        self.humanoid.0.values_mut().for_each(|node| *node += nodes);
        self.gaze.driver = self.gaze.driver.map(|node| node + nodes);
        for expression in &mut self.expressions {
            expression.driver = expression.driver.map(|node| node + nodes);
            expression.morphs.iter_mut().for_each(|bind| bind.node += nodes);
            expression.materials.iter_mut().for_each(|(material, _)| *material += materials);
        }
        for constraint in &mut self.constraints {
            constraint.node += nodes;
            constraint.source += nodes;
        }
        for joint in &mut self.springs {
            joint.node += nodes;
            joint.center = joint.center.map(|node| node + nodes);
        }
        self.colliders.iter_mut().for_each(|collider| collider.node += nodes);
    }
}
