//! Every public method of [`Scene`].

use std::collections::HashSet;
use std::path::Path;

use rayon::prelude::*;

use super::builder::{MeshData, SceneBuilder};
use super::info::{
    AvatarInfo, BoundingBox, CameraInfo, ClipInfo, MaterialInfo, MeshCounts, NodeInfo,
};
use crate::animation::pose::rest_pose;
use crate::error::Result;
use crate::export::svg;
use crate::export::svg::SvgOptions;
use crate::geometry::counts::{distinct_positions, edges_and_borders};
use crate::geometry::cutout::Opacities;
use crate::load;
use crate::raster::color::Color;
use crate::scene::avatar::Avatar;
use crate::scene::material::Material;
use crate::scene::{Node, Scene};
use crate::settings::camera::Camera;
use crate::settings::shot::Shot;
use crate::setup::extent::Extent;
use crate::setup::frame::Setup;
use crate::vector::polylines::{Polyline, polylines};

/// Opens a model, a scene file, or a built-in such as `"teapot"`.
///
/// Models may be glTF, GLB, VRM, FBX, OBJ, STL, PLY or DirectX `.x`; the content decides, and then
/// the extension. A file wins over a built-in of the same name. Faults that could be worked round
/// are in [`Scene::warnings`].
///
/// # Errors
/// If the file cannot be read, is broken, or holds nothing to draw. The message names it and
/// the cause.
pub fn open(input: impl AsRef<Path>) -> Result<Scene> {
    load::scene(input.as_ref())
}

