//! What a VRM adds to a glTF.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec3, Vec2, Vec4};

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

/// Nodes by their VRM 1.0 bone name, such as `leftUpperArm`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Humanoid(pub(crate) BTreeMap<String, usize>);

impl Humanoid {
    pub(crate) fn node(&self, bone: &str) -> Option<usize> {
        self.0.get(bone).copied()
    }

    pub(crate) fn sided(&self, side: &str, bone: &str) -> Option<usize> {
        self.node(&format!("{side}{bone}"))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Expression {
    /// A preset has its VRM 1.0 name.
    pub(crate) name: String,
    /// What a VRM 0.x file calls it.
    pub(crate) alias: String,
    /// Either off or in full.
    pub(crate) binary: bool,
    /// What it does to blinking, gaze and the mouth's shapes.
    pub(crate) overrides: [Override; 3],
    pub(crate) morphs: Vec<MorphBind>,
    pub(crate) materials: Vec<(usize, MaterialBind)>,
    /// A node whose x is the weight. That is how clips animate expressions.
    pub(crate) driver: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Override {
    #[default]
    None,
    Block,
    Blend,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MorphBind {
    pub(crate) node: usize,
    pub(crate) morph: usize,
    pub(crate) weight: f32,
}

/// What a material's property is with the expression in full. Colours are linear.
#[derive(Clone, Copy, Debug)]
pub(crate) enum MaterialBind {
    Color(ColorSlot, Vec4),
    Uv { scale: Vec2, offset: Vec2 },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ColorSlot {
    Base,
    Emission,
    Shade,
    Matcap,
    Rim,
    Outline,
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) node: usize,
    pub(crate) source: usize,
    pub(crate) kind: ConstraintKind,
    pub(crate) weight: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ConstraintKind {
    /// Turns as the source has turned from rest.
    Rotation,
    /// The same, but only about this axis of the node.
    Roll(DVec3),
    /// Points this axis of the node at the source.
    Aim(DVec3),
}

#[derive(Clone, Debug)]
pub(crate) struct SpringJoint {
    pub(crate) node: usize,
    /// The swinging end, in the node's space.
    pub(crate) tail: DVec3,
    pub(crate) stiffness: f64,
    pub(crate) drag: f64,
    pub(crate) gravity: DVec3,
    pub(crate) radius: f64,
    /// The node whose own motion leaves the spring unmoved.
    pub(crate) center: Option<usize>,
    /// Indices into the avatar's colliders.
    pub(crate) colliders: Arc<[usize]>,
}

/// A capsule in a node's space; a sphere has both ends in one place.
#[derive(Clone, Debug)]
pub(crate) struct Collider {
    pub(crate) node: usize,
    pub(crate) ends: [DVec3; 2],
    pub(crate) radius: f64,
}
