//! Plain data: what is drawn ([`Scene`]) and how ([`Shot`]). No Vulkan and no I/O.

#[macro_use]
pub(crate) mod setting;

pub(crate) mod avatar;
pub(crate) mod buckets;
pub(crate) mod camera;
pub(crate) mod color;
pub(crate) mod constraint;
mod deform;
pub(crate) mod equal;
pub(crate) mod expression;
pub(crate) mod extent;
pub(crate) mod framing;
pub(crate) mod humanoid;
pub(crate) mod image;
pub(crate) mod keyframes;
pub(crate) mod light;
pub(crate) mod material;
pub(crate) mod mesh;
pub(crate) mod motion;
pub(crate) mod playback;
pub(crate) mod pose;
mod retarget;
pub(crate) mod rig;
mod sample;
pub(crate) mod shot;
pub(crate) mod shown;
pub(crate) mod spring;
pub(crate) mod style;

use std::path::PathBuf;

use glam::{DMat4, DVec3};

use self::avatar::Avatar;
use self::light::Light;
use self::material::Material;
use self::mesh::Mesh;
use self::rig::{Clip, Skin};
use self::shot::Shot;
use self::spring::SpringCache;
use self::style::Style;

/// Meshes, materials and animations, as a file or a built-in gives them.
///
/// Every index in it is in range and every number is finite: loaders check that, so that nothing
/// downstream has to.
#[derive(Clone, Debug)]
pub struct Scene {
    pub(crate) meshes: Vec<Mesh>,
    pub(crate) materials: Vec<Material>,
    /// Parents come before their children.
    pub(crate) nodes: Vec<Node>,
    pub(crate) skins: Vec<Skin>,
    pub(crate) clips: Vec<Clip>,
    /// One for a VRM, and one for each VRM in a scene file.
    pub(crate) avatars: Vec<Avatar>,
    pub(crate) spring_cache: SpringCache,
    pub(crate) cameras: Vec<FileCamera>,
    /// The file's own lights, each in the space of its node. They shine only on request.
    pub(crate) lights: Vec<(usize, Light)>,
    /// A scene file's lights, which stay whatever the style.
    pub(crate) stage_lights: Vec<Light>,
    /// Which way is up, and which way the model faces, in file coordinates.
    pub(crate) up: DVec3,
    pub(crate) front: DVec3,
    /// The settings to start from: a scene file's own, or the defaults.
    pub(crate) shot: Shot,
    /// Every file that was read, to watch for changes and never to overwrite.
    pub(crate) sources: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            meshes: Vec::new(),
            materials: Vec::new(),
            nodes: Vec::new(),
            skins: Vec::new(),
            clips: Vec::new(),
            avatars: Vec::new(),
            spring_cache: SpringCache::default(),
            cameras: Vec::new(),
            lights: Vec::new(),
            stage_lights: Vec::new(),
            up: DVec3::Y,
            front: DVec3::Z,
            shot: Shot::default(),
            sources: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl Scene {
    /// The settings that this scene asks for: a scene file's own, or else the defaults.
    pub fn shot(&self) -> Shot {
        self.shot.clone()
    }

    /// What was wrong with the file but did not stop it from loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// `style`, with a scene file's lights in place of its own.
    pub(crate) fn lit(&self, mut style: Style) -> Style {
        if !self.stage_lights.is_empty() {
            (style.light_dir, style.light_at) = Default::default();
            style.light = self.stage_lights.clone();
        }
        style
    }

    /// The nodes that draw a mesh, as (node index, mesh index).
    pub(crate) fn instances(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, node.mesh?)))
    }
}

/// A place in the scene's tree. Matrices are doubles, so that a model may lie far from the origin.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub(crate) name: String,
    pub(crate) parent: Option<usize>,
    /// From this node's space to its parent's, at rest.
    pub(crate) local: DMat4,
    pub(crate) mesh: Option<usize>,
    /// With a skin, the joints alone place the mesh, and this node's own matrix is not used.
    pub(crate) skin: Option<usize>,
    /// The rest weight of each of the mesh's morph targets; missing ones are zero.
    pub(crate) morph_weights: Vec<f32>,
}

/// A camera stored in a model file. It looks down its node's −Z, with +Y up.
#[derive(Clone, Debug)]
pub(crate) struct FileCamera {
    pub(crate) name: String,
    pub(crate) node: usize,
    pub(crate) lens: camera::Lens,
}
