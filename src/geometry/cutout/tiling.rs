//! The copies of a repeating image that a triangle lies over.

use glam::DVec2;

use crate::scene::material::Wrap;

/// The triangle as each copy of the image that comes within `margin` of it sees it, or none if
/// there are more than `most` copies. A clamped image is one copy with no end.
pub(super) fn tiles(
    corners: [DVec2; 3],
    wrap: [Wrap; 2],
    margin: DVec2,
    most: usize,
) -> Option<impl Iterator<Item = [DVec2; 3]>> {
    let [a, b, c] = corners;
    let repeats = glam::BVec2::from_array(wrap.map(|wrap| wrap != Wrap::Clamp));
    let first = DVec2::select(repeats, (a.min(b).min(c) - margin).floor(), DVec2::ZERO);
    let counts = DVec2::select(repeats, (a.max(b).max(c) + margin).ceil() - first, DVec2::ONE);
    let seen_from = move |tile: usize| {
        let columns = counts.x as usize;
        let tile = first + DVec2::new((tile % columns) as f64, (tile / columns) as f64);
        let flipped = [0, 1].map(|axis| wrap[axis] == Wrap::Mirror && tile[axis] % 2.0 != 0.0);
        corners.map(|uv| DVec2::select(flipped.into(), 1.0 - (uv - tile), uv - tile))
    };
    let count = counts.element_product();
    (count <= most as f64).then(|| (0..count as usize).map(seen_from))
}
