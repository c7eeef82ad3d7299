//! What a model is: meshes, materials, nodes, rigs and clips. Data only: no Vulkan and no files.

pub(crate) mod avatar;
mod cache;
pub(crate) mod material;
pub(crate) mod mesh;
pub(crate) mod names;
pub(crate) mod rig;
pub(crate) mod transform;

use std::path::PathBuf;

use glam::{DMat4, DVec3};

use self::avatar::Avatar;
use self::cache::Cache;
use self::material::Material;
use self::mesh::Mesh;
use self::names::{find_name, unknown_name};
use self::rig::{Clip, Skin};
use crate::error::Result;
use crate::settings::light::Light;
use crate::settings::motion::Motion;
use crate::settings::shot::Shot;
use crate::settings::style::Style;

/// Meshes, materials and animations, as a file or a built-in gives them.
///
/// Every index in it is in range and every number is finite: loaders check that, so that nothing
/// downstream has to.
// Its public methods are in api/scene.rs.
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
    pub(crate) cache: Cache,
    pub(crate) cameras: Vec<FileCamera>,
    /// The file's own lights, each in the space of its node. They shine only on request.
    pub(crate) lights: Vec<(usize, Light)>,
    /// A scene file's lights, which stay whatever the style.
    pub(crate) scene_file_lights: Vec<Light>,
    /// Which way is up, and which way the model faces, in file coordinates.
    pub(crate) up: DVec3,
    pub(crate) front: DVec3,
    /// The length of one unit, where the file says.
    pub(crate) metres_per_unit: Option<f64>,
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
            cache: Cache::default(),
            cameras: Vec::new(),
            lights: Vec::new(),
            scene_file_lights: Vec::new(),
            up: DVec3::Y,
            front: DVec3::Z,
            metres_per_unit: None,
            shot: Shot::default(),
            sources: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl Scene {
    /// `style`, with a scene file's lights in place of its own.
    pub(crate) fn lit(&self, mut style: Style) -> Style {
        if !self.scene_file_lights.is_empty() {
            (style.light_dir, style.light_at) = Default::default();
            style.light = self.scene_file_lights.clone();
        }
        style
    }

    /// The nodes that draw a mesh, as (node index, mesh index).
    pub(crate) fn instances(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, node.mesh?)))
    }

    /// Whether `node`'s mesh changes shape, and does not just move.
    pub(crate) fn deforms(&self, node: usize) -> bool {
        self.nodes[node].mesh.is_some_and(|mesh| !self.meshes[mesh].morphs.is_empty())
            || self.skin_of(node).is_some()
    }

    /// The skin that moves `node`'s mesh, if the mesh has weights for one.
    pub(crate) fn skin_of(&self, node: usize) -> Option<usize> {
        let node = &self.nodes[node];
        node.skin.filter(|_| node.mesh.is_some_and(|mesh| !self.meshes[mesh].influences.is_empty()))
    }

    /// The clip that `motion` plays: the one it names, or the first if it only gives a time.
    pub(crate) fn clip(&self, motion: &Motion) -> Result<Option<&Clip>> {
        let Some(wanted) = &motion.animation else {
            return Ok(motion.time.and(self.clips.first()));
        };
        let names: Vec<&str> = self.clips.iter().map(|clip| clip.name.as_str()).collect();
        let index = find_name(wanted, &names);
        Ok(Some(&self.clips[index.ok_or_else(|| unknown_name("animation", wanted, &names))?]))
    }

    pub(crate) fn has_faces(&self) -> bool {
        self.instances().any(|(_, mesh)| !self.meshes[mesh].triangles.is_empty())
    }

    /// Whether the file stores lines or points of its own.
    pub(crate) fn has_lines(&self) -> bool {
        self.instances().any(|(_, mesh)| !self.meshes[mesh].lines.is_empty())
    }

    /// Whether `style` shows those.
    pub(crate) fn shows_lines(&self, style: &Style) -> bool {
        self.has_lines() && style.stored_lines.unwrap_or_else(|| !self.has_faces())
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
    pub(crate) lens: Lens,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lens {
    /// The vertical field of view, in degrees.
    Perspective { fov: f64 },
    /// The height of the picture, in world units.
    Orthographic { height: f64 },
}
