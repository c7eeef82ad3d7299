//! The outline of a stroke whose width changes.

use std::f64::consts::PI;

use glam::DVec2;

use crate::ink::stroke::Nib;

/// How far a chord of a round end or join may stray from its arc.
const TOLERANCE_PX: f64 = 0.04;

/// A closed path that holds the stroke, by the non-zero rule. Ends and joins are round.
pub(crate) fn outline(nibs: &[Nib]) -> Vec<DVec2> {
    let mut discs: Vec<(DVec2, f64)> =
        nibs.iter().map(|it| (it.at.truncate(), f64::from(it.width_px) / 2.0)).collect();
    discs.dedup_by(|later, earlier| later.0.distance(earlier.0) < 1e-3);
    if let [(centre, radius)] = discs[..] {
        discs.push((centre + DVec2::X * 1e-3, radius));
    }
    // Out along one side and back along the other, so that each end is a join that turns right round.
    let tour: Vec<_> =
        discs.iter().chain(discs[1..discs.len() - 1].iter().rev()).copied().collect();
    let mut path = Vec::new();
    for (index, &(centre, radius)) in tour.iter().enumerate() {
        let [before, after] = [index + tour.len() - 1, index + 1].map(|at| tour[at % tour.len()].0);
        let [(arriving, came), (leaving, goes)] =
            [centre - before, after - centre].map(DVec2::normalize_and_length);
        let turn = if before == after { -PI } else { arriving.angle_to(leaving) };
        let [from, to] = [arriving, leaving].map(|way| way.perp() * radius);
        if turn.abs() < 0.3 && turn * radius < 0.5 * came.min(goes) {
            path.push(centre + (from + to).normalize_or_zero() * radius);
        } else if turn > 0.0 {
            // On the inside of a bend. Going by the centre leaves no hole, however short the segments.
            path.extend([centre + from, centre, centre + to]);
        } else {
            let steps =
                (-turn / (8.0 * TOLERANCE_PX / radius.max(TOLERANCE_PX)).sqrt()).ceil().max(1.0);
            path.extend((0..=steps as u32).map(|step| {
                centre + DVec2::from_angle(turn * f64::from(step) / steps).rotate(from)
            }));
        }
    }
    path.push(path[0]);
    path
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::geometry::polyline::distance_to_segment;

    #[test]
    fn an_outline_holds_what_is_within_half_the_width_of_a_crooked_stroke() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..40 {
            let mut at = DVec2::splat(20.0);
            let spine: Vec<_> = (0..6)
                .map(|_| {
                    at += DVec2::new(random.f64() - 0.4, random.f64() - 0.5) * 9.0;
                    at
                })
                .collect();
            let path = outline(&Vec::from_iter(spine.iter().map(|it| Nib {
                at: it.extend(0.0),
                width_px: 6.0,
                anchor: Vec3::ZERO,
            })));
            for point in (0..400).map(|_| DVec2::new(random.f64(), random.f64()) * 30.0 + 8.0) {
                let winding: f64 =
                    path.windows(2).map(|it| (it[0] - point).angle_to(it[1] - point)).sum();
                let distance = spine
                    .windows(2)
                    .map(|it| distance_to_segment(point, [it[0], it[1]]))
                    .fold(f64::MAX, f64::min);
                assert!(
                    (distance - 3.0).abs() < 0.1 || (winding.abs() > PI) == (distance < 3.0),
                    "{spine:?} {point}"
                );
            }
        }
    }
}
