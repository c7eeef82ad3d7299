//! Splits a mesh into connected shells, winds each one way, and finds those that enclose a solid.
//!
//! From outside a solid no back face can be seen, except through a hole. So a scan with a few small
//! holes can still have nearly all its back faces culled.

use glam::Vec3;
use hashbrown::HashMap;
use rayon::prelude::*;

use super::bounds::{Bounds, Sphere};
use super::face::Face;
use super::topology::{Topology, next};
use super::union_find::DisjointSets;

/// The group of faces whose backs may be seen from anywhere, and of those on closed solids. Each
/// later group is one solid with holes.
pub(super) const OPEN: u32 = 0;
const CLOSED: u32 = 1;

/// A shell with more or wider holes than these, or fewer faces, is simply open.
const MAX_OPENINGS: usize = 16;
const MAX_OPENING: f32 = 0.35;
const MIN_FACES: usize = 512;

pub(super) struct Shells {
    pub(super) flipped: Vec<bool>,
    pub(super) group_of: Vec<u32>,
    /// For each group, spheres round its holes.
    pub(super) openings: Vec<Vec<Sphere>>,
}

struct Walk<'a> {
    topology: &'a Topology,
    positions: &'a [Vec3],
    shells: Shells,
}

const UNVISITED: u32 = u32::MAX;

impl Shells {
    pub(super) fn find(topology: &Topology, positions: &[Vec3], faces: &[Face]) -> Self {
        let shells = Self {
            flipped: vec![false; faces.len()],
            group_of: vec![UNVISITED; faces.len()],
            openings: vec![Vec::new(); 2],
        };
        let mut walk = Walk { topology, positions, shells };
        let mut members = Vec::new();
        for seed in 0..faces.len() as u32 {
            if walk.shells.group_of[seed as usize] == UNVISITED {
                let (orientable, rim) = walk.flood(seed, &mut members);
                walk.settle(&members, orientable, &rim, faces);
            }
        }
        walk.shells
    }
}

impl Walk<'_> {
    /// Gathers `seed`'s shell, winding it as `seed` is wound. Returns whether that is possible,
    /// and the sides with no twin.
    fn flood(&mut self, seed: u32, members: &mut Vec<u32>) -> (bool, Vec<u32>) {
        let Shells { flipped, group_of, .. } = &mut self.shells;
        let (mut orientable, mut rim) = (true, Vec::new());
        members.clear();
        group_of[seed as usize] = OPEN;
        // Depth first stays near in memory, where a breadth-first front would sweep all of it.
        let mut stack = vec![seed];
        while let Some(face) = stack.pop() {
            members.push(face);
            for side in face * 3..face * 3 + 3 {
                let Some(twin) = self.topology.twin(side) else {
                    rim.push(side);
                    continue;
                };
                let other = twin as usize / 3;
                let flip = flipped[face as usize] ^ self.topology.same_way(side, twin);
                if group_of[other] == UNVISITED {
                    (group_of[other], flipped[other]) = (OPEN, flip);
                    stack.push(other as u32);
                }
                orientable &= flipped[other] == flip;
            }
        }
        (orientable, rim)
    }

    /// Chooses which way the shell faces, and its group.
    fn settle(&mut self, members: &[u32], orientable: bool, rim: &[u32], faces: &[Face]) {
        let flips = members.iter().filter(|&&face| self.shells.flipped[face as usize]).count();
        let may_flip = members.iter().all(|&face| faces[face as usize].double_sided);
        let opaque = members.iter().all(|&face| faces[face as usize].is_solid());
        let wound = orientable && (may_flip || flips == 0);
        let solid = wound.then(|| self.enclosure(members, rim)).flatten();
        let reverse = solid.as_ref().map_or(flips * 2 > members.len(), |(volume, _)| *volume < 0.0);
        let group = match solid {
            Some((_, openings)) if opaque && (may_flip || !reverse) => {
                if openings.is_empty() {
                    CLOSED
                } else {
                    self.shells.openings.push(openings);
                    self.shells.openings.len() as u32 - 1
                }
            }
            _ => OPEN,
        };
        for &face in members {
            let flipped = &mut self.shells.flipped[face as usize];
            *flipped = may_flip && orientable && *flipped != reverse;
            self.shells.group_of[face as usize] = group;
        }
    }

    /// The signed volume, with each hole capped by a fan, and the holes; none if it is too open.
    fn enclosure(&self, members: &[u32], rim: &[u32]) -> Option<(f64, Vec<Sphere>)> {
        if !rim.is_empty() && members.len() < MIN_FACES {
            return None;
        }
        let position = |corner: u32| self.positions[self.topology.point(corner) as usize];
        let origin = position(members[0] * 3).as_dvec3();
        let from_origin = |point: Vec3| point.as_dvec3() - origin;
        let cone = |face: u32, [a, b, c]: [Vec3; 3]| {
            let volume = from_origin(a).cross(from_origin(b)).dot(from_origin(c));
            if self.shells.flipped[face as usize] { -volume } else { volume }
        };
        let measure = |faces: &[u32]| {
            let (mut volume, mut bounds) = (0.0, Bounds::EMPTY);
            for &face in faces {
                let corners = [position(face * 3), position(face * 3 + 1), position(face * 3 + 2)];
                volume += cone(face, corners);
                bounds = bounds.with(corners[0]);
            }
            (volume, bounds)
        };
        // Summed in order, so that the result does not depend on the count of threads.
        let runs: Vec<(f64, Bounds)> = members.par_chunks(1 << 14).map(measure).collect();
        let mut volume: f64 = runs.iter().map(|run| run.0).sum();
        let bounds = runs.iter().map(|run| run.1).fold(Bounds::EMPTY, Bounds::union);
        let mut openings = Vec::new();
        for hole in self.holes(rim) {
            let sphere = Sphere::around(hole.iter().flat_map(|&it| [it, next(it)].map(position)));
            if openings.len() == MAX_OPENINGS || sphere.radius > MAX_OPENING * bounds.radius() {
                return None;
            }
            for side in hole {
                volume += cone(side / 3, [position(next(side)), position(side), sphere.centre]);
            }
            openings.push(sphere);
        }
        (volume != 0.0).then_some((volume, openings))
    }

    /// The sides of `rim`, grouped where they share points.
    fn holes(&self, rim: &[u32]) -> Vec<Vec<u32>> {
        let mut sets = DisjointSets::new(rim.len());
        let mut first_at = HashMap::new();
        for (index, &side) in rim.iter().enumerate() {
            for corner in [side, next(side)] {
                sets.join(index, *first_at.entry(self.topology.point(corner)).or_insert(index));
            }
        }
        let mut sides: Vec<_> =
            (0..rim.len()).map(|index| (sets.root(index), rim[index])).collect();
        sides.sort_unstable();
        let holes = sides.chunk_by(|a, b| a.0 == b.0);
        holes.map(|hole| hole.iter().map(|&(_, side)| side).collect()).collect()
    }
}
