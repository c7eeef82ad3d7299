//! Splits a mesh into connected shells, winds each one way, and finds those that enclose a solid.
//!
//! From outside a solid no back face can be seen, except through a hole. So a scan with a few small
//! holes can still have nearly all its back faces culled.

use glam::{DVec3, Vec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::bounds::{Bounds, Sphere};
use super::face::Face;
use super::topology::{Topology, next};
use super::union_find::DisjointSets;

/// The group of faces whose backs may be seen from anywhere, and of those on closed solids. Each
/// later group is one solid with holes.
pub(super) const OPEN: u32 = 0;
pub(super) const CLOSED: u32 = 1;

/// A shell with more or wider holes than these, or fewer faces, is simply open.
const MAX_OPENINGS: usize = 16;
const MAX_OPENING: f32 = 0.35;
const MIN_FACES: usize = 512;

pub(super) struct Shells {
    pub(super) flipped: Vec<bool>,
    pub(super) shell_of: Vec<u32>,
    pub(super) all: Vec<Shell>,
    /// For each group, spheres round its holes.
    pub(super) openings: Vec<Vec<Sphere>>,
}

/// Faces that edges with two faces join.
pub(super) struct Shell {
    pub(super) first_face: u32,
    pub(super) face_count: u32,
    pub(super) group: u32,
    pub(super) bounds: Bounds,
    /// Whether it has a border, or ends in a junction.
    pub(super) is_open: bool,
    /// Six times the volume, negative if the file winds it inwards; zero if it encloses none.
    pub(super) stored_volume: f64,
    /// The same for the cones from one of its points to its faces, whether or not it is closed.
    cones: f64,
    may_flip: bool,
    is_opaque: bool,
}

impl Shell {
    /// Whether it has next to no thickness, as a plane has or a polygon with its back.
    pub(super) fn is_flat(&self) -> bool {
        self.cones.abs() <= 0.3 * f64::from(self.bounds.radius()).powi(3)
    }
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
            shell_of: vec![UNVISITED; faces.len()],
            all: Vec::new(),
            openings: vec![Vec::new(); 2],
        };
        let mut walk = Walk { topology, positions, shells };
        let mut members = Vec::new();
        for seed in 0..faces.len() as u32 {
            if walk.shells.shell_of[seed as usize] == UNVISITED {
                let (orientable, rim) = walk.flood(seed, &mut members);
                walk.settle(&members, orientable, &rim, faces);
            }
        }
        walk.shells.keep_cavities(faces);
        walk.shells
    }

    pub(super) fn of(&self, face: u32) -> &Shell {
        &self.all[self.shell_of[face as usize] as usize]
    }

    /// Winds the inner wall of a thin, hollow solid towards its cavity. It is wound against the outer
    /// wall, and just inside it. Its folds are then concave, and are known to be hidden.
    fn keep_cavities(&mut self, faces: &[Face]) {
        /// The thickest such wall, as a share of the radius, and how many shells of about one size
        /// are compared.
        const MAX_WALL: f32 = 0.03;
        const MAX_RIVALS: usize = 64;
        let mut closed: Vec<usize> = (0..self.all.len())
            .filter(|&it| !self.all[it].is_open && self.all[it].is_opaque)
            .collect();
        if !closed.iter().any(|&it| self.all[it].stored_volume < 0.0) {
            return;
        }
        closed
            .sort_by(|&a, &b| self.all[a].bounds.radius().total_cmp(&self.all[b].bounds.radius()));
        let mut flips = vec![false; self.all.len()];
        for (nth, &shell) in closed.iter().enumerate() {
            let inner = &self.all[shell];
            let encloses = |&outer: &usize| {
                let outer = &self.all[outer];
                let walls =
                    [inner.bounds.min - outer.bounds.min, outer.bounds.max - inner.bounds.max];
                let is_thin = |wall: &Vec3| {
                    wall.min_element() > 0.0
                        && wall.max_element() < MAX_WALL * outer.bounds.radius()
                };
                let [own, other] = [inner, outer].map(|it| faces[it.first_face as usize].part);
                own == other
                    && inner.stored_volume * outer.stored_volume < 0.0
                    && walls.iter().all(is_thin)
            };
            if closed[nth + 1..].iter().take(MAX_RIVALS).any(encloses) {
                flips[shell] = inner.may_flip;
                self.all[shell].group = CLOSED;
            }
        }
        self.flipped
            .iter_mut()
            .zip(&self.shell_of)
            .for_each(|(flipped, &shell)| *flipped ^= flips[shell as usize]);
    }
}

