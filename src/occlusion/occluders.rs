//! Finds the cells that opaque faces fill, and the farthest that those faces are there.
//!
//! A depth sample at a cell's centre could miss a slit beside it. So from the face at the centre, every
//! side that passes through the cell is crossed. If each leads to a face that is drawn and looks the same
//! way, the surface has no rim in the cell, and fills it.

use glam::{DMat4, DVec2, DVec3, DVec4, Vec4Swizzles};
use rayon::prelude::*;

use super::grid::Grid;
use super::triangle::Triangle;
use crate::geometry::Geometry;
use crate::geometry::chunk::Facing;
use crate::geometry::occluders::{MAX_OCCLUDER_FACES, NO_NEIGHBOUR, OccluderMesh, Patch};
use crate::setup::frame::Frame;
use crate::setup::material::styled_materials;

/// In cells: smaller faces cost more to try than they save, and smaller meshes fill too few cells.
pub(super) const MIN_FACE_SIZE: f64 = 0.3;
const MIN_MESH_RADIUS: f64 = 3.0;
/// So many surfaces are tried in a cell, from the nearest on, and so many faces of each.
const LAYERS: usize = 4;
const MAX_FACES_A_CELL: usize = 48;
/// In cells. Rounding must not let a centre slip between two faces.
const NEAR_CENTRE: f64 = 1e-4;
/// No rasteriser moves a corner farther than this.
const SNAP_PX: f64 = 0.25;
/// What a cell hides lies behind it by so many pixels' widths, and by this share of its distance.
const SLACK_PX: f64 = 2.0;
const SLACK_SHARE: f64 = 1e-4;
const ROWS_A_THREAD: usize = 8;

/// A mesh as one node places it.
struct Occluder<'a> {
    mesh: &'a OccluderMesh,
    /// From its positions to places times w.
    matrix: DMat4,
    /// Among its positions: a point with w = 1, or the direction towards the eye with w = 0.
    eye: DVec4,
    /// The cells that one of its units spans, where w is 1.
    scale: f64,
    is_mirrored: bool,
    is_around_eye: bool,
}

/// A face at a cell's centre.
#[derive(Clone, Copy)]
struct Sample {
    nearness: f32,
    occluder: u32,
    face: u32,
}

struct Occluders<'a> {
    grid: &'a Grid,
    all: Vec<Occluder<'a>>,
    /// For each material.
    double_sided: Vec<bool>,
}

/// For each cell, row by row, a nearness below which all is hidden. Empty if nothing can hide anything.
pub(super) fn hiding_nearness(grid: &Grid, geometry: &Geometry, frame: &Frame) -> Vec<f32> {
    let scene = &*geometry.drawn;
    let rigid: Vec<_> = scene.instances().filter(|&(node, _)| !scene.deforms(node)).collect();
    let placed = rigid
        .par_iter()
        .with_min_len(16)
        .filter_map(|&(node, mesh)| Occluder::new(grid, geometry, frame, node, mesh));
    let all: Vec<Occluder> = placed.collect();
    if all.is_empty() {
        return Vec::new();
    }
    let materials = styled_materials(scene, frame.pose, frame.style, frame.view.size);
    let occluders = Occluders {
        grid,
        all,
        double_sided: materials.iter().map(|it| it.material.double_sided).collect(),
    };
    let patches = occluders.largest_patches();
    let sampled: Vec<Vec<_>> = patches
        .par_iter()
        .with_min_len(8)
        .map(|&(index, patch)| occluders.faces_on_centres(index, patch))
        .collect();
    let width = grid.size.x as usize;
    let mut nearness = vec![f32::NEG_INFINITY; width * grid.size.y as usize];
    nearness.par_chunks_mut(width * ROWS_A_THREAD).enumerate().for_each(|(band, cells)| {
        occluders.fill_rows(sampled.iter().flatten(), band * ROWS_A_THREAD, cells);
    });
    nearness
}

