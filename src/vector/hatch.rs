//! Parallel strokes across a shape.

use glam::DVec2;

/// Strokes at `degrees` above the horizontal, inside closed `outlines` by the even-odd rule. They
/// lie on lines `spacing` apart, the first of them `phase` spacings from the origin.
pub(crate) fn hatch<'a>(
    outlines: impl Iterator<Item = &'a Vec<DVec2>>,
    degrees: f64,
    spacing: f64,
    phase: f64,
) -> Vec<Vec<DVec2>> {
    /// Neighbouring regions' outlines part by up to a pixel or so where three of them meet.
    const MIN_PX: f64 = 1.5;
    let along = DVec2::from_angle(-degrees.to_radians());
    let mut crossings: Vec<(i64, f64)> = Vec::new();
    for side in outlines.flat_map(|outline| outline.windows(2)) {
        let [from, to] = [side[0], side[1]].map(|end| along.perp_dot(end) / spacing - phase);
        for line in from.min(to).ceil() as i64..from.max(to).ceil() as i64 {
            let point = side[0].lerp(side[1], (line as f64 - from) / (to - from));
            crossings.push((line, along.dot(point)));
        }
    }
    crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut strokes = crossings.as_chunks::<2>().0.to_vec();
    strokes.dedup_by(|[start, end], [_, earlier_end]| {
        let goes_on = start.0 == earlier_end.0 && start.1 - earlier_end.1 < MIN_PX;
        if goes_on {
            *earlier_end = *end;
        }
        goes_on
    });
    let place =
        |(line, at): (i64, f64)| along * at + along.perp() * (line as f64 + phase) * spacing;
    let long = strokes.into_iter().filter(|[start, end]| end.1 - start.1 >= MIN_PX);
    long.map(|ends| ends.map(place).to_vec()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::polyline::length;

    #[test]
    fn length_times_spacing_is_the_area_without_holes() {
        let square = |half: f64| {
            let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]];
            corners.map(|corner| DVec2::from(corner) * half).to_vec()
        };
        let frame = [square(100.0), square(50.0)];
        for degrees in [0.0, 30.0, 135.0] {
            let strokes = hatch(frame.iter(), degrees, 2.0, 0.5);
            let area: f64 = strokes.iter().map(|stroke| length(stroke) * 2.0).sum();
            assert!((area / 30_000.0 - 1.0).abs() < 0.002, "{area}");
        }
    }
}
