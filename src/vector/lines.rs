//! Which lines a style inks from one point of view, before anything hides them.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::occluders::Surfaces;
use super::screen::Screen;
use super::world::{Instance, World};
use crate::geometry::cutout::Opacity;
use crate::geometry::edges::MeshEdge;
use crate::geometry::intersections::intersections;
use crate::setup::pen::Lining;
use crate::shaders::{
    EDGE_BORDER, EDGE_CUTOUT, EDGE_FADED, EDGE_JUNCTION, EDGE_MATERIAL, EDGE_ONE_SIDED,
};

/// A face at a smaller angle to the line of sight is seen edge-on, whatever rounding says.
const EDGE_ON_SINE: f64 = 1e-5;
/// Faces whose normals' cosine is above this lie in one plane.
const FLAT_COSINE: f64 = 1.0 - 1e-7;

/// Why a line is drawn. A line that is of two kinds counts as the earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LineKind {
    /// The surface turns away from the eye.
    Silhouette,
    /// The surface ends.
    Border,
    /// The surface bends sharply.
    Crease,
    /// Two materials meet.
    Material,
    /// Two surfaces pass through each other.
    Intersection,
    /// A texture's alpha crosses its cutoff.
    Cutout,
}

impl LineKind {
    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Silhouette => "Silhouettes",
            Self::Border => "Borders",
            Self::Crease => "Creases",
            Self::Material => "Materials",
            Self::Intersection => "Intersections",
            Self::Cutout => "Cutouts",
        }
    }

    /// Whether a surface ends at it, as the camera sees it.
    pub(super) fn is_outline(self) -> bool {
        matches!(self, Self::Silhouette | Self::Border | Self::Cutout)
    }
}

pub(super) struct Line {
    pub(super) ends: [DVec3; 2],
    pub(super) kind: LineKind,
    /// It is a crease too, whatever its kind.
    pub(super) is_sharp: bool,
    /// Whose material chooses the pen.
    pub(super) triangle: usize,
    /// It is there only where that triangle is solid.
    pub(super) is_patchy: bool,
    /// Its faces are invisible from here, so it shows only as a hidden line.
    pub(super) is_culled: bool,
}

pub(super) fn find_lines(world: &World, screen: &Screen) -> Vec<Line> {
    if world.materials.iter().all(|material| material.lining == Lining::None) {
        return Vec::new();
    }
    // A hull shows only where a surface turns away or ends.
    let has_inner = world.materials.iter().any(|material| material.lining.pen().is_some());
    let crease = world.style.crease.filter(|_| has_inner);
    let crease_cosine =
        crease.map(|degrees| f64::from(degrees).to_radians().cos().min(FLAT_COSINE));
    let meshes = world.meshes.edges(world.scene);
    let edges = world.instances.par_iter().flat_map(|instance| {
        let edges = meshes[instance.mesh].edges.par_iter().with_min_len(4096);
        edges.filter_map(move |edge| edge_line(world, instance, edge, screen, crease_cosine))
    });
    let mut lines: Vec<Line> = edges.collect();
    if has_inner && world.style.cutout_lines {
        lines
            .extend(world.instances.iter().flat_map(|instance| rim_lines(world, instance, screen)));
    }
    if has_inner && world.style.intersection_lines {
        lines.extend(intersection_lines(world, screen));
    }

    lines
}

