//! Which faces meet at each edge.
//!
//! Corner `3 * f + k` is the kth of face `f`. It also names the side that runs from it to the next.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::counting_sort::Buckets;

/// In place of a twin: the side has no other face.
pub(super) const BORDER: u32 = u32::MAX;
/// The side is one of three or more on its edge.
pub(super) const JUNCTION: u32 = u32::MAX - 1;
/// The side's face has a repeated point, or repeats an earlier face.
pub(super) const COLLAPSED: u32 = u32::MAX - 2;
pub(super) const REPEATED: u32 = u32::MAX - 3;

pub(super) fn next(corner: u32) -> u32 {
    if corner % 3 == 2 { corner - 2 } else { corner + 1 }
}

pub(super) fn previous(corner: u32) -> u32 {
    if corner.is_multiple_of(3) { corner + 2 } else { corner - 1 }
}

pub(super) struct Topology {
    /// The welded point at each corner.
    pub(super) points: Vec<u32>,
    /// For each side, the other face's side on the same edge, or one of the constants above.
    pub(super) twins: Vec<u32>,
    /// The sides of each edge that has three or more.
    pub(super) junctions: Vec<Vec<u32>>,
    /// (a face that repeats an earlier one, that one), sorted.
    pub(super) repeats: Vec<(u32, u32)>,
}

/// The rare findings of one thread.
#[derive(Default)]
struct Findings {
    junctions: Vec<Vec<u32>>,
    repeats: Vec<(u32, u32)>,
}

impl Topology {
    /// Takes linear time: sides are counted into a bucket for their lower point, and paired there.
    pub(super) fn new(triangles: &[[u32; 3]], point_of: &[u32]) -> Self {
        let points: Vec<u32> =
            triangles.as_flattened().par_iter().map(|&vertex| point_of[vertex as usize]).collect();
        let sides = bucket_sides(&points, point_of.len());
        let twins: Vec<AtomicU32> = points.par_iter().map(|_| AtomicU32::new(COLLAPSED)).collect();
        let pair_bucket = |(mut found, mut edges): (Findings, Vec<[u32; 3]>), low: usize| {
            edges.clear();
            edges.extend(sides.get(low).iter().map(|&side| {
                let point = |corner: u32| points[corner as usize];
                [point(side).max(point(next(side))), point(previous(side)), side]
            }));
            edges.sort_unstable();
            for edge in edges.chunk_by(|a, b| a[0] == b[0]) {
                pair(edge, &twins, &mut found);
            }
            (found, edges)
        };
        let found: Vec<_> =
            (0..point_of.len()).into_par_iter().fold(Default::default, pair_bucket).collect();

        let (mut junctions, mut repeats) = (Vec::new(), Vec::new());
        for (found, _) in found {
            junctions.extend(found.junctions);
            repeats.extend(found.repeats);
        }
        junctions.sort_unstable();
        repeats.sort_unstable();
        repeats.dedup();
        let twins = twins.into_iter().map(AtomicU32::into_inner).collect();
        Self { points, twins, junctions, repeats }
    }

    pub(super) fn point(&self, corner: u32) -> u32 {
        self.points[corner as usize]
    }

    /// The other side of an edge that has just two.
    pub(super) fn twin(&self, side: u32) -> Option<u32> {
        Some(self.twins[side as usize]).filter(|&twin| twin < REPEATED)
    }

    /// Whether the face takes part in edges: it neither collapses nor repeats another.
    pub(super) fn is_linked(&self, face: u32) -> bool {
        !matches!(self.twins[face as usize * 3], COLLAPSED | REPEATED)
    }

    /// Whether two sides of one edge run the same way, as they do where windings disagree.
    pub(super) fn same_way(&self, side: u32, other: u32) -> bool {
        self.point(side) == self.point(other)
    }

    pub(super) fn border_points(&self) -> Vec<u32> {
        let sides =
            (0..self.twins.len() as u32).filter(|&side| self.twins[side as usize] == BORDER);
        sides.flat_map(|side| [self.point(side), self.point(next(side))]).collect()
    }

    /// Reverses the marked faces, by swapping their second and third corners.
    pub(super) fn flip(&mut self, flipped: &[bool]) {
        // The first and third sides change places.
        let moved = |side: u32| match side < REPEATED && flipped[side as usize / 3] {
            true => side - side % 3 + (2 - side % 3),
            false => side,
        };
        let faces = self.points.par_chunks_mut(3).zip(self.twins.par_chunks_mut(3));
        faces.zip(flipped).for_each(|((points, twins), &flipped)| {
            if flipped {
                points.swap(1, 2);
                twins.swap(0, 2);
            }
            twins.iter_mut().for_each(|twin| *twin = moved(*twin));
        });
        self.junctions.iter_mut().flatten().for_each(|side| *side = moved(*side));
    }
}

/// The sides of all faces with three distinct points, each in the bucket of its lower point.
fn bucket_sides(points: &[u32], point_count: usize) -> Buckets<u32> {
    let faces = points.as_chunks().0.iter().zip((0..).step_by(3));
    let faces = faces.filter(|&(&[a, b, c], _)| a != b && b != c && c != a);
    let sides = faces.flat_map(|(&[a, b, c], first)| {
        [(a.min(b), first), (b.min(c), first + 1), (c.min(a), first + 2)]
    });
    Buckets::new(point_count, sides.map(|(low, side)| (low as usize, side)))
}

/// Links the sides of one edge, given as sorted [higher point, wing point, side].
fn pair(edge: &[[u32; 3]], twins: &[AtomicU32], found: &mut Findings) {
    let link = |side: u32, twin: u32| twins[side as usize].store(twin, Relaxed);
    if let [[_, wing, side], [_, other_wing, other]] = *edge
        && wing != other_wing
    {
        link(side, other);
        return link(other, side);
    }
    let mut sides = Vec::new();
    for same_face in edge.chunk_by(|a, b| a[1] == b[1]) {
        sides.push(same_face[0][2]);
        for &[.., side] in &same_face[1..] {
            link(side, REPEATED);
            found.repeats.push((side / 3, same_face[0][2] / 3));
        }
    }
    match sides[..] {
        [side] => link(side, BORDER),
        [side, other] => {
            link(side, other);
            link(other, side);
        }
        _ => {
            sides.iter().for_each(|&side| link(side, JUNCTION));
            found.junctions.push(sides);
        }
    }
}
