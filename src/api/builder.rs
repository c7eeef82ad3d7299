//! Scenes from a program's own arrays.

use std::sync::Arc;

use glam::{DMat4, DQuat, DVec3, DVec4, Vec4};

use crate::error::{Error, ErrorKind, Result};
use crate::load;
use crate::load::assemble::{extend_parts, group_by_material};
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::material::{Alpha, Material, Sampling, Texture};
use crate::scene::mesh::{Mesh, Part};
use crate::scene::{Node, Scene};

/// Gathers meshes, materials and nodes, and makes a [`Scene`] of them.
///
/// ```
/// use inkquad::{Color, MaterialData, MeshData, NodeData, SceneBuilder};
///
/// let mut builder = SceneBuilder::new();
/// let mut mesh = MeshData::new(vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], vec![[0, 1, 2]]);
/// mesh.material = Some(builder.add_material(MaterialData::new(Color::rgb(200, 40, 40))));
/// let mesh = builder.add_mesh(mesh);
/// for x in [0.0, 2.0] {
///     builder.add_node(NodeData::instance(mesh).at([x, 0.0, 0.0]));
/// }
/// assert_eq!(builder.build()?.counts().triangles, 2);
/// # Ok::<(), inkquad::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SceneBuilder {
    meshes: Vec<MeshData>,
    materials: Vec<MaterialData>,
    nodes: Vec<NodeData>,
    up: Option<[f64; 3]>,
}

/// Indexed triangles. Each list of vertex data is empty, or as long as `positions`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeshData {
    /// What messages call it.
    pub name: String,
    /// One for each vertex.
    pub positions: Vec<[f32; 3]>,
    /// Indices into `positions`, counter-clockwise from the front.
    pub triangles: Vec<[u32; 3]>,
    /// Without these, normals are made from the faces.
    pub normals: Vec<[f32; 3]>,
    /// Texture coordinates, with (0, 0) at the image's top left.
    pub uvs: Vec<[f32; 2]>,
    /// These multiply the material's colour.
    pub colors: Vec<Color>,
    /// What [`SceneBuilder::add_material`] returned. With none, the mesh is white under its
    /// vertex colours, or else the colour of clay.
    pub material: Option<usize>,
    /// One material for each triangle, in place of `material`.
    pub triangle_materials: Vec<usize>,
}

/// What a surface is made of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MaterialData {
    /// What [`Style::materials`](crate::Style::materials) knows it by.
    pub name: String,
    /// Its colour and alpha, which multiply the texture.
    pub color: Color,
    /// An image that the mesh's UVs lay on it, repeating. Materials that share one upload it once.
    pub texture: Option<Arc<Image>>,
    /// Show the texture's texels as squares.
    pub nearest: bool,
    /// Light that is added after shading.
    pub emission: Color,
    /// What alpha does.
    pub alpha_mode: AlphaMode,
    /// Whether the backs of triangles are drawn. They are by default.
    pub double_sided: bool,
    /// Whether light leaves its colour alone.
    pub unlit: bool,
}

/// What a material's alpha does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Nothing.
    #[default]
    Opaque,
    /// The surface is drawn only where alpha is at least this.
    Cutout(f32),
    /// It lets what lies behind show through.
    Blend,
}

/// A place in the scene's tree. Any number of nodes can show one mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeData {
    /// What messages and [`Scene::nodes`] call it.
    pub name: String,
    /// What [`SceneBuilder::add_node`] returned for the earlier node that carries it.
    pub parent: Option<usize>,
    /// From its space to its parent's, as a list of columns. The last holds the translation.
    pub transform: [[f64; 4]; 4],
    /// What [`SceneBuilder::add_mesh`] returned.
    pub mesh: Option<usize>,
}