impl Walk<'_> {
    /// Gathers `seed`'s shell, winding it as `seed` is wound. Returns whether that is possible,
    /// and the sides with no twin.
    fn flood(&mut self, seed: u32, members: &mut Vec<u32>) -> (bool, Vec<u32>) {
        let Shells { flipped, shell_of, all, .. } = &mut self.shells;
        let shell = all.len() as u32;
        let (mut orientable, mut rim) = (true, Vec::new());
        members.clear();
        shell_of[seed as usize] = shell;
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
                if shell_of[other] == UNVISITED {
                    (shell_of[other], flipped[other]) = (shell, flip);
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
        let (cones, bounds) = self.measure(members);
        let solid = wound.then(|| self.enclosure(members, rim, cones, bounds)).flatten();
        let volume = solid.as_ref().map_or(0.0, |(volume, _)| *volume);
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
        }
        self.shells.all.push(Shell {
            first_face: members[0],
            face_count: members.len() as u32,
            group,
            bounds,
            is_open: !rim.is_empty(),
            stored_volume: if flips * 2 > members.len() { -volume } else { volume },
            cones,
            may_flip,
            is_opaque: opaque,
        });
    }

    fn position(&self, corner: u32) -> Vec3 {
        self.positions[self.topology.point(corner) as usize]
    }

    /// Six times the signed volume between a face of the shell, or a cap, and `apex`.
    #[inline]
    fn cone(&self, apex: DVec3, face: u32, [a, b, c]: [Vec3; 3]) -> f64 {
        let (a, b, c) = (a.as_dvec3() - apex, b.as_dvec3() - apex, c.as_dvec3() - apex);
        if self.shells.flipped[face as usize] { -a.cross(b).dot(c) } else { a.cross(b).dot(c) }
    }

    /// The sum of its faces' cones, and its bounds.
    fn measure(&self, members: &[u32]) -> (f64, Bounds) {
        const RUN: usize = 1 << 14;
        let apex = self.position(members[0] * 3).as_dvec3();
        let measure = |faces: &[u32]| {
            let (mut volume, mut bounds) = (0.0, Bounds::EMPTY);
            for &face in faces {
                let at = |corner: u32| self.position(face * 3 + corner);
                let (a, b, c) = (at(0), at(1), at(2));
                volume += self.cone(apex, face, [a, b, c]);
                bounds = bounds.union(Bounds { min: a.min(b).min(c), max: a.max(b).max(c) });
            }
            (volume, bounds)
        };
        if members.len() <= RUN {
            return measure(members);
        }
        // Summed in order, so that the result does not depend on the count of threads.
        let runs: Vec<(f64, Bounds)> = members.par_chunks(RUN).map(measure).collect();
        runs.into_iter().fold((0.0, Bounds::EMPTY), |sum, run| (sum.0 + run.0, sum.1.union(run.1)))
    }

    /// The signed volume, with each hole capped by a fan, and the holes; none if it is too open.
    fn enclosure(
        &self,
        members: &[u32],
        rim: &[u32],
        mut volume: f64,
        bounds: Bounds,
    ) -> Option<(f64, Vec<Sphere>)> {
        if !rim.is_empty() && members.len() < MIN_FACES {
            return None;
        }
        let position = |corner: u32| self.position(corner);
        let mut openings = Vec::new();
        for hole in self.holes(rim) {
            let sphere = Sphere::around(hole.iter().flat_map(|&it| [it, next(it)].map(position)));
            if openings.len() == MAX_OPENINGS || sphere.radius > MAX_OPENING * bounds.radius() {
                return None;
            }
            for side in hole {
                volume += self.cone(
                    position(members[0] * 3).as_dvec3(),
                    side / 3,
                    [position(next(side)), position(side), sphere.centre],
                );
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
