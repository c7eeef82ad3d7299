//! Which edges are hard, and which only stand for a curve.
//!
//! A file's normals or smoothing groups decide. Where it has none, the angle does, except for
//! *stubs*: a real crease runs on from edge to edge, but a scan's noise points every way.

use glam::Vec3;
use rayon::prelude::*;

use crate::geometry::chains::{Chain, chains_between_corners};
use crate::geometry::facets::{COPLANAR_COSINE, SMOOTH_COSINE, is_smooth};
use crate::geometry::surface::Surface;
use crate::geometry::topology::{next, previous};
use crate::scene::mesh::BY_ANGLE;

/// The cosine of 3°: a file's normals that are nearer than that are one.
const SAME_COSINE: f32 = 0.9986;
/// The cosine of 85°. Planes that meet so sharply are a box, whatever its normals say.
const BOX_COSINE: f32 = 0.087;
/// The cosine of 150°: no normal stands for both faces of such a blade.
const BLADE_COSINE: f32 = -0.866;
/// A gentle edge shorter than this share of its shell's size is a scan's, even if shaded flat.
const TINY: f32 = 0.02;

/// A chain of creases is no stub if most of it borders flat faces. Nor is a ring of so many edges. Nor is
/// one of this length that has so many, or a bend of 65°, or other hard edges at both its ends.
const FIRM_EDGES: usize = 12;
const FIRM_LENGTH: f32 = 0.08;
const FIRM_COSINE: f32 = 0.42;
/// Dropping a stub may loosen another.
const ROUNDS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Side {
    /// Whether the smooth surface is cut open along it.
    pub(crate) is_hard: bool,
    pub(crate) verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is a crease if it bends enough.
    ByAngle,
    /// So it is, and the file agrees that it is no curve.
    SplitInFile,
    SmoothInFile,
    Stub,
}

/// One for each side of each face.
pub(in crate::geometry) struct Sides(pub(in crate::geometry) Vec<Side>);

impl Sides {
    pub(in crate::geometry) fn new(surface: &Surface) -> Self {
        let all = (0..surface.faces.len() as u32 * 3).into_par_iter().with_min_len(4096);
        let mut sides = Self(all.map(|side| classify(surface, side)).collect());
        sides.soften_stubs(surface);
        sides
    }

    pub(in crate::geometry) fn is_hard(&self, side: u32) -> bool {
        self.0[side as usize].is_hard
    }

    fn soften_stubs(&mut self, surface: &Surface) {
        let topology = &surface.topology;
        let points = |side: u32| [side, next(side)].map(|corner| topology.point(corner) as usize);
        let owned =
            |&side: &u32| self.is_hard(side) && topology.twin(side).is_none_or(|it| side < it);
        let hard: Vec<u32> = (0..self.0.len() as u32).filter(owned).collect();
        let is_doubtful = |&side: &u32| {
            self.0[side as usize].verdict == Verdict::ByAngle
                && bend_cosine(surface, side).is_some()
        };
        let doubtful: Vec<u32> = hard.iter().copied().filter(is_doubtful).collect();
        if doubtful.is_empty() {
            return;
        }
        let mut meeting = vec![0_u32; surface.point_of.len()];
        hard.iter().flat_map(|&side| points(side)).for_each(|point| meeting[point] += 1);

        let step = |side: u32| surface.position(next(side)) - surface.position(side);
        let keys: Vec<_> =
            doubtful.iter().map(|&it| points(it).map(|point| point as u64)).collect();
        let directions: Vec<Vec3> =
            doubtful.iter().map(|&it| step(it).normalize_or_zero()).collect();
        let mut chains = chains_between_corners(&keys, &directions);
        let is_stub = |chain: &Chain, meeting: &[u32]| {
            let sides = || chain.links.iter().map(|link| doubtful[link.segment]);
            if 2 * sides().filter(|&it| touches_plane(surface, it)).count() >= chain.links.len() {
                return false;
            }
            let size = surface.size_of(surface.shells.of(doubtful[chain.links[0].segment] / 3));
            let [first, last] = [0, chain.links.len() - 1].map(|at| chain.links[at]);
            let ends = [first.ordered(keys[first.segment])[0], last.ordered(keys[last.segment])[1]];
            let is_held = ends.iter().all(|&point| meeting[point as usize] > 1);
            let is_steep = sides().any(|it| bend_cosine(surface, it) < Some(FIRM_COSINE));
            let is_long = sides().map(|it| step(it).length()).sum::<f32>() >= FIRM_LENGTH * size;
            let has_many = chain.links.len() >= FIRM_EDGES;
            !(is_long && (is_held || is_steep || has_many) || has_many && chain.is_closed)
        };
        for _ in 0..ROUNDS {
            let stubs: Vec<Chain> = chains.extract_if(.., |it| is_stub(it, &meeting)).collect();
            if stubs.is_empty() {
                break;
            }
            for side in stubs.iter().flat_map(|it| &it.links).map(|link| doubtful[link.segment]) {
                points(side).into_iter().for_each(|point| meeting[point] -= 1);
                let is_hard = bend_cosine(surface, side) < Some(BLADE_COSINE);
                for side in [side, topology.twins[side as usize]] {
                    self.0[side as usize] = Side { is_hard, verdict: Verdict::Stub };
                }
            }
        }
    }
}