fn edge_line(
    world: &World,
    instance: &Instance,
    edge: &MeshEdge,
    screen: &Screen,
    crease_cosine: Option<f64>,
) -> Option<Line> {
    let has = |flag: u32| edge.flags & flag != 0;
    let place = |vertex: u32| world.positions[instance.first_vertex + vertex as usize];
    let ends @ [start, end] = edge.ends.map(place);
    // Both normals are turned the same way round the edge, so the file's winding plays no part.
    let normals =
        edge.wings.map(|wing| (end - start).cross(place(wing) - start).normalize_or_zero());
    let sight = screen.towards_eye(start).normalize_or_zero();
    let [first, second] = normals.map(|normal| normal.dot(sight));
    let bend_cosine = -normals[0].dot(normals[1]);
    let is_edge_on = [first, second].map(|sine| sine.abs() < EDGE_ON_SINE);
    let turns_away = match is_edge_on {
        [false, false] => first * second > 0.0,
        _ => bend_cosine < FLAT_COSINE && !normals.contains(&DVec3::ZERO),
    };
    let is_sharp = !has(EDGE_BORDER)
        && crease_cosine.is_some_and(|limit| bend_cosine < limit || has(EDGE_JUNCTION));
    let kind = if has(EDGE_BORDER) {
        LineKind::Border
    } else if turns_away {
        LineKind::Silhouette
    } else if is_sharp {
        LineKind::Crease
    } else if has(EDGE_MATERIAL) && world.style.material_lines {
        LineKind::Material
    } else {
        return None;
    };

    let triangles = edge.triangles.map(|own| instance.first_triangle + own as usize);
    let is_sheer = triangles.iter().all(|&triangle| world.has_holes(triangle));
    let fitness = |&triangle: &usize| {
        let has_lines = world.materials[world.material_index(triangle)].lining != Lining::None;
        (world.opacity(triangle) != Opacity::Clear, has_lines, !faces_away(world, triangle, screen))
    };
    let triangle = triangles.into_iter().rev().max_by_key(fitness)?;
    let is_culled =
        has(EDGE_ONE_SIDED) && triangles.iter().all(|&at| faces_away(world, at, screen));
    // Only a texture fades a surface out to a shape of its own; vertex alpha just tints it.
    let is_textured = world.material(triangle).color_texture.is_some();
    let is_patchy = is_sheer && (has(EDGE_CUTOUT) || has(EDGE_FADED) && is_textured);
    let line = Line { ends, kind, is_sharp, triangle, is_patchy, is_culled };
    (world.opacity(triangle) != Opacity::Clear).then_some(line)
}

fn rim_lines(world: &World, instance: &Instance, screen: &Screen) -> Vec<Line> {
    let lines = world.meshes.rims(world.scene)[instance.mesh].iter().filter_map(|rim| {
        let triangle = instance.first_triangle + rim.triangle as usize;
        let [a, b, c] = world.corners(triangle);
        let place =
            |weights: Vec3| a + (b - a) * f64::from(weights.y) + (c - a) * f64::from(weights.z);
        (world.opacity(triangle) == Opacity::Mixed).then(|| Line {
            ends: rim.ends.map(place),
            kind: LineKind::Cutout,
            is_sharp: false,
            triangle,
            is_patchy: false,
            is_culled: is_culled(world, triangle, screen),
        })
    });
    lines.collect()
}

fn intersection_lines(world: &World, screen: &Screen) -> Vec<Line> {
    let crossings = intersections(&world.positions, &world.triangles);
    let lines = crossings.into_iter().filter_map(|crossing| {
        let triangles = crossing.triangles.map(|triangle| triangle as usize);
        let middle = crossing.ends[0].midpoint(crossing.ends[1]);
        // The one with holes, if only one has any, is then followed along the whole line.
        let [triangle, other] =
            if world.has_holes(triangles[0]) { triangles } else { [triangles[1], triangles[0]] };
        (!world.has_holes(other) || world.is_solid_at(other, middle)).then(|| Line {
            ends: crossing.ends,
            kind: LineKind::Intersection,
            is_sharp: false,
            triangle,
            is_patchy: world.has_holes(triangle),
            is_culled: triangles.iter().all(|&triangle| is_culled(world, triangle, screen)),
        })
    });
    lines.collect()
}

fn is_culled(world: &World, triangle: usize, screen: &Screen) -> bool {
    !world.material(triangle).double_sided && faces_away(world, triangle, screen)
}

fn faces_away(world: &World, triangle: usize, screen: &Screen) -> bool {
    let sight = screen.towards_eye(world.corners(triangle)[0]).normalize_or_zero();
    world.face_normal(triangle).normalize_or_zero().dot(sight) < -EDGE_ON_SINE
}
