//! The node tree, and what hangs on it: skins, cameras, lights and instances.

use glam::{DMat4, DVec3, DVec4, Mat4, Vec3};

use super::accessor::Accessor;
use super::container::Document;
use super::json::Json;
use crate::load::limits;
use crate::raster::color::Color;
use crate::scene::rig::Skin;
use crate::scene::transform::{Transform, unit_rotation};
use crate::scene::{FileCamera, Lens, Node, Scene};
use crate::settings::light::Light;

/// The file's nodes, put in an order with parents first.
pub(super) struct Tree<'a> {
    /// In the new order.
    pub(super) nodes: Vec<TreeNode<'a>>,
    /// The new index of each of the file's nodes.
    places: Vec<usize>,
}

pub(super) struct TreeNode<'a> {
    pub(super) json: Json<'a>,
    pub(super) parent: Option<usize>,
    /// In the scene that is shown, and not hidden.
    visible: bool,
}

impl<'a> Tree<'a> {
    pub(super) fn new(root: Json<'a>, warnings: &mut Vec<String>) -> Result<Self, String> {
        let all = root.get("nodes");
        let count = all.items().len();
        limits::check(count, limits::NODES, "nodes")?;
        let listed = |list: Json<'a>| list.items().filter_map(Json::index).filter(|&it| it < count);
        let children = |node: usize| listed(all.get(node).get("children"));
        let mut parents = vec![None; count];
        let mut waiting = vec![0_usize; count];
        for (parent, child) in (0..count).flat_map(|node| children(node).map(move |it| (node, it)))
        {
            if *parents[child].get_or_insert(parent) != parent {
                warnings.push(format!("node {child} has several parents, and follows the first"));
            }
            waiting[child] += 1;
        }
        let mut ready: Vec<usize> = (0..count).rev().filter(|&node| waiting[node] == 0).collect();
        let mut order = Vec::with_capacity(count);
        while let Some(node) = ready.pop() {
            order.push(node);
            let first_child = ready.len();
            for child in children(node) {
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
            ready[first_child..].reverse();
        }
        if let Some(stuck) = waiting.iter().position(|&parents| parents > 0) {
            return Err(format!("its nodes form a cycle: node {stuck} lies in or below it"));
        }

        let scenes = root.get("scenes");
        let choices = std::iter::once(scenes.at(root.get("scene"))).chain(scenes.items());
        let roots = choices.map(|scene| scene.get("nodes")).find(|it| listed(*it).next().is_some());
        let mut is_root: Vec<bool> =
            parents.iter().map(|it| roots.is_none() && it.is_none()).collect();
        roots.into_iter().flat_map(listed).for_each(|node| is_root[node] = true);
        let mut tree = Self { nodes: Vec::with_capacity(count), places: vec![0; count] };
        for node in order {
            let (json, parent) = (all.get(node), parents[node].map(|parent| tree.places[parent]));
            let hidden = *json.extension("KHR_node_visibility").get("visible").0 == false;
            let visible =
                !hidden && (is_root[node] || parent.is_some_and(|it| tree.nodes[it].visible));
            tree.places[node] = tree.nodes.len();
            tree.nodes.push(TreeNode { json, parent, visible });
        }
        Ok(tree)
    }

    /// The new index of the node that `index` names.
    pub(super) fn place(&self, index: Json) -> Option<usize> {
        self.places.get(index.index()?).copied()
    }

    fn visible(&self) -> impl Iterator<Item = (usize, Json<'a>)> {
        self.nodes.iter().enumerate().filter(|it| it.1.visible).map(|(index, it)| (index, it.json))
    }

    /// The file's meshes that are drawn, in rising order. A file with no nodes shows them all.
    pub(super) fn meshes(&self, root: Json) -> Vec<usize> {
        let count = root.get("meshes").items().len();
        let mut drawn = vec![self.nodes.is_empty(); count];
        let used = self.visible().filter_map(|(_, node)| node.get("mesh").index());
        used.filter(|&mesh| mesh < count).for_each(|mesh| drawn[mesh] = true);
        (0..count).filter(|&mesh| drawn[mesh]).collect()
    }

    /// Fills the scene's nodes, skins, cameras and lights. `meshes` is what [`Self::meshes`] gave.
    pub(super) fn build(
        &self,
        document: &Document,
        meshes: &[usize],
        scene: &mut Scene,
    ) -> Result<(), String> {
        let root = document.root;
        for &TreeNode { json, parent, visible } in &self.nodes {
            let mesh = json.get("mesh").index().filter(|_| visible);
            let mesh = mesh.and_then(|mesh| meshes.binary_search(&mesh).ok());
            let morphs = mesh.map_or(0, |mesh| scene.meshes[mesh].morphs.len());
            document.spend(morphs, size_of::<f32>())?;
            let weights = json.get("weights").present();
            let weights = weights.unwrap_or(root.get("meshes").at(json.get("mesh")).get("weights"));
            let matrix = json.get("matrix").present();
            let matrix = matrix.map(|it| it.numbers_or(DMat4::IDENTITY.to_cols_array()));
            let matrix = matrix.map(|columns| DMat4::from_cols_array(&columns));
            scene.nodes.push(Node {
                name: json.name(),
                parent,
                local: matrix
                    .filter(|it| *it != DMat4::IDENTITY)
                    .unwrap_or(transform(json).matrix()),
                mesh,
                skin: json.get("skin").index(),
                morph_weights: weights.items().take(morphs).map(|it| it.float_or(0.0)).collect(),
            });
        }
        if self.nodes.is_empty() {
            let alone = |mesh| Node { mesh: Some(mesh), ..Node::default() };
            scene.nodes.extend((0..meshes.len()).map(alone));
        }
        for (index, skin) in root.get("skins").items().enumerate() {
            let skin = self.skin(document, skin).map_err(|cause| format!("skin {index}: {cause}"));
            scene.skins.push(skin?);
        }
        for (index, node) in self.visible() {
            add_instances(document, index, node.extension("EXT_mesh_gpu_instancing"), scene)?;
            scene.cameras.extend(camera(root, index, node));
        }
        scene.lights = self.lights(root);
        Ok(())
    }

    fn skin(&self, document: &Document, json: Json) -> Result<Skin, String> {
        let joints = json.get("joints").items().map(|it| self.place(it).unwrap_or(usize::MAX));
        let matrices = match json.get("inverseBindMatrices").present() {
            Some(index) => Accessor::new(document, index)?.floats(0.0)?,
            None => Vec::new(),
        };
        let matrices = matrices.iter().take(joints.len());
        let inverse_binds = matrices.map(|it| Mat4::from_cols_array(it).as_dmat4()).collect();
        Ok(Skin { joints: joints.collect(), inverse_binds, post_transform: None })
    }

    /// Physical units mean nothing to bands of light, so the brightest of each kind gets strength 1.
    fn lights(&self, root: Json) -> Vec<(usize, Light)> {
        const EXTENSION: &str = "KHR_lights_punctual";
        let all = root.extension(EXTENSION).get("lights");
        let light = |(index, node): (usize, Json)| {
            let json = all.at(node.extension(EXTENSION).get("light")).present()?;
            let color: Vec3 = json.get("color").floats_or([1.0; 3]);
            let light = Light {
                dir: [0.0, 0.0, 1.0],
                at: (json.get("type").text() != "directional").then_some([0.0; 3]),
                color: Color::from_linear(color.clamp(Vec3::ZERO, Vec3::ONE)),
                strength: json.get("intensity").float_or(1.0),
                ..Light::default()
            };
            (light.strength > 0.0).then_some((index, light))
        };
        let mut lights: Vec<(usize, Light)> = self.visible().filter_map(light).collect();
        let mut brightest = [0.0_f32; 2];
        for (_, light) in &lights {
            let brightest = &mut brightest[usize::from(light.at.is_some())];
            *brightest = brightest.max(light.strength);
        }
        for (_, light) in &mut lights {
            light.strength /= brightest[usize::from(light.at.is_some())];
        }
        lights
    }
}

/// A node's translation, rotation and scale, as the file gives them.
pub(super) fn transform(node: Json) -> Transform {
    Transform {
        translation: node.get("translation").numbers_or([0.0; 3]).into(),
        rotation: unit_rotation(node.get("rotation").numbers_or([0.0, 0.0, 0.0, 1.0]).into()),
        scale: node.get("scale").numbers_or([1.0; 3]).into(),
    }
}

fn camera(root: Json, index: usize, node: Json) -> Option<FileCamera> {
    let json = root.get("cameras").at(node.get("camera"));
    let lens = match json.get("perspective").get("yfov").number() {
        Some(radians) => Lens::Perspective { fov: radians.to_degrees() },
        None => Lens::Orthographic {
            height: 2.0 * json.get("orthographic").get("ymag").number()?.abs(),
        },
    };
    let name = Some(json.name()).filter(|name| !name.is_empty()).unwrap_or_else(|| node.name());
    Some(FileCamera { name, node: index, lens })
}

/// Hands the node's mesh to one child for each instance.
fn add_instances(
    document: &Document,
    node: usize,
    instancing: Json,
    scene: &mut Scene,
) -> Result<(), String> {
    let read = |name| match instancing.get("attributes").get(name).present() {
        Some(index) => Accessor::new(document, index)?.floats::<4>(0.0),
        None => Ok(Vec::new()),
    };
    let lists = [read("TRANSLATION")?, read("ROTATION")?, read("SCALE")?];
    let count = lists.iter().map(Vec::len).max().unwrap_or(0);
    if count == 0 || scene.nodes[node].mesh.is_none() {
        return Ok(());
    }
    limits::check(scene.nodes.len() + count, limits::NODES, "nodes and instances")?;
    let model = Node { name: String::new(), parent: Some(node), ..scene.nodes[node].clone() };
    let morphs = scene.nodes[node].mesh.take().map_or(0, |mesh| scene.meshes[mesh].morphs.len());
    document.spend(count * morphs, size_of::<f32>())?;
    for index in 0..count {
        let [translation, rotation, scale] =
            lists.each_ref().map(|list| list.get(index).map(|it| DVec4::from(it.map(f64::from))));
        let transform = Transform {
            translation: translation.unwrap_or_default().truncate(),
            rotation: unit_rotation(rotation.unwrap_or_default()),
            scale: scale.map_or(DVec3::ONE, DVec4::truncate),
        };
        scene.nodes.push(Node { local: transform.matrix(), ..model.clone() });
    }
    Ok(())
}