/// None unless just two faces meet at the side, both with an area, and wound alike.
pub(in crate::geometry) fn bend_cosine(surface: &Surface, side: u32) -> Option<f32> {
    let twin =
        surface.topology.twin(side).filter(|&twin| !surface.topology.same_way(side, twin))?;
    let normals = [side, twin].map(|side| surface.normal(side));
    (!normals.contains(&Vec3::ZERO)).then(|| normals[0].dot(normals[1]))
}

/// Whether a face at this side lies in one plane with a neighbour, as a scan's never do.
fn touches_plane(surface: &Surface, side: u32) -> bool {
    [side, surface.topology.twins[side as usize]].into_iter().any(|it| is_in_plane(surface, it))
}

fn is_in_plane(surface: &Surface, side: u32) -> bool {
    [next(side), previous(side)]
        .into_iter()
        .any(|it| bend_cosine(surface, it) > Some(COPLANAR_COSINE))
}

fn classify(surface: &Surface, side: u32) -> Side {
    let Some(cosine) = bend_cosine(surface, side) else {
        return Side { is_hard: true, verdict: Verdict::ByAngle };
    };
    let twin = surface.topology.twins[side as usize];
    match is_smooth_in_file(surface, side, twin, cosine) {
        None => Side { is_hard: cosine < SMOOTH_COSINE, verdict: Verdict::ByAngle },
        Some(true) => {
            let is_box =
                cosine < BOX_COSINE && is_in_plane(surface, side) && is_in_plane(surface, twin);
            Side { is_hard: is_box || cosine < BLADE_COSINE, verdict: Verdict::SmoothInFile }
        }
        Some(false) => {
            let length = surface.position(side).distance(surface.position(twin));
            let is_tiny = length < TINY * surface.size_of(surface.shells.of(side / 3));
            Side { is_hard: cosine < SMOOTH_COSINE || !is_tiny, verdict: Verdict::SplitInFile }
        }
    }
}

/// None if the file does not say.
fn is_smooth_in_file(surface: &Surface, side: u32, twin: u32, cosine: f32) -> Option<bool> {
    let mesh = &surface.mesh;
    if !mesh.normals.is_empty() {
        let pairs = [[side, next(twin)], [next(side), twin]]
            .map(|corners| corners.map(|corner| mesh.normals[surface.vertex(corner) as usize]));
        if !pairs.as_flattened().contains(&Vec3::ZERO) {
            // A face that was wound backwards may have its normals reversed too.
            let is_turned = surface.shells.flipped[side as usize / 3]
                != surface.shells.flipped[twin as usize / 3];
            let agree = |&[a, b]: &[Vec3; 2]| {
                let cosine = a.dot(b) / (a.length_squared() * b.length_squared()).sqrt();
                (if is_turned { cosine.abs() } else { cosine }) > SAME_COSINE
            };
            return Some(pairs.iter().all(agree));
        }
    }
    let groups = [side, twin].map(|side| mesh.smoothing_groups.get(side as usize / 3).copied());
    let groups = [groups[0]?, groups[1]?];
    (groups != [BY_ANGLE; 2]).then(|| is_smooth(groups, cosine))
}