impl<'a> Occluder<'a> {
    /// None if its faces look too small.
    fn new(
        grid: &Grid,
        geometry: &'a Geometry,
        frame: &Frame,
        node: usize,
        mesh: usize,
    ) -> Option<Self> {
        let (mesh, view) = (&geometry.meshes[mesh], &frame.view);
        let to_world = DMat4::from_translation(-view.eye)
            * frame.pose.world[node]
            * DMat4::from_translation(mesh.origin.into());
        let (matrix, determinant) = (grid.matrix * to_world, to_world.determinant());
        let longest_axis =
            [0, 1, 2].map(|axis| to_world.col(axis).length()).into_iter().fold(0.0, f64::max);
        let (bounds, scale) = (mesh.bounds(), longest_axis * view.focal_px() / grid.cell_px);
        let nearest = bounds
            .corners()
            .map(|corner| (matrix * corner.as_dvec3().extend(1.0)).w)
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        let is_large =
            |size: f32, least: f64| size > 0.0 && f64::from(size) * scale > least * nearest;
        if !(determinant.is_normal()
            && is_large(mesh.largest_face_size, MIN_FACE_SIZE)
            && is_large(bounds.radius(), MIN_MESH_RADIUS))
        {
            return None;
        }
        let eye = if view.is_orthographic() { view.axes().z_axis.extend(0.0) } else { DVec4::W };
        Some(Self {
            mesh: mesh.occluders(),
            matrix,
            eye: to_world.inverse() * eye,
            scale,
            is_mirrored: determinant < 0.0,
            is_around_eye: nearest <= grid.min_w,
        })
    }

    fn triangle(&self, face: u32) -> Triangle {
        let corners = self.mesh.faces[face as usize].corners;
        Triangle::new(corners.map(|vertex| {
            self.matrix * self.mesh.positions[vertex as usize].as_dvec3().extend(1.0)
        }))
    }

    fn is_back(&self, triangle: &Triangle) -> bool {
        (triangle.turn < 0.0) != self.is_mirrored
    }
}

