//! Which FBX nodes can be seen: hidden nodes and layers, levels of detail, and keyed visibility.

use std::collections::{HashMap, HashSet};

use super::convert::{id, is_from_blender};
use crate::load::words::quoted;

pub(super) const PROPERTY: &str = "Visibility";

/// For each node, with what it inherits.
pub(super) struct Visibility(Vec<State>);

#[derive(Clone, Copy)]
struct State {
    /// False where no clip can show it.
    ever: bool,
    at_rest: bool,
    /// Whether some clip changes its own visibility.
    is_keyed: bool,
    /// The nearest ancestor of which that is so, and which hides it.
    keyed_ancestor: Option<usize>,
}

impl Visibility {
    pub(super) fn new(file: &ufbx::Scene, warnings: &mut Vec<String>) -> Self {
        let hidden_layers = file.display_layers.iter().filter(|layer| !layer.visible);
        let in_hidden_layer: HashSet<usize> =
            hidden_layers.flat_map(|layer| &layer.nodes).map(|node| id(&node.element)).collect();
        let (keyed, is_finest) = (keyed_nodes(file), levels_of_detail(file));
        let mut states: Vec<State> = Vec::with_capacity(file.nodes.len());
        let mut is_coarse: Vec<bool> = Vec::with_capacity(file.nodes.len());
        for (index, node) in file.nodes.iter().enumerate() {
            let parent = node.parent.as_ref().map(|parent| id(&parent.element));
            let level = is_finest.get(&index).copied();
            is_coarse.push(level == Some(false) || parent.is_some_and(|it| is_coarse[it]));
            let is_allowed =
                is_on(node, "Show") && !in_hidden_layer.contains(&index) && !is_coarse[index];
            // A group hides the levels that its camera did not need as the file was written.
            let at_rest = is_allowed && (level.is_some() || is_on(node, PROPERTY));
            let is_keyed = is_allowed && keyed.contains(&index);
            let mut state =
                State { ever: at_rest || is_keyed, at_rest, is_keyed, keyed_ancestor: None };
            if let Some(parent) = parent.filter(|_| inherits(file, node)) {
                let above = states[parent];
                state.ever &= above.ever;
                state.at_rest &= above.at_rest;
                state.keyed_ancestor = above.is_keyed.then_some(parent).or(above.keyed_ancestor);
            }
            states.push(state);
        }
        for (coarse, kind) in [(false, "hidden meshes"), (true, "coarser levels of detail")] {
            let left_out = (&file.nodes).into_iter().zip(&states).zip(&is_coarse);
            let left_out = left_out.filter(|((_, state), it)| !state.ever && **it == coarse);
            let meshes = left_out.map(|((node, _), _)| node).filter(|node| node.mesh.is_some());
            warnings.extend(warning(kind, meshes));
        }
        Self(states)
    }

    pub(super) fn is_ever_visible(&self, node: &ufbx::Node) -> bool {
        self.0[id(&node.element)].ever
    }

    pub(super) fn is_visible_at_rest(&self, node: &ufbx::Node) -> bool {
        self.0[id(&node.element)].at_rest
    }

    pub(super) fn is_animated(&self, node: &ufbx::Node) -> bool {
        self.keyed_nodes(node).next().is_some()
    }

    /// The nodes whose keys can hide `node`.
    pub(super) fn keyed_nodes(&self, node: &ufbx::Node) -> impl Iterator<Item = usize> {
        let chain = std::iter::successors(Some(id(&node.element)), |&it| self.0[it].keyed_ancestor);
        chain.filter(|&it| self.0[it].is_keyed)
    }
}

/// A switch that is on unless the file says otherwise. ufbx's own `visible` reads a whole number,
/// which files from 3ds Max 6 and 7 do not have.
fn is_on(node: &ufbx::Node, property: &str) -> bool {
    node.element.props.find_prop(property).is_none_or(|prop| prop.value_vec4.x > 0.0)
}

/// Blender hides an object without its children, though its files do not say so.
fn inherits(file: &ufbx::Scene, node: &ufbx::Node) -> bool {
    node.is_geometry_transform_helper
        || !is_from_blender(file) && is_on(node, "Visibility Inheritance")
}

/// Exporters key every node's visibility, so only keys that change something count.
fn keyed_nodes(file: &ufbx::Scene) -> HashSet<usize> {
    let props = file.anim_layers.iter().flat_map(|layer| layer.anim_props.iter());
    let keyed = props.filter(|prop| prop.prop_name == PROPERTY).filter_map(|prop| {
        let node = ufbx::as_node(&prop.element)?;
        let mut keys = prop.anim_value.curves[0].as_ref()?.keyframes.iter();
        keys.any(|key| (key.value > 0.0) != is_on(node, PROPERTY)).then(|| id(&node.element))
    });
    keyed.collect()
}

/// For each node that is a level of detail: true if it is a group's finest, and false if it is
/// not the finest.
fn levels_of_detail(file: &ufbx::Scene) -> HashMap<usize, bool> {
    let mut is_finest = HashMap::new();
    // Game engines also take siblings called rock_LOD0, rock_LOD1 and so on for a group.
    let named = file.nodes.iter().filter_map(|node| {
        let name = node.element.name.to_ascii_lowercase();
        let (stem, level) = name.rsplit_once("_lod")?;
        let group = (id(&node.parent.as_ref()?.element), stem.to_owned());
        Some((group, level.parse::<u32>().ok()?, id(&node.element)))
    });
    let mut named: Vec<_> = named.collect();
    named.sort();
    for group in named.chunk_by(|a, b| a.0 == b.0) {
        let coarser = group.iter().filter(|(_, level, _)| *level > group[0].1);
        is_finest.extend(coarser.map(|&(.., node)| (node, false)));
    }
    for group in file.lod_groups.iter().flat_map(|group| &group.element.instances) {
        // The order of the connections is that of the levels; `children` has lost it.
        let children = group.element.connections_dst.iter().filter_map(|it| ufbx::as_node(&it.src));
        let levels = children.filter(|it| !it.is_geometry_transform_helper && !it.is_scale_helper);
        is_finest.extend(levels.enumerate().map(|(level, node)| (id(&node.element), level == 0)));
    }
    is_finest
}

fn warning<'a>(kind: &str, mut nodes: impl Iterator<Item = &'a ufbx::Node>) -> Option<String> {
    let first = nodes.next()?;
    let named = first.parent.as_deref().filter(|_| first.is_geometry_transform_helper);
    let name = quoted(&named.unwrap_or(first).element.name);
    Some(match nodes.count() {
        0 => format!("{kind} are left out: {name}"),
        more => format!("{kind} are left out: {name} and {more} more"),
    })
}
