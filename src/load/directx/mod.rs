//! DirectX `.x` files: text, binary or compressed, with frames, materials, skins and clips.

mod animation;
mod binary;
mod material;
mod mesh;
mod object;
mod skin;
mod text;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use glam::{DMat4, DVec3};

use self::material::Materials;
use self::object::{Object, frame_key};
use self::skin::Bone;
use super::text::{decode, line_at};
use super::words;
use crate::error::{Error, Result};
use crate::scene::{Node, Scene};

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    read_tree(bytes).and_then(|root| build(&root, path)).map_err(|cause| Error::input(path, cause))
}

/// Every string, since effects and a program's own templates name files too.
pub(super) fn references(bytes: &[u8]) -> Option<Vec<String>> {
    let root = read_tree(bytes).ok()?;
    let strings = root.descendants().flat_map(|object| &object.strings);
    Some(strings.filter(|it| it.contains('.')).cloned().collect())
}

/// The header is `xof `, then the version, the form and the bits of a float, in four bytes each.
fn read_tree(bytes: &[u8]) -> Result<Object, String> {
    if let Some((header, body)) =
        bytes.split_at_checked(binary::HEADER_BYTES).filter(|_| bytes.starts_with(b"xof "))
    {
        let has_doubles = header.ends_with(b"64");
        match &header[8..12] {
            b"bin " => return binary::read(body, has_doubles),
            b"bzip" => return binary::read(&binary::unpacked(body)?, has_doubles),
            b"tzip" => return text::read(&decode(&binary::unpacked(body)?), 1),
            _ => {}
        }
    }
    let whole = decode(bytes);
    let mut lines = words::lines(&whole).map(|line| line.trim_start());
    let first =
        lines.find(|line| !(line.is_empty() || line.starts_with(['#', '/']))).unwrap_or(&whole);
    let header = first[..first.floor_char_boundary(64)].to_ascii_lowercase();
    let form = header.find("txt").filter(|_| header.starts_with("xof"));
    let form = form.ok_or("it does not start with a .x header such as `xof 0303txt 0032`")?;
    let body = whole[words::offset_in(&whole, first) + form + 3..].trim_start_matches([' ', '\t']);
    let line = line_at(whole.as_bytes(), words::offset_in(&whole, first));
    text::read(body.strip_prefix("0032").or(body.strip_prefix("0064")).unwrap_or(body), line)
}

/// The scene so far, and what is needed to follow names in it.
struct FrameTree<'a> {
    scene: Scene,
    /// For each of the scene's meshes, the origin of its positions, and its bones.
    meshes: Vec<(DVec3, Vec<Bone<'a>>)>,
    /// By the object's address, for meshes in place, and by name, for references.
    mesh_indices: HashMap<*const Object, usize>,
    named_meshes: HashMap<&'a str, usize>,
    frames: HashMap<String, usize>,
}

fn build(root: &Object, path: &Path) -> Result<Scene, String> {
    let (scene, meshes, mesh_indices, named_meshes, frames) = Default::default();
    let mut tree = FrameTree { scene, meshes, mesh_indices, named_meshes, frames };
    let mut materials = Materials::new(root);
    for object in root.descendants().filter(|object| object.is("Mesh")) {
        let (mesh, origin, bones) = mesh::read(object, &mut materials, &mut tree.scene.warnings)?;
        tree.mesh_indices.insert(object, tree.meshes.len());
        tree.named_meshes.entry(&object.name).or_insert(tree.meshes.len());
        tree.meshes.push((origin, bones));
        tree.scene.meshes.push(mesh);
    }
    materials.finish(path, &mut tree.scene)?;

    tree.scene.warnings.extend(lost_references(root));

    root.all("Frame").try_for_each(|frame| tree.add_frame(frame, None))?;
    // A mesh outside any frame is drawn where it is, unless a frame has placed it by name.
    let placed: HashSet<usize> = tree.scene.instances().map(|(_, mesh)| mesh).collect();
    let loose = root.all("Mesh").filter_map(|object| tree.mesh_of(object));
    for mesh in loose.filter(|mesh| !placed.contains(mesh)).collect::<Vec<_>>() {
        tree.add_instance(mesh, None);
    }
    let FrameTree { mut scene, meshes, frames, .. } = tree;
    let mut skins = HashMap::new();
    for (node, mesh) in scene.instances().collect::<Vec<_>>() {
        let (origin, bones) = &meshes[mesh];
        if !bones.is_empty() {
            let add = || skin::add(bones, *origin, node, &frames, &mut scene);
            scene.nodes[node].skin = Some(*skins.entry(mesh).or_insert_with(add));
        }
    }
    scene.clips = animation::clips(root, &frames, &mut scene.warnings)?;
    Ok(scene)
}

/// A warning for each mesh or material that is referred to but never given.
fn lost_references(root: &Object) -> impl Iterator<Item = String> {
    let given = root.descendants().filter(|each| !each.is_reference());
    let names: HashSet<&str> = given.map(|each| each.name.as_str()).collect();
    let users = root.descendants().filter(|each| each.is("Frame") || each.is("MeshMaterialList"));
    let lost =
        users.flat_map(|user| &user.children).filter(move |each| !names.contains(&*each.name));
    lost.map(|reference| reference.fault("is named, but is not in the file"))
}

impl FrameTree<'_> {
    fn add_frame(&mut self, frame: &Object, parent: Option<usize>) -> Result<(), String> {
        let matrix = frame.child("FrameTransformMatrix").map(|matrix| matrix.fields().matrix());
        let local = matrix.unwrap_or(Ok(DMat4::IDENTITY))?;
        let index = self.scene.nodes.len();
        self.frames.entry(frame_key(&frame.name)).or_insert(index);
        self.scene.nodes.push(Node { name: frame.name.clone(), parent, local, ..Node::default() });
        for child in &frame.children {
            if child.is("Frame") {
                self.add_frame(child, Some(index))?;
            } else if let Some(mesh) = self.mesh_of(child) {
                self.add_instance(mesh, Some(index));
            }
        }
        Ok(())
    }

    fn mesh_of(&self, object: &Object) -> Option<usize> {
        if object.is_reference() && !object.name.is_empty() {
            return self.named_meshes.get(object.name.as_str()).copied();
        }
        self.mesh_indices.get(&std::ptr::from_ref(object)).copied()
    }

    /// A frame may hold several meshes, so each gets a node of its own.
    fn add_instance(&mut self, mesh: usize, parent: Option<usize>) {
        let local = DMat4::from_translation(self.meshes[mesh].0);
        self.scene.nodes.push(Node { parent, local, mesh: Some(mesh), ..Node::default() });
    }
}
