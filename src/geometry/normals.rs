//! Vertex normals: the file's where it has them, and else made from the faces, split at creases.

use glam::Vec3;

use super::facets::{Weights, is_smooth};
use super::smooth::bands::BandNormals;
use super::surface::Surface;
use super::topology::{next, previous};
use crate::scene::mesh::BY_ANGLE;

/// One corner of a [`Ring`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Spoke {
    pub(super) corner: u32,
    pub(super) vertex: u32,
    /// Spokes with the same vertex and fan have the same normal.
    pub(super) fan: u32,
    pub(super) normal: Vec3,
}

/// The corners round one point that edges link together. It is reused, to spare allocations.
#[derive(Default)]
pub(super) struct Ring {
    pub(super) spokes: Vec<Spoke>,
    /// The angle-weighted normal over all of them, creases or not, which keeps a hull in one piece.
    pub(super) welded_normal: Vec3,
    fan_sums: Vec<Vec3>,
}

impl Ring {
    /// The fans of corners that keep the file's normal, as it is or reversed.
    const FILE_FAN: u32 = u32::MAX;
    pub(super) const REVERSED_FAN: u32 = u32::MAX - 1;

    pub(super) fn gather(&mut self, surface: &Surface, bands: Option<&BandNormals>, start: u32) {
        self.spokes.clear();
        let is_closed = self.walk(surface, start, start);
        if !is_closed {
            let last = self.spokes.len() - 1;
            self.spokes.reverse();
            self.spokes.truncate(last);
            self.walk(surface, start, previous(start));
        }
        self.smooth(surface, is_closed);
        if !surface.mesh.normals.is_empty() {
            self.spokes.iter_mut().for_each(|spoke| take_file_normal(surface, spoke));
        }
        if let Some(bands) = bands {
            self.spokes
                .iter_mut()
                .for_each(|it| it.normal = bands.smoothed(surface, it.corner, it.normal));
        }
    }

    /// Adds `start`, and the corners met on leaving it across `side`. True if that comes round.
    fn walk(&mut self, surface: &Surface, start: u32, mut side: u32) -> bool {
        let (topology, mut corner) = (&surface.topology, start);
        let point = topology.point(start);
        loop {
            self.spokes.push(Spoke {
                corner,
                vertex: surface.vertex(corner),
                fan: 0,
                normal: Vec3::ZERO,
            });
            let Some(twin) = topology.twin(side) else { return false };
            (corner, side) = if topology.point(twin) == point {
                (twin, previous(twin))
            } else {
                (next(twin), next(twin))
            };
            if corner == start {
                return true;
            }
        }
    }

    fn smooth(&mut self, surface: &Surface, is_closed: bool) {
        self.welded_normal = Vec3::ZERO;
        self.fan_sums.clear();
        let (mut first, mut last) = (Vec3::ZERO, Vec3::ZERO);
        let (mut first_group, mut last_group) = (BY_ANGLE, BY_ANGLE);
        for spoke in &mut self.spokes {
            let normal = surface.normal(spoke.corner);
            let group = surface.mesh.smoothing_groups.get(spoke.corner as usize / 3);
            let group = group.copied().unwrap_or(BY_ANGLE);
            let is_crease = last != Vec3::ZERO
                && normal != Vec3::ZERO
                && !is_smooth([last_group, group], normal.dot(last));
            if is_crease || self.fan_sums.is_empty() {
                self.fan_sums.push(Vec3::ZERO);
            }
            spoke.fan = self.fan_sums.len() as u32 - 1;
            if normal == Vec3::ZERO {
                continue;
            }
            let Weights { angles, doubled_area } =
                &surface.facets.weights[spoke.corner as usize / 3];
            let angle = angles[spoke.corner as usize % 3];
            self.welded_normal += normal * angle;
            // Weighting by area as well keeps a part's flat faces flat beside its small fillets.
            self.fan_sums[spoke.fan as usize] += normal * (angle * doubled_area);
            if first == Vec3::ZERO {
                (first, first_group) = (normal, group);
            }
            (last, last_group) = (normal, group);
        }
        let last_fan = self.fan_sums.len() as u32 - 1;
        let wraps =
            is_closed && last_fan > 0 && is_smooth([first_group, last_group], first.dot(last));
        if wraps {
            let sum = self.fan_sums[last_fan as usize];
            self.fan_sums[0] += sum;
        }
        self.welded_normal = self.welded_normal.normalize_or(first);
        let fallback = self.welded_normal.normalize_or(Vec3::Z);
        self.fan_sums.iter_mut().for_each(|sum| *sum = (*sum * 1e9).normalize_or(fallback));
        for spoke in &mut self.spokes {
            if wraps && spoke.fan == last_fan {
                spoke.fan = 0;
            }
            spoke.normal = self.fan_sums[spoke.fan as usize];
        }
    }
}

/// Uses the file's normal if it has one, turned to the front of a face whose winding means nothing.
fn take_file_normal(surface: &Surface, spoke: &mut Spoke) {
    let given = |corner| surface.mesh.normals[surface.vertex(corner) as usize].normalize_or_zero();
    let normal = given(spoke.corner);
    if normal == Vec3::ZERO {
        return;
    }
    let reversed = surface.face(spoke.corner).double_sided && {
        let sum = normal + given(next(spoke.corner)) + given(previous(spoke.corner));
        let agreement = sum.dot(surface.normal(spoke.corner)) / 3.0;
        // Normals that lie along the face, as foliage often has, keep the side the file gave them.
        if agreement.abs() > 0.3 {
            agreement < 0.0
        } else {
            surface.shells.flipped[spoke.corner as usize / 3]
        }
    };
    (spoke.fan, spoke.normal) =
        if reversed { (Ring::REVERSED_FAN, -normal) } else { (Ring::FILE_FAN, normal) };
}

/// The shading normal at each corner of each of the mesh's triangles, at rest. It points to
/// the side from which the file's winding is counter-clockwise.
pub(crate) fn corner_normals(surface: &Surface, bands: Option<&BandNormals>) -> Vec<[Vec3; 3]> {
    let mut normals = vec![[Vec3::ZERO; 3]; surface.faces.len()];
    let (corners, mut ring) = (normals.as_flattened_mut(), Ring::default());
    for corner in 0..corners.len() as u32 {
        if corners[surface.file_corner(corner)] == Vec3::ZERO {
            ring.gather(surface, bands, corner);
            for &Spoke { corner, normal, .. } in &ring.spokes {
                let flipped = surface.shells.flipped[corner as usize / 3];
                corners[surface.file_corner(corner)] = if flipped { -normal } else { normal };
            }
        }
    }
    normals
}
