//! Finding the borders that run along each other, so that the surface carries on across them.

use glam::{DMat4, DVec3};
use hashbrown::HashMap;

use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::surface::Surface;
use crate::geometry::topology::{BORDER, next};

/// The widest gap that is a seam, as a share of the radius of the pieces beside it. Compression to
/// eleven bits moves points about this far.
const GAP_OF_PIECE: f64 = 1.2e-3;
/// Small pieces of a large mesh are rounded on the mesh's scale, so their gap may be this share of
/// its radius, but never more than the second share of their own.
const GAP_OF_MESH: f64 = 1e-4;
const MAX_GAP_OF_PIECE: f64 = 5e-3;
/// A border that turns more sharply than this, about 50°, has a corner there and not a curve.
const CURVE_COSINE: f64 = 0.64;
/// Two sides of a seam are this nearly parallel: 25°.
const PARALLEL_COSINE: f64 = 0.9;

/// A side with one face.
#[derive(Clone, Copy)]
pub(super) struct Border {
    pub(super) side: u32,
    pub(super) ends: [DVec3; 2],
    /// The way from the side, square to it, to its face's far corner.
    inwards: DVec3,
    /// From its middle to that of the curve that it stands for, judged by its neighbours.
    bulge: DVec3,
    gap: f64,
}

/// The borders of faces that are drawn right up to them.
pub(super) fn borders(surface: &Surface, to_world: DMat4) -> Vec<Border> {
    let sides = (0..).zip(&surface.topology.twins).filter(|(_, twin)| **twin == BORDER);
    let sides = sides
        .map(|(side, _)| side)
        .filter(|&side| !surface.face(side).patchy && surface.normal(side) != glam::Vec3::ZERO);
    let scale = [to_world.x_axis, to_world.y_axis, to_world.z_axis]
        .map(|it| it.length())
        .into_iter()
        .sum::<f64>()
        / 3.0;
    let border = |side: u32| {
        let [start, end, wing] =
            surface.positions_from(side).map(|it| to_world.transform_point3(it.as_dvec3()));
        let piece = f64::from(surface.shells.of(side / 3).bounds.radius());
        let of_mesh =
            (GAP_OF_MESH * f64::from(surface.bounds.radius())).min(MAX_GAP_OF_PIECE * piece);
        let gap = scale * of_mesh.max(GAP_OF_PIECE * piece);
        Border {
            side,
            ends: [start, end],
            inwards: (wing - start).reject_from(end - start),
            bulge: DVec3::ZERO,
            gap,
        }
    };
    let mut borders: Vec<Border> = sides.map(border).filter(|it| it.inwards.is_finite()).collect();

    // Faces are wound alike, so one border ends where the next of its piece begins.
    let key = |side: u32, corner: u32| {
        (surface.shells.shell_of[side as usize / 3], surface.topology.point(corner))
    };
    let starts: HashMap<_, _> =
        borders.iter().enumerate().map(|(at, it)| (key(it.side, it.side), at)).collect();
    let mut curvatures = vec![[None; 2]; borders.len()];
    for (at, border) in borders.iter().enumerate() {
        let Some(&following) = starts.get(&key(border.side, next(border.side))) else { continue };
        let [(before, a), (after, b)] =
            [border, &borders[following]].map(|it| it.along().normalize_and_length());
        let curvature =
            (before.dot(after) > CURVE_COSINE).then(|| (after - before) * 2.0 / (a + b));
        (curvatures[at][1], curvatures[following][0]) = (curvature, curvature);
    }
    for (border, ends) in borders.iter_mut().zip(curvatures) {
        let gentler = ends.into_iter().flatten().min_by(|a, b| a.length().total_cmp(&b.length()));
        let along = border.along();
        border.bulge =
            gentler.map_or(DVec3::ZERO, |it| -it.reject_from(along) * along.length_squared() / 8.0);
    }
    borders
}

/// Each two of `borders` that are the sides of one seam, and that `may_pair` allows.
pub(super) fn seams(
    borders: &[Border],
    may_pair: impl Fn(usize, usize) -> bool + Sync,
) -> Vec<[usize; 2]> {
    let Some(origin) = borders.first().map(|border| border.ends[0]) else { return Vec::new() };
    let aabb = |it: &Border| {
        Aabb::around(it.ends.map(|end| end - origin))
            .grown((it.gap + 1.5 * it.bulge.length()) as f32)
    };
    Bvh::new(borders.iter().map(aabb)).overlapping_pairs(|a, b| {
        (may_pair(a, b) && borders[a].carries_on(&borders[b])).then_some([a, b])
    })
}

/// Where a point of another border meets a border.
pub(super) enum Meeting {
    End(usize),
    Between(f64),
}

impl Border {
    fn along(&self) -> DVec3 {
        self.ends[1] - self.ends[0]
    }

    fn share_of(&self, point: DVec3) -> f64 {
        (point - self.ends[0]).dot(self.along()) / self.along().length_squared()
    }

    fn gap_to(&self, other: &Self) -> f64 {
        (self.gap * other.gap).sqrt().min(0.25 * self.along().length().min(other.along().length()))
    }

    /// Where `point`, an end of `other`, lies on this border.
    pub(super) fn meets(&self, other: &Self, point: DVec3) -> Option<Meeting> {
        let gap = self.gap_to(other);
        if let Some(end) = (0..2).find(|&end| self.ends[end].distance(point) <= gap) {
            return Some(Meeting::End(end));
        }
        let share = self.share_of(point);
        let off_chord = point - self.ends[0].lerp(self.ends[1], share);
        // A finer neighbour's points lie on the true curve. A real gap does not shrink towards the
        // ends, or lies to another side.
        let bulge = self.bulge * (4.0 * share * (1.0 - share));
        let is_on =
            off_chord.length() <= gap || off_chord.distance(bulge) <= gap + 0.3 * bulge.length();
        (share > 0.0 && share < 1.0 && is_on).then_some(Meeting::Between(share))
    }

    fn carries_on(&self, other: &Self) -> bool {
        let (along, length) = self.along().normalize_and_length();
        let inwards = [self, other].map(|it| it.inwards.normalize_or_zero());
        if along.dot(other.along().normalize()).abs() < PARALLEL_COSINE
            || inwards[0].dot(inwards[1]) > 0.8
        {
            return false;
        }
        let [a, b] = other.ends.map(|end| self.share_of(end).clamp(0.0, 1.0));
        if (a - b).abs() * length <= self.gap_to(other) {
            return false;
        }
        // The two sides of a narrow strip are near each other too, but have the strip between them.
        let [own, others] = [(self, other), (other, self)].map(|(it, other)| {
            let point = self.ends[0].lerp(self.ends[1], a.midpoint(b));
            let on = |border: &Self| border.ends[0].lerp(border.ends[1], border.share_of(point));
            (on(other) - on(it)).dot(it.inwards) / it.inwards.length_squared()
        });
        let met = [(self, other), (other, self)].map(|(it, other)| {
            other.ends.into_iter().filter(|&end| it.meets(other, end).is_some()).count()
        });
        // Their common stretch has two ends. One where both have a point is counted from each side.
        let shared = other
            .ends
            .into_iter()
            .filter(|&end| matches!(self.meets(other, end), Some(Meeting::End(_))))
            .count();
        own.min(others) < 0.3 && met[0] + met[1] - shared >= 2
    }
}
