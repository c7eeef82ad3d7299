//! One record for each edge: its two ends, and the far corner, or wing, of each of its faces.

use std::f32::consts::TAU;

use glam::Vec3;

use super::cutout::along_edge::alpha_changes;
use super::surface::Surface;
use super::topology::{BORDER, JUNCTION, next, previous};
use crate::scene::material::Alpha;
use crate::shaders::{
    EDGE_BORDER, EDGE_CUTOUT, EDGE_FADED, EDGE_INK_ONLY, EDGE_JUNCTION, EDGE_MATERIAL,
    EDGE_ONE_SIDED, EDGE_SAME_WAY, EDGE_SHADOW_ONLY, EDGE_SHEER_FIRST, EDGE_SHEER_SECOND,
    SHARP_DEGREES,
};

/// An edge in terms of a [`Surface`]'s corners. The first face runs from the first end to the second.
#[derive(Clone, Copy, Debug)]
pub(super) struct CornerEdge {
    pub(super) ends: [u32; 2],
    /// The same corner twice on a border.
    pub(super) wings: [u32; 2],
    /// `EDGE_*` in constants.glsl.
    pub(super) flags: u32,
    /// The cosine of the angle between the faces' normals, were their windings to agree.
    pub(super) bend_cosine: f32,
}

impl CornerEdge {
    /// The sine of half the bend, which rises with it all the way to 180° and needs no arc cosine.
    pub(super) fn half_sine(&self) -> f32 {
        ((1.0 - self.bend_cosine) / 2.0).clamp(0.0, 1.0).sqrt()
    }

    pub(super) fn is_border_or_sharp(&self) -> bool {
        self.flags & EDGE_BORDER != 0
            || self.bend_cosine <= (SHARP_DEGREES as f32).to_radians().cos()
    }
}

/// Gives the records that `side` owns. Each edge has one owner, and usually one record; where
/// ink and shadows need to see different wings, each gets its own.
pub(super) fn edges_of(surface: &Surface, side: u32, mut give: impl FnMut(CornerEdge)) {
    let other = match surface.topology.twins[side as usize] {
        JUNCTION => return junction_edges(surface, side, give),
        BORDER if is_overlapped(surface, side) => {
            return give(edge_record(surface, side, None, EDGE_SHADOW_ONLY));
        }
        BORDER => None,
        _ => match surface.topology.twin(side) {
            Some(twin) if side < twin => Some(twin),
            _ => return,
        },
    };
    let is_sliver = |side: u32| surface.normal(side) == Vec3::ZERO;
    if !is_sliver(side) && !other.is_some_and(is_sliver) {
        return give(edge_record(surface, side, other, 0));
    }
    give(edge_record(surface, side, other, EDGE_SHADOW_ONLY));
    // A sliver fills a T-junction. Its short sides reach through it to the face beyond, and
    // its long side, which they cover, is not inked.
    let (own, sliver) = match other {
        Some(other) if is_sliver(other) && !is_sliver(side) => (side, other),
        Some(other) if !is_sliver(other) => (other, side),
        _ => return,
    };
    if let Some(beyond) = beyond_sliver(surface, sliver) {
        let mut edge = edge_record(surface, own, beyond, EDGE_INK_ONLY);
        edge.flags &= !EDGE_SAME_WAY;
        edge.bend_cosine = beyond.map_or(1.0, |it| surface.normal(own).dot(surface.normal(it)));
        give(edge);
    }
}

/// Whether, on both its other sides, a face folds back over this one in its own plane. Some
/// exporters write a polygon as triangles that overlap, and a border among those is no outline.
fn is_overlapped(surface: &Surface, border: u32) -> bool {
    let inwards = |side: u32| {
        let [start, end, wing] = surface.positions_from(side);
        (wing - start).reject_from(end - start).normalize_or_zero()
    };
    [next(border), previous(border)].into_iter().all(|side| {
        let Some(&junction) = surface.junction_of.get(&side) else { return false };
        let mut others =
            surface.topology.junctions[junction].iter().filter(|&&other| other != side);
        others.any(|&other| inwards(other).dot(inwards(side)) > 0.9999)
    })
}

