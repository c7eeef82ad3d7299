use std::f32::consts::TAU;

use glam::{Affine2, DVec2, DVec3, Vec2, Vec3, Vec4};

use super::*;
use crate::geometry::polyline::{corner_areas, double_area};
use crate::raster::image::Image;
use crate::scene::material::{Texture, Wrap};
use crate::scene::mesh::Part;

const WRAPS: [Wrap; 3] = [Wrap::Repeat, Wrap::Mirror, Wrap::Clamp];

fn cutout([width, height]: [u32; 2], mut alpha: impl FnMut(Vec2) -> f32) -> Material {
    let size = Vec2::new(width as f32, height as f32);
    let texels = (0..width * height).flat_map(|index| {
        let uv = (Vec2::new((index % width) as f32, (index / width) as f32) + 0.5) / size;
        [255, 255, 255, (alpha(uv) * 255.0).round() as u8]
    });
    let image = Arc::new(Image { width, height, rgba: texels.collect() });
    let color_texture = Some(Texture::new(image));
    Material { color: Vec4::ONE, color_texture, alpha: Alpha::Cutout(0.5), ..Material::default() }
}

fn disc(centre: Vec2, radius: f32) -> impl Fn(Vec2) -> f32 {
    move |uv| 0.5 + (radius - uv.distance(centre)) * 4.0
}

/// Loose triangles that lie where their UVs say.
fn cards(uvs: Vec<Vec2>) -> Mesh {
    let count = uvs.len() / 3;
    Mesh {
        positions: uvs.iter().map(|uv| uv.extend(0.0)).collect(),
        uvs: [uvs, Vec::new()],
        triangles: (0..count as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect(),
        parts: vec![Part { triangles: 0..count, material: 0 }],
        ..Mesh::default()
    }
}

fn square(side: f32) -> Vec<Vec2> {
    [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::ZERO, Vec2::ONE, Vec2::Y].map(|uv| uv * side).to_vec()
}

/// For each pair of wrap modes: a disc that runs off the image, on random triangles.
fn random_cases() -> impl Iterator<Item = (Mesh, [Material; 1])> {
    let mut random = fastrand::Rng::with_seed(3);
    WRAPS.into_iter().flat_map(|across| WRAPS.map(|down| [across, down])).map(move |wrap| {
        let mut material = cutout([61, 47], disc(Vec2::new(0.3, 0.6), 0.45));
        material.color.w = 0.8;
        let texture = material.color_texture.as_mut().unwrap();
        (texture.sampling.wrap, texture.uv_set) = (wrap, 1);
        texture.transform =
            Affine2::from_scale_angle_translation(Vec2::new(1.2, -0.9), 0.4, Vec2::X);
        let mut offset = |size: f32| (Vec2::new(random.f32(), random.f32()) - 0.5) * size;
        let mut mesh = cards(Vec::from_iter((0..200).flat_map(|_| {
            let centre = offset(4.0);
            [(); 3].map(|()| centre + offset(0.5))
        })));
        mesh.uvs.swap(0, 1);
        (mesh, [material])
    })
}

fn rim_length(mesh: &Mesh, material: Material) -> f32 {
    let length = |rim: &Rim| {
        let [a, b, c] = mesh.triangles[rim.triangle as usize].map(|at| mesh.positions[at as usize]);
        let step: Vec3 = rim.ends[1] - rim.ends[0];
        (a * step.x + b * step.y + c * step.z).length()
    };
    Rims::new(&[material]).of(mesh).iter().map(length).sum()
}

#[test]
fn classes_and_rims_agree_with_sampling() {
    for (mesh, materials) in random_cases() {
        let classes = Opacities::new(&materials).triangle_opacity(&mesh);
        let rims = Rims::new(&materials).of(&mesh);
        let alpha = |triangle, weights| materials[0].color_at(&mesh, triangle, weights).w;
        let mut needlessly_mixed = 0;
        for (triangle, class) in classes.iter().enumerate() {
            let grid = (0..=20).flat_map(|a| (0..=20 - a).map(move |b| [a, b, 20 - a - b]));
            let solid: Vec<bool> = grid
                .map(|weights| alpha(triangle, DVec3::from(weights.map(f64::from)) / 20.0) >= 0.5)
                .collect();
            let share = solid.iter().filter(|solid| **solid).count() as f64 / solid.len() as f64;
            match class {
                Opacity::Opaque => assert_eq!(share, 1.0),
                Opacity::Clear => assert_eq!(share, 0.0),
                Opacity::Mixed => needlessly_mixed += usize::from(share.fract() == 0.0),
            }
            if (0.15..0.85).contains(&share) {
                assert!(rims.iter().any(|rim| rim.triangle as usize == triangle));
            }
        }
        assert!(needlessly_mixed < 30, "{needlessly_mixed}");
        for rim in &rims {
            // Where copies meet, alpha may fall all the way within a texel, so look on both sides.
            let middle = rim.ends[0].midpoint(rim.ends[1]).as_dvec3();
            let texture = materials[0].color_texture.as_ref().unwrap();
            let uvs = texture.corners(&mesh, rim.triangle as usize);
            let uv = uvs[0] * middle.x + uvs[1] * middle.y + uvs[2] * middle.z;
            let around = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|step| {
                let weights = corner_areas(uvs, uv + step / 47.0) / double_area(uvs);
                alpha(rim.triangle as usize, weights) >= 0.5
            });
            assert!(around.contains(&true) && around.contains(&false), "{rim:?}");
        }
    }
}

#[test]
fn a_tiled_disc_has_a_circle_on_each_tile() {
    let length = rim_length(&cards(square(3.0)), cutout([128; 2], disc(Vec2::splat(0.5), 0.3)));
    assert!((length / (9.0 * TAU * 0.3) - 1.0).abs() < 0.01, "{length}");
}

#[test]
fn blending_and_vertex_alpha_count() {
    let mut mesh = cards([square(1.0), square(1.0)].concat());
    let alphas = [[u16::MAX; 3], [0; 3], [30_000; 3], [0, 0, u16::MAX]];
    mesh.colors = alphas.as_flattened().iter().map(|&alpha| [0, 0, 0, alpha]).collect();
    let classes = |alpha| {
        Opacities::new(&[Material { alpha, ..Material::default() }]).triangle_opacity(&mesh)
    };
    use Opacity::{Clear, Mixed, Opaque};
    assert_eq!(classes(Alpha::Opaque), [Opaque; 4]);
    assert_eq!(classes(Alpha::Blend), [Opaque, Clear, Mixed, Mixed]);
    assert_eq!(classes(Alpha::Cutout(0.5)), [Opaque, Clear, Clear, Mixed]);
}

#[test]
fn noise_tilings_and_crowds_of_cards_stay_bounded() {
    let mut random = fastrand::Rng::with_seed(4);
    let noise = [cutout([200; 2], |_| random.f32())];
    assert!(Rims::new(&noise).of(&cards(square(1.0).repeat(40))).len() <= 500_000);
    let leaf = [cutout([256; 2], disc(Vec2::splat(0.5), 0.4))];
    let crowd = Rims::new(&leaf).of(&cards(square(1.0).repeat(20_000)));
    assert!((100_000..=500_000).contains(&crowd.len()), "{}", crowd.len());
    let vast = cards(square(1e30));
    assert_eq!(Rims::new(&leaf).of(&vast), []);
    assert_eq!(Opacities::new(&leaf).triangle_opacity(&vast), [Opacity::Mixed; 2]);
}