impl Occluders<'_> {
    /// Whether a patch's back faces are drawn, and are not sure to lie behind its front faces.
    fn shows_backs(&self, occluder: &Occluder, patch: &Patch) -> bool {
        self.double_sided[patch.cluster.material as usize]
            && !patch.is_one_sided
            && (occluder.is_around_eye || patch.cluster.opening_count > 0)
    }

    /// Those whose faces look largest, each with its occluder's index.
    fn largest_patches(&self) -> Vec<(u32, &Patch)> {
        let mut found = Vec::new();
        let size = self.grid.size.as_dvec2();
        for (occluder, index) in self.all.iter().zip(0..) {
            let rates =
                DVec3::from_array([0, 1, 3].map(|row| occluder.matrix.row(row).xyz().length()));
            for patch in &occluder.mesh.patches {
                let sphere = patch.cluster.sphere;
                let centre = (occluder.matrix * sphere.centre.as_dvec3().extend(1.0)).xyw();
                let (low, high) = (
                    centre - rates * f64::from(sphere.radius),
                    centre + rates * f64::from(sphere.radius),
                );
                let is_in_view =
                    high.min_element() > 0.0 && low.truncate().cmplt(size * high.z).all();
                let face_size = f64::from(patch.cluster.face_size()) * occluder.scale
                    / centre.z.max(high.z / 2.0);
                let looks_away = patch.cluster.facing(occluder.eye.as_vec4()) == Facing::Away;
                if is_in_view
                    && face_size > MIN_FACE_SIZE
                    && (!looks_away || self.shows_backs(occluder, patch))
                {
                    found.push((face_size, index, patch));
                }
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut faces = 0;
        let affordable = found.into_iter().take_while(|(.., patch)| {
            faces += patch.faces.len();
            faces <= MAX_OCCLUDER_FACES
        });
        affordable.map(|(_, index, patch)| (index, patch)).collect()
    }

    /// The drawn faces of a patch that may lie on a cell's centre.
    fn faces_on_centres(&self, index: u32, patch: &Patch) -> Vec<SampledFace> {
        let occluder = &self.all[index as usize];
        let (shows_backs, size) = (self.shows_backs(occluder, patch), self.grid.size);
        let sampled = patch.faces.clone().filter_map(|face| {
            let triangle = occluder.triangle(face as u32);
            let rows = triangle.rows(NEAR_CENTRE, size.y as usize);
            let is_drawn =
                triangle.turn.is_normal() && (shows_backs || !occluder.is_back(&triangle));
            let is_on_centre = || {
                rows.len() > 2
                    || rows
                        .clone()
                        .any(|row| !triangle.columns(row, NEAR_CENTRE, size.x as usize).is_empty())
            };
            (is_drawn && is_on_centre()).then_some(SampledFace {
                rows,
                occluder: index,
                face: face as u32,
            })
        });
        sampled.collect()
    }

    fn fill_rows<'a>(
        &self,
        faces: impl Iterator<Item = &'a SampledFace>,
        first_row: usize,
        cells: &mut [f32],
    ) {
        let width = self.grid.size.x as usize;
        let centre = |cell: usize| {
            DVec2::new((cell % width) as f64, (first_row + cell / width) as f64) + 0.5
        };
        let none = Sample { nearness: f32::NEG_INFINITY, occluder: 0, face: 0 };
        let mut nearest = vec![[none; LAYERS]; cells.len()];
        let end_row = first_row + cells.len() / width;
        for &SampledFace { ref rows, occluder, face } in
            faces.filter(|it| it.rows.start < end_row && first_row < it.rows.end)
        {
            let triangle = self.all[occluder as usize].triangle(face);
            for row in rows.start.max(first_row)..rows.end.min(end_row) {
                for column in triangle.columns(row, NEAR_CENTRE, width) {
                    let [nearness, _] =
                        triangle.nearness(DVec2::new(column as f64, row as f64) + 0.5, 0.0);
                    let mut sample = Sample { nearness: nearness as f32, occluder, face };
                    for kept in &mut nearest[(row - first_row) * width + column] {
                        if sample.nearness > kept.nearness {
                            std::mem::swap(kept, &mut sample);
                        }
                    }
                }
            }
        }
        let mut visited = Vec::new();
        for (cell, (hiding, samples)) in cells.iter_mut().zip(&nearest).enumerate() {
            let mut found = samples.iter().take_while(|it| it.nearness > f32::NEG_INFINITY);
            if let Some(farthest) =
                found.find_map(|it| self.farthest_if_filled(it, centre(cell), &mut visited))
            {
                let screen = &self.grid.screen;
                let slack = SLACK_PX * screen.pixel_of_depth(farthest)
                    + SLACK_SHARE * screen.whole_distance(farthest).max(farthest.abs() / 10.0);
                *hiding = (farthest - slack) as f32;
            }
        }
    }

    /// The least nearness of the surface round `sample` in a cell, if that surface fills the cell.
    fn farthest_if_filled(
        &self,
        sample: &Sample,
        centre: DVec2,
        visited: &mut Vec<u32>,
    ) -> Option<f64> {
        let (occluder, grid) = (&self.all[sample.occluder as usize], self.grid);
        let half = 0.5 + SNAP_PX / grid.cell_px;
        let near_plane =
            if grid.min_w > 0.0 { grid.screen.near() / grid.min_w } else { f64::INFINITY };
        visited.clear();
        visited.push(sample.face);
        let (mut farthest, mut next, mut is_back) = (f64::INFINITY, 0, None);
        while let Some(&index) = visited.get(next) {
            next += 1;
            let (face, triangle) = (&occluder.mesh.faces[index as usize], occluder.triangle(index));
            let is_back = *is_back.get_or_insert(occluder.is_back(&triangle));
            let [least, greatest] = triangle.nearness(centre, half);
            let is_drawn =
                !is_back || self.shows_backs(occluder, &occluder.mesh.patches[face.patch as usize]);
            if !(is_drawn
                && triangle.turn.is_normal()
                && occluder.is_back(&triangle) == is_back
                && greatest < near_plane)
            {
                return None;
            }
            farthest = farthest.min(least);
            for corner in (0..3).filter(|&corner| triangle.side_meets(corner, centre, half)) {
                let neighbour = face.neighbours[corner];
                if neighbour == NO_NEIGHBOUR || visited.len() == MAX_FACES_A_CELL {
                    return None;
                }
                if !visited.contains(&neighbour) {
                    visited.push(neighbour);
                }
            }
        }
        Some(farthest)
    }
}

struct SampledFace {
    rows: std::ops::Range<usize>,
    occluder: u32,
    face: u32,
}