impl MeshData {
    /// Triangles with nothing but their positions.
    pub fn new(positions: Vec<[f32; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        Self { positions, triangles, ..Self::default() }
    }
}

impl MaterialData {
    /// A plain colour, which is blended if its alpha is not full.
    pub fn new(color: Color) -> Self {
        Self {
            name: String::new(),
            color,
            texture: None,
            nearest: false,
            emission: Color::BLACK,
            alpha_mode: if color.0[3] < 255 { AlphaMode::Blend } else { AlphaMode::Opaque },
            double_sided: true,
            unlit: false,
        }
    }
}

impl Default for NodeData {
    fn default() -> Self {
        Self {
            name: String::new(),
            parent: None,
            transform: DMat4::IDENTITY.to_cols_array_2d(),
            mesh: None,
        }
    }
}

impl NodeData {
    /// A node that shows `mesh` as it is.
    pub fn instance(mesh: usize) -> Self {
        Self { mesh: Some(mesh), ..Self::default() }
    }

    /// The same node, with its origin at `place` in its parent.
    #[must_use]
    pub fn at(mut self, place: [f64; 3]) -> Self {
        self.transform[3][..3].copy_from_slice(&place);
        self
    }
}

impl SceneBuilder {
    /// An empty scene, in which +Y is up.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a mesh, and returns its index. If no node is ever added, each mesh is shown once.
    pub fn add_mesh(&mut self, mesh: MeshData) -> usize {
        self.meshes.push(mesh);
        self.meshes.len() - 1
    }

    /// Adds a material, and returns its index, which is also its id in [`Channels`](crate::Channels).
    pub fn add_material(&mut self, material: MaterialData) -> usize {
        self.materials.push(material);
        self.materials.len() - 1
    }

    /// Adds a node, and returns its index, which is also its id in [`Channels`](crate::Channels).
    pub fn add_node(&mut self, node: NodeData) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Says which way is up. With +Z up the model faces −Y, as in CAD programs.
    pub fn set_up(&mut self, up: [f64; 3]) {
        self.up = Some(up);
    }

    /// Checks everything as a file is checked. A triangle with an index out of range or a NaN is
    /// left out, and [`Scene::warnings`] says so.
    ///
    /// # Errors
    /// If a list has the wrong length, a mesh, material or parent does not exist, or nothing is
    /// left to draw.
    pub fn build(self) -> Result<Scene> {
        self.assemble().map_err(|cause| {
            Error::new(ErrorKind::Input, format!("cannot build the scene: {cause}"))
        })
    }