/// The side across the slivers that begin at `side`, or `Some(None)` if they end in a border.
/// None if `side` is itself a sliver's longest.
fn beyond_sliver(surface: &Surface, mut side: u32) -> Option<Option<u32>> {
    const MAX_IN_A_ROW: usize = 16;
    let length =
        |side: &u32| surface.position(*side).distance_squared(surface.position(next(*side)));
    for step in 0..MAX_IN_A_ROW {
        let sides = [side, next(side), previous(side)].into_iter();
        let longest = sides.max_by(|a, b| length(a).total_cmp(&length(b)).then(a.cmp(b)))?;
        if longest == side && step == 0 {
            return None;
        }
        match surface.topology.twin(if longest == side { next(side) } else { longest }) {
            Some(twin) if surface.normal(twin) == Vec3::ZERO => side = twin,
            beyond => return Some(beyond),
        }
    }
    None
}

/// Each face of a junction casts on its own. Ink sees the two with the widest gap between
/// them: if they are on one side of the eye's plane, so are all the others.
fn junction_edges(surface: &Surface, side: u32, mut give: impl FnMut(CornerEdge)) {
    give(edge_record(surface, side, None, EDGE_SHADOW_ONLY | EDGE_JUNCTION));
    let junctions = &surface.topology.junctions;
    let owned = surface.junction_of[&side];
    if junctions[owned][0] != side {
        return;
    }
    let [start, end, _] = surface.positions_from(side);
    let (x, y) = (end - start).normalize_or(Vec3::Z).any_orthonormal_pair();
    let bearing = |&side: &u32| {
        let wing = surface.position(previous(side)) - start;
        (wing.dot(y).atan2(wing.dot(x)), side)
    };
    let with_area = junctions[owned].iter().filter(|&&side| surface.normal(side) != Vec3::ZERO);
    let mut around: Vec<_> = with_area.map(bearing).collect();
    around.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(bearing, first)) = around.first() else { return };
    around.push((bearing + TAU, first));
    let gap = |pair: &&[(f32, u32)]| pair[1].0 - pair[0].0;
    if let Some(&[(_, a), (_, b)]) = around.windows(2).max_by(|a, b| gap(a).total_cmp(&gap(b))) {
        let junction = if around.len() > 3 { EDGE_JUNCTION } else { 0 };
        give(edge_record(surface, a, Some(b).filter(|&b| b != a), EDGE_INK_ONLY | junction));
    }
}

fn edge_record(surface: &Surface, side: u32, other: Option<u32>, mut flags: u32) -> CornerEdge {
    let second = other.unwrap_or(side);
    let faces = [surface.face(side), surface.face(second)];
    let materials = faces.map(|face| surface.material_index(face));
    let same_way = other.is_some_and(|other| surface.topology.same_way(side, other));
    let is_patchy = faces.iter().all(|face| face.patchy);
    let blends = || surface.materials[materials[0]].alpha == Alpha::Blend;
    for (holds, flag) in [
        (other.is_none(), EDGE_BORDER),
        (materials[0] != materials[1], EDGE_MATERIAL),
        (same_way, EDGE_SAME_WAY),
        (!faces[0].is_solid(), EDGE_SHEER_FIRST),
        (!faces[1].is_solid(), EDGE_SHEER_SECOND),
        (is_patchy && !blends(), EDGE_CUTOUT),
        (is_patchy && blends(), EDGE_FADED),
        (faces.iter().all(|face| !face.double_sided && !face.backed), EDGE_ONE_SIDED),
    ] {
        flags |= if holds { flag } else { 0 };
    }
    if !surface.mesh.roles.is_empty() && !surface.mesh.role(side as usize / 3).is_lined() {
        flags |= EDGE_SHADOW_ONLY;
    }
    let cosine = surface.normal(side).dot(surface.normal(second));
    let mut edge = CornerEdge {
        ends: [side, next(side)],
        wings: [previous(side), previous(second)],
        flags,
        bend_cosine: if same_way { -cosine } else { cosine },
    };
    let is_cut_away = |side: u32, material: usize| {
        let ends = [side, next(side)].map(|corner| surface.vertex(corner));
        matches!(alpha_changes(&surface.materials[material], &surface.mesh, ends), (false, changes) if changes.is_empty())
    };
    if flags & EDGE_CUTOUT != 0
        && edge.is_border_or_sharp()
        && is_cut_away(side, materials[0])
        && (second == side || is_cut_away(second, materials[1]))
    {
        edge.flags |= EDGE_FADED;
    }
    edge
}
