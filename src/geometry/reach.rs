//! How far each sharp edge's line runs on. A real crease continues from edge to edge, however fine
//! the mesh; a scan's noise makes stubs that point every way.

use glam::Vec3;

use super::sets::DisjointSets;

/// The cosine of the sharpest turn, 50°, at which a line still counts as running on.
const STRAIGHT_COSINE: f32 = 0.64;
/// Points where more sharp edges meet end all their lines.
const MOST_AT_A_POINT: usize = 16;

/// A sharp edge: each end's welded point and position, and whether it is a border.
pub(super) struct Link {
    pub(super) points: [u32; 2],
    pub(super) ends: [Vec3; 2],
    pub(super) is_border: bool,
}

/// For each link, the length of the line that it is part of.
pub(super) fn reaches(links: &[Link]) -> Vec<f32> {
    let mut ends: Vec<(u32, usize, usize)> = (0..links.len())
        .flat_map(|link| [0, 1].map(|end| (links[link].points[end], link, end)))
        .collect();
    ends.sort_unstable();
    let away = |link: usize, end: usize| {
        (links[link].ends[1 - end] - links[link].ends[end]).normalize_or_zero()
    };
    let mut lines = DisjointSets::new(links.len());
    for met in ends.chunk_by(|a, b| a.0 == b.0).filter(|met| met.len() <= MOST_AT_A_POINT) {
        for (index, &(_, a, a_end)) in met.iter().enumerate() {
            for &(_, b, b_end) in &met[..index] {
                // A border is ragged, but it is no noise.
                let borders = links[a].is_border && links[b].is_border;
                if borders || -away(a, a_end).dot(away(b, b_end)) > STRAIGHT_COSINE {
                    lines.join(a, b);
                }
            }
        }
    }
    let mut lengths = vec![0.0; links.len()];
    for (index, link) in links.iter().enumerate() {
        lengths[lines.root(index)] += link.ends[0].distance(link.ends[1]);
    }
    (0..links.len()).map(|link| lengths[lines.root(link)]).collect()
}