    fn assemble(self) -> Result<Scene, String> {
        let mut scene = Scene::default();
        let mut stand_ins = [None; 2];
        if let Some(up) = self.up {
            let up = DVec3::from(up).try_normalize().ok_or("up is no direction")?;
            (scene.up, scene.front) = (up, DQuat::from_rotation_arc(scene.up, up) * scene.front);
        }
        let given = self.materials.len();
        scene.materials = self.materials.into_iter().map(material).collect();
        for (index, data) in self.meshes.into_iter().enumerate() {
            let label = if data.name.is_empty() {
                format!("mesh {index}")
            } else {
                format!("mesh `{}`", data.name)
            };
            let faults = check_mesh(&data, &scene.materials[..given])
                .map_err(|cause| format!("{label} {cause}"))?;
            scene.warnings.extend(faults.into_iter().map(|fault| format!("{label} {fault}")));
            let has_colors = !data.colors.is_empty();
            let stand_in = || {
                *stand_ins[usize::from(has_colors)].get_or_insert_with(|| {
                    let clay = Material::default();
                    scene.materials.push(if has_colors {
                        Material { color: Vec4::ONE, ..clay }
                    } else {
                        clay
                    });
                    scene.materials.len() - 1
                })
            };
            scene.meshes.push(mesh(data, stand_in));
        }
        let mut nodes = self.nodes;
        if nodes.is_empty() {
            let instance = |(index, mesh): (usize, &Mesh)| NodeData {
                name: mesh.name.clone(),
                ..NodeData::instance(index)
            };
            nodes = scene.meshes.iter().enumerate().map(instance).collect();
        }
        let mut is_used = vec![false; scene.meshes.len()];
        for (index, NodeData { name, parent, transform, mesh }) in nodes.into_iter().enumerate() {
            if let Some(parent) = parent.filter(|&parent| parent >= index) {
                return Err(format!(
                    "node {index} has node {parent} for its parent, which must come before it"
                ));
            }
            if let Some(mesh) = mesh {
                *is_used.get_mut(mesh).ok_or_else(|| {
                    format!("node {index} shows mesh {mesh}, which does not exist")
                })? = true;
            }
            let local = DMat4::from_cols_array_2d(&transform);
            if local.is_finite() && local.row(3) != DVec4::W {
                return Err(format!(
                    "node {index}'s transform is not affine; give it as columns, with the translation in the last"
                ));
            }
            scene.nodes.push(Node { name, parent, local, mesh, ..Node::default() });
        }
        let unused = is_used.iter().enumerate().filter(|(_, is_used)| !**is_used);
        scene.warnings.extend(unused.map(|(index, _)| format!("no node shows mesh {index}")));
        load::repair::repair(&mut scene)?;
        Ok(scene)
    }
}

/// What is wrong with a mesh but can be worked round, or else what cannot.
fn check_mesh(data: &MeshData, materials: &[Material]) -> Result<Vec<&'static str>, String> {
    let (vertices, triangles) =
        ((data.positions.len(), "positions"), (data.triangles.len(), "triangles"));
    for (count, what, (needed, of)) in [
        (data.normals.len(), "normals", vertices),
        (data.uvs.len(), "UVs", vertices),
        (data.colors.len(), "colours", vertices),
        (data.triangle_materials.len(), "materials", triangles),
    ] {
        if count != 0 && count != needed {
            return Err(format!("has {count} {what} for {needed} {of}"));
        }
    }
    let mut is_textured = false;
    for &index in data.material.iter().chain(&data.triangle_materials) {
        let material = materials
            .get(index)
            .ok_or_else(|| format!("has material {index}, which does not exist"))?;
        is_textured |= material.color_texture.is_some();
    }
    let has_nan = |numbers: &[f32]| numbers.iter().any(|number| !number.is_finite());
    let faults = [
        (
            has_nan(data.normals.as_flattened()),
            "has normals that are not finite; they are made anew",
        ),
        (has_nan(data.uvs.as_flattened()), "has UVs that are not finite; they are taken as 0"),
        (is_textured && data.uvs.is_empty(), "has a texture but no UVs"),
    ];
    Ok(faults.into_iter().filter_map(|(holds, fault)| holds.then_some(fault)).collect())
}

fn material(data: MaterialData) -> Material {
    let sampling = Sampling { nearest_when_magnified: data.nearest, ..Sampling::default() };
    Material {
        name: data.name,
        color: data.color.linear_rgba(),
        color_texture: data.texture.map(|image| Texture { sampling, ..Texture::new(image) }),
        emission: data.emission.linear(),
        alpha: match data.alpha_mode {
            AlphaMode::Opaque => Alpha::Opaque,
            AlphaMode::Cutout(cutoff) => Alpha::Cutout(cutoff),
            AlphaMode::Blend => Alpha::Blend,
        },
        double_sided: data.double_sided,
        unlit: data.unlit,
        ..Material::default()
    }
}

/// `stand_in` gives the material of a mesh that names none.
fn mesh(data: MeshData, stand_in: impl FnOnce() -> usize) -> Mesh {
    let stored =
        |color: &Color| color.linear_rgba().to_array().map(|it| (it * 65535.0 + 0.5) as u16);
    let mut mesh = Mesh {
        name: data.name,
        positions: bytemuck::cast_vec(data.positions),
        normals: bytemuck::cast_vec(data.normals),
        uvs: [bytemuck::cast_vec(data.uvs), Vec::new()],
        colors: data.colors.iter().map(stored).collect(),
        triangles: data.triangles,
        ..Mesh::default()
    };
    if data.triangle_materials.is_empty() {
        let material = data.material.unwrap_or_else(stand_in);
        mesh.parts = vec![Part { triangles: 0..mesh.triangles.len(), material }];
    }
    for (index, material) in data.triangle_materials.into_iter().enumerate() {
        extend_parts(&mut mesh.parts, index + 1, material);
    }
    group_by_material(&mut mesh);
    mesh
}
