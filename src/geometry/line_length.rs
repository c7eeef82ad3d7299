//! How far each sharp edge's line runs on. A real crease continues from edge to edge, however fine
//! the mesh; a scan's noise makes stubs that point every way.

use glam::Vec3;

use super::union_find::DisjointSets;

/// The cosine of the sharpest turn, 50°, at which a line still counts as running on.
const STRAIGHT_COSINE: f32 = 0.64;
/// Points where more sharp edges meet end all their lines.
const MAX_AT_A_POINT: usize = 16;

/// A line of fewer edges than this counts for less if it ends in the middle of nowhere.
const MIN_EDGES: f32 = 12.0;

/// A sharp edge: each end's welded point and position.
pub(super) struct Link {
    pub(super) points: [u32; 2],
    pub(super) ends: [Vec3; 2],
    pub(super) kind: LinkKind,
}

/// Only links of one kind continue each other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LinkKind {
    /// It may be ragged, but it is no noise.
    Border,
    Crease,
    /// Too gentle to be inked at the usual crease angle.
    Bend,
}

/// For each link, the length of the line that it is part of, less a discount for loose stubs.
pub(super) fn line_lengths(links: &[Link]) -> Vec<f32> {
    let mut ends: Vec<(u32, usize, usize)> = (0..links.len())
        .flat_map(|link| [0, 1].map(|end| (links[link].points[end], link, end)))
        .collect();
    ends.sort_unstable();
    let away = |link: usize, end: usize| {
        (links[link].ends[1 - end] - links[link].ends[end]).normalize_or_zero()
    };
    let mut lines = DisjointSets::new(links.len());
    let mut is_loose = vec![false; links.len()];
    for met in ends.chunk_by(|a, b| a.0 == b.0).filter(|met| met.len() <= MAX_AT_A_POINT) {
        // Three lines meet at a real corner.
        let is_corner = met.iter().filter(|it| links[it.1].kind != LinkKind::Bend).count() >= 3;
        for &(_, a, a_end) in met {
            let mut runs_on = false;
            for &(_, b, b_end) in
                met.iter().filter(|it| it.1 != a && links[it.1].kind == links[a].kind)
            {
                if links[a].kind == LinkKind::Border
                    || -away(a, a_end).dot(away(b, b_end)) > STRAIGHT_COSINE
                {
                    lines.join(a, b);
                    runs_on = true;
                }
            }
            is_loose[a] |= !runs_on && !is_corner;
        }
    }
    let mut totals = vec![(0.0, 0.0, false); links.len()];
    for (index, link) in links.iter().enumerate() {
        let (length, count, loose) = &mut totals[lines.root(index)];
        *length += link.ends[0].distance(link.ends[1]);
        *count += 1.0;
        *loose |= is_loose[index];
    }
    let discounted = |(length, count, loose): (f32, f32, bool)| {
        if loose { length * ((count + 2.0) / MIN_EDGES).min(1.0) } else { length }
    };
    (0..links.len()).map(|link| discounted(totals[lines.root(link)])).collect()
}
