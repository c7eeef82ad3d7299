//! Curvature, folds and hatching on shapes whose form is known by formula.

use glam::Vec3;

use crate::builtin::shapes::{cylinder, sphere, torus};
use crate::geometry::cutout::Opacities;
use crate::geometry::ink_mesh::{EdgeList, InkMesh};
use crate::geometry::surface::Surface;
use crate::geometry::tests::{groove, rounded_bar};
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;

/// The mesh's normals are dropped, so that all is measured from its positions.
fn ink_mesh(mesh: Mesh) -> InkMesh {
    let (mesh, materials) = (Mesh { normals: Vec::new(), ..mesh }, [Material::default()]);
    let opacities = Opacities::new(&materials);
    InkMesh::new(
        &Surface::new(&mesh, &materials, &opacities),
        &opacities,
        Some(EdgeList::Sharp),
        true,
    )
}

#[test]
fn curvatures_are_those_of_a_torus_and_a_ball() {
    for sides in [96, 400] {
        for patch in &ink_mesh(torus(1.0, 0.4, sides)).form().proxy.patches {
            let ([strong, weak], direction) = patch.principal();
            let (outwards, from_axis) = patch.centre.with_y(0.0).normalize_and_length();
            assert!((strong - 2.5).abs() < 0.1, "{sides}: {strong}");
            assert!((weak - (from_axis - 1.0) / 0.4 / from_axis).abs() < 0.1, "{sides}: {weak}");
            assert!(direction.dot(outwards.cross(Vec3::Y)).abs() < 0.05);
        }
    }
    let ball = ink_mesh(sphere(2e6, 128));
    let off_the_poles = ball.form().proxy.patches.iter().filter(|it| it.centre.y.abs() < 1.9e6);
    assert!(off_the_poles.flat_map(|it| it.principal().0).all(|it| (it * 2e6 - 1.0).abs() < 0.05));
}

#[test]
fn a_grooves_valley_runs_along_its_floor_however_fine_or_noisy_the_mesh() {
    let sharpnesses = [(101, 0.0), (300, 0.0), (300, 0.0003)].map(|(cells, noise)| {
        let mesh = ink_mesh(groove(cells, noise));
        let best =
            mesh.form().folds.iter().max_by(|a, b| a.sharpness.total_cmp(&b.sharpness)).unwrap();
        let [first, last] = [0, best.points.len() - 1].map(|at| best.points[at].at.position);
        assert!(!best.is_ridge && first.distance(last) > 1.8, "{cells}: {first} {last}");
        assert!(
            best.points
                .iter()
                .all(|it| (it.at.position - Vec3::NEG_Z * 0.07).with_x(0.0).length() < 0.008)
        );
        let patches = &mesh.form().proxy.patches;
        let sharpest = patches
            .iter()
            .filter(|it| it.centre.x.abs() < 0.5)
            .map(|it| -it.principal().0[0])
            .fold(0.0, f32::max);
        // The floor's curvature is 0.07 / 0.05². Blurring takes some of it.
        assert!((0.55..1.05).contains(&(sharpest / 28.0)), "{cells}: {sharpest}");
        best.sharpness
    });
    assert!(
        sharpnesses.iter().all(|it| (0.65..1.35).contains(&(it / sharpnesses[1]))),
        "{sharpnesses:?}"
    );
}

#[test]
fn a_tube_has_no_fold_however_thin_it_is() {
    assert!(ink_mesh(torus(1.0, 0.05, 300)).form().folds.iter().all(|fold| fold.sharpness < 4.0));
}

#[test]
fn each_fillet_is_found_once_whether_it_has_an_odd_or_an_even_count_of_strips() {
    for strips in [3, 4, 9] {
        let fillets = ink_mesh(rounded_bar(0.05, strips)).fillets;
        assert_eq!(fillets.len(), 4);
        for point in fillets.iter().flat_map(|fillet| &fillet.points) {
            assert!(
                point.is_convex && (point.at.position.truncate().abs() - 0.4854).length() < 0.003,
                "{}",
                point.at.position
            );
        }
    }
    assert!(ink_mesh(cylinder(1.0, 1.0, 40)).fillets.is_empty());
}

#[test]
fn each_level_of_hatching_brings_the_curves_to_its_spacing() {
    let mesh = ink_mesh(torus(1.0, 0.4, 96));
    let (area, mut length) = (4.0 * std::f32::consts::PI.powi(2) * 0.4, 0.0);
    let levels = mesh.hatching().levels(&mesh.smooth, false, 0.03);
    assert_eq!(levels.len(), 5);
    for level in levels {
        let steps = level
            .curves
            .iter()
            .flat_map(|curve| curve.windows(2))
            .map(|it| [it[0].position, it[1].position]);
        length += steps.clone().map(|[a, b]| a.distance(b)).sum::<f32>();
        assert!(
            (0.75..1.35).contains(&(length * level.spacing / area)),
            "{}",
            length * level.spacing / area
        );
        // They go round the tube.
        assert!(
            steps.into_iter().all(|[a, b]| (b - a)
                .normalize()
                .dot(a.cross(Vec3::Y).normalize())
                .abs()
                < 0.3)
        );
    }
}