impl Scene {
    /// A scene of one mesh, whose triangles are counter-clockwise from the front. [`SceneBuilder`]
    /// takes normals, colours, textures and more.
    ///
    /// ```
    /// let corners = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0]];
    /// let scene = inkquad::Scene::from_triangles(corners, vec![[0, 1, 2]])?;
    /// assert_eq!(scene.bounds().max, [1.0, 2.0, 0.0]);
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`SceneBuilder::build`].
    pub fn from_triangles(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        let mut builder = SceneBuilder::new();
        builder.add_mesh(MeshData::new(positions, triangles));
        builder.build()
    }

    /// The settings that this scene asks for: a scene file's own, or else the defaults.
    pub fn shot(&self) -> Shot {
        self.shot.clone()
    }

    /// What was wrong with the file but did not stop it from loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The least box that holds the scene at rest.
    pub fn bounds(&self) -> BoundingBox {
        let extent = Extent::of(self, &[rest_pose(self)]);
        BoundingBox { min: extent.min.into(), max: extent.max.into() }
    }

    /// Which way is up, as a unit vector.
    pub fn up(&self) -> [f64; 3] {
        self.up.into()
    }

    /// How many triangles, vertices and edges it draws. This takes about as long as an upload.
    pub fn counts(&self) -> MeshCounts {
        let mut uses = vec![0; self.meshes.len()];
        self.instances().for_each(|(_, mesh)| uses[mesh] += 1);
        let opacities = Opacities::new(&self.materials);
        let drawn = self.meshes.par_iter().zip(uses).filter(|(_, uses)| *uses > 0);
        let counts = drawn.map(|(mesh, uses)| {
            let [edges, borders] = edges_and_borders(mesh, &self.materials, &opacities);
            let points = mesh.lines.iter().filter(|[start, end]| start == end).count();
            [
                mesh.triangles.len(),
                distinct_positions(mesh),
                edges,
                borders,
                mesh.lines.len() - points,
                points,
            ]
            .map(|it| it * uses)
        });
        let [triangles, vertices, edges, borders, lines, points] =
            counts.reduce(|| [0; 6], |a, b| std::array::from_fn(|at| a[at] + b[at]));
        MeshCounts { triangles, vertices, edges, borders, lines, points }
    }

    /// Every node, parents before their children. [`Channels::node_ids`](crate::Channels::node_ids) index this.
    pub fn nodes(&self) -> Vec<NodeInfo> {
        let info = |it: &Node| NodeInfo {
            name: it.name.clone(),
            parent: it.parent,
            has_mesh: it.mesh.is_some(),
        };
        self.nodes.iter().map(info).collect()
    }

    /// Every material. [`Channels::material_ids`](crate::Channels::material_ids) index this.
    pub fn materials(&self) -> Vec<MaterialInfo> {
        let drawn: HashSet<usize> = self.instances().map(|(_, mesh)| mesh).collect();
        let parts = drawn.iter().flat_map(|&mesh| &self.meshes[mesh].parts);
        let used: HashSet<usize> = parts.map(|part| part.material).collect();
        let info = |(index, material): (usize, &Material)| {
            let Color([red, green, blue, _]) = Color::from_linear(material.color.truncate());
            let color = Color::rgba(red, green, blue, (material.color.w * 255.0).round() as u8);
            MaterialInfo { name: material.name.clone(), color, is_used: used.contains(&index) }
        };
        self.materials.iter().enumerate().map(info).collect()
    }

    /// Every animation.
    pub fn clips(&self) -> Vec<ClipInfo> {
        self.clips
            .iter()
            .map(|it| ClipInfo { name: it.name.clone(), duration: it.duration })
            .collect()
    }

    /// The names of the morph targets, each once.
    pub fn morphs(&self) -> Vec<&str> {
        distinct(self.meshes.iter().flat_map(|mesh| &mesh.morphs).map(|morph| morph.name.as_str()))
    }

    /// The names of the avatars' expressions, each once.
    pub fn expressions(&self) -> Vec<&str> {
        distinct(self.avatars.iter().flat_map(|it| &it.expressions).map(|it| it.name.as_str()))
    }

    /// The cameras stored in the file.
    pub fn cameras(&self) -> Vec<CameraInfo> {
        self.cameras.iter().map(|camera| CameraInfo { name: camera.name.clone() }).collect()
    }

    /// One for each VRM avatar.
    pub fn avatars(&self) -> Vec<AvatarInfo> {
        let info = |it: &Avatar| AvatarInfo {
            title: it.title.clone(),
            author: it.author.clone(),
            licence: it.licence.clone(),
        };
        self.avatars.iter().map(info).collect()
    }

    /// [`Scene::shot`] with the defaults for sprites: 128×128, transparent, 12 frames a second,
    /// and no camera of the scene's own.
    pub fn sprite_shot(&self) -> Shot {
        let (mut shot, usual) = (self.shot(), Shot::default());
        if shot.size == usual.size {
            shot.size = [128, 128];
        }
        if shot.motion.fps == usual.motion.fps {
            shot.motion.fps = 12.0;
        }
        shot.style.background = Color::TRANSPARENT;
        shot.camera = Camera { up: shot.camera.up, ..Camera::default() };
        shot
    }

    /// Adds the clips of a VRM animation, FBX or glTF file, ahead of the scene's own.
    ///
    /// Between humanoids (VRM files, and rigs with Mixamo's bone names) a clip is fitted to the
    /// model's own proportions, rest pose and facing. Other rigs are matched by their nodes' names.
    /// A file's only clip takes the file's name.
    ///
    /// # Errors
    /// If the file cannot be read, has no clips, or moves nothing that the scene has.
    pub fn add_clips(&mut self, path: impl AsRef<Path>) -> Result<()> {
        load::clips::add_clips(self, path.as_ref())
    }

    /// The lines that `shot` inks, visible ones first, and the hidden ones whether or not its style
    /// shows them. It needs no GPU. Where lines run together in the picture, only one is given.
    ///
    /// ```
    /// let scene = inkquad::open("box")?;
    /// let lines = scene.lines(&scene.shot())?;
    /// assert!(lines.iter().any(|line| line.hidden && line.kind == inkquad::LineKind::Crease));
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting cannot be used.
    pub fn lines(&self, shot: &Shot) -> Result<Vec<Polyline>> {
        polylines(self, &Setup::new(self, shot)?.frame())
    }

    /// The text of an SVG file of this scene's lines, with hidden lines removed and each kind of
    /// line on a layer of its own. It needs no GPU.
    ///
    /// ```
    /// let scene = inkquad::open("teapot")?;
    /// let mut options = inkquad::SvgOptions::default();
    /// options.paper = Some("a4".parse()?);
    /// let svg = scene.to_svg(&scene.shot(), &options)?;
    /// assert!(svg.contains("Silhouettes"));
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    pub fn to_svg(&self, shot: &Shot, options: &SvgOptions) -> Result<String> {
        svg::document(self, &Setup::new(self, shot)?.frame(), options)
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    names.filter(|name| !name.is_empty() && seen.insert(*name)).collect()
}
