//! Leaves out the paths that stand for too little to see, such as a scan's noise.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::chain::{Path, keep_bridges, length_px};
use super::lines::LineKind;
use super::occluders::{Occluders, Surfaces};

/// In line widths: calm lines keep a loose path that is this long, or that is half as long and
/// stands this far in front of what lies beside it.
const CALM_LENGTH: f64 = 7.0;
const CALM_GAP: f64 = 8.0;

/// Which paths stand for enough to be worth their ink.
pub(super) fn calm(
    paths: &[(LineKind, &Path)],
    seen: &Occluders<'_, impl Surfaces>,
    width_px: f64,
) -> Vec<bool> {
    let is_firm = |(kind, path): &(LineKind, &Path)| {
        let length = length_px(path) / (CALM_LENGTH * width_px);
        let mut segments = path.windows(2).map(|pair| [pair[0], pair[1]]);
        let has_gap = |ends: [DVec3; 2]| {
            let gap = CALM_GAP * width_px * seen.screen.pixel_of_depth(ends[0].z);
            stands_out(seen, ends, ends[0].z - gap)
        };
        // However small a thing is, it keeps its outer contour.
        length >= 1.0
            || kind.is_outline()
                && segments
                    .any(|ends| if length < 0.5 { is_contour(seen, ends) } else { has_gap(ends) })
    };
    let mut kept: Vec<bool> = paths.par_iter().map(is_firm).collect();
    keep_bridges(&Vec::from_iter(paths.iter().map(|(_, path)| *path)), &mut kept);
    kept
}

/// Whether the background lies on one side of a segment.
pub(super) fn is_contour(seen: &Occluders<'_, impl Surfaces>, ends: [DVec3; 2]) -> bool {
    stands_out(seen, ends, f64::NEG_INFINITY)
}

/// Whether, on one side of a segment, nothing is nearer than `nearness`.
fn stands_out(seen: &Occluders<'_, impl Surfaces>, [from, to]: [DVec3; 2], nearness: f64) -> bool {
    const ASIDE_PX: f64 = 0.75;
    let aside = (to - from).truncate().normalize_or(DVec2::X).perp() * ASIDE_PX;
    let middle = from.midpoint(to).truncate();
    let is_open = |at: DVec2| seen.screen.holds(at) && !seen.covers(at, nearness);
    is_open(middle + aside) || is_open(middle - aside)
}
