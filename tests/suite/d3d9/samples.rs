//! Each sample against its formula: rays are cast at a grid of pixels, and what the formula gives
//! at the corners of the nearest triangle is blended there.

use std::f32::consts::FRAC_PI_8;
use std::process::Command;

use glam::{Mat3, Mat4, Vec2, Vec3, vec2, vec3};
use image::RgbImage;
use inkquad::d3d9::Mesh;

const SIZE: [u32; 2] = [200, 150];
const EYE: Vec3 = vec3(0.0, 2.0, -4.5);
const SLATE: u32 = 0x24_3447;
const WHITE: u32 = 0xFF_FFFF;

fn rgb(color: u32) -> Vec3 {
    Vec3::from([16, 8, 0].map(|shift| (color >> shift & 255) as f32 / 255.0))
}

fn picture(name: &str, flags: &[&str]) -> RgbImage {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.png");
    let mut command = Command::new(env!("CARGO_BIN_EXE_inkquad"));
    let output =
        command.args(["sample", name, "--validate", "-o"]).arg(&path).args(flags).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    image::open(path).unwrap().into_rgb8()
}

fn small_picture(name: &str, time: &str) -> RgbImage {
    picture(name, &["--size", "200x150", "--msaa", "1", "--time", time])
}

/// Positions, each with a colour and one or two other numbers for the pixel stage.
type Triangle = [(Vec3, Vec3, Vec2); 3];

/// Left-handed, with pixel centres on whole numbers.
fn ray(eye: Vec3, x: u32, y: u32) -> Vec3 {
    let forward = -eye.normalize();
    let right = Vec3::Y.cross(forward).normalize();
    let half = Vec2::from(SIZE.map(|side| side as f32 / 2.0));
    let along = (vec2(x as f32, y as f32) - half) / half.y * FRAC_PI_8.tan();
    forward + right * along.x - forward.cross(right) * along.y
}

/// Möller and Trumbore.
fn hit(origin: Vec3, direction: Vec3, triangles: &[Triangle]) -> Option<(Vec3, Vec2)> {
    let hits = triangles.iter().filter_map(|[a, b, c]| {
        let (ab, ac, from) = (b.0 - a.0, c.0 - a.0, origin - a.0);
        let (p, q) = (direction.cross(ac), from.cross(ab));
        let [u, v, distance] = [from.dot(p), direction.dot(q), ac.dot(q)].map(|it| it / ab.dot(p));
        let w = 1.0 - u - v;
        (u >= 0.0 && v >= 0.0 && w >= 0.0 && distance > 0.0)
            .then(|| (distance, a.1 * w + b.1 * u + c.1 * v, a.2 * w + b.2 * u + c.2 * v))
    });
    hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, color, extra)| (color, extra))
}

/// `expected` gives None for the background. A pixel or two may fall on an edge or a band's end.
fn compare(
    name: &str,
    picture: &RgbImage,
    background: u32,
    step: usize,
    expected: impl Fn(u32, u32) -> Option<Vec3>,
) {
    let (mut covered, mut wrong) = (0, Vec::new());
    for (x, y) in
        (2..SIZE[1]).step_by(step).flat_map(|y| (1..SIZE[0]).step_by(step).map(move |x| (x, y)))
    {
        let color = expected(x, y);
        covered += usize::from(color.is_some());
        let color = color.unwrap_or(rgb(background)).min(Vec3::ONE) * 255.0;
        let found = Vec3::from(picture.get_pixel(x, y).0.map(f32::from));
        if !found.abs_diff_eq(color, 2.5) {
            wrong.push((x, y, found, color));
        }
    }
    assert!(covered >= 25 && wrong.len() * 25 <= covered, "{name}: of {covered} pixels, {wrong:?}");
}

fn check(
    name: &str,
    eye: Vec3,
    background: u32,
    triangles: &[Triangle],
    pixel: impl Fn(Vec3, Vec2) -> Option<Vec3>,
) {
    let picture = small_picture(name, "0");
    compare(name, &picture, background, 7, |x, y| {
        let (color, extra) = hit(eye, ray(eye, x, y), triangles)?;
        pixel(color, extra).or(Some(Vec3::from(picture.get_pixel(x, y).0.map(f32::from)) / 255.0))
    });
}

/// `shade` gets a vertex's position and normal in the world, and its texture coordinates.
fn shaded(
    mesh: &Mesh,
    world: Mat4,
    shade: impl Fn(Vec3, Vec3, Vec2) -> (Vec3, Vec2),
) -> Vec<Triangle> {
    let corner = |index: u32| {
        let vertex = mesh.vertices[index as usize];
        let position = world.transform_point3(Vec3::from_slice(&vertex));
        let normal = Mat3::from_mat4(world) * Vec3::from_slice(&vertex[3..]);
        let (color, extra) = shade(position, normal, Vec2::from_slice(&vertex[6..]));
        (position, color.clamp(Vec3::ZERO, Vec3::ONE), extra)
    };
    mesh.indices.as_chunks().0.iter().map(|face: &[u32; 3]| face.map(corner)).collect()
}

fn check_teapot(name: &str, eye: Vec3, background: u32, shade: impl Fn(Vec3, Vec3) -> Vec3) {
    let triangles =
        shaded(&Mesh::teapot(), Mat4::IDENTITY, |at, normal, _| (shade(at, normal), Vec2::ZERO));
    check(name, eye, background, &triangles, |color, _| Some(color));
}

/// None near the squares' edges, which filtering blurs.
fn checker(uv: Vec2) -> Option<Vec3> {
    let squares = uv * 8.0;
    let color = if (squares.floor().element_sum() as i32) % 2 == 0 { 0xFF_F0D0 } else { 0xD0_4030 };
    ((squares.fract() - 0.5).abs().max_element() < 0.3).then(|| rgb(color))
}

#[test]
fn first_steps() {
    let corners = [vec3(-0.6, -0.6, 1.0), vec3(0.0, 0.7, 1.0), vec3(0.6, -0.6, 1.0)];
    for (name, colors) in [
        ("passthrough", [Vec3::ONE; 3]),
        ("constant-color", [rgb(0xFF_9933); 3]),
        ("vertex-color", Vec3::AXES),
    ] {
        let triangle = [0, 1, 2].map(|at| (corners[at], colors[at], Vec2::ZERO));
        compare(name, &small_picture(name, "0"), SLATE, 7, |x, y| {
            let clip = vec3(x as f32 / 100.0 - 1.0, 1.0 - y as f32 / 75.0, 0.0);
            hit(clip, Vec3::Z, &[triangle]).map(|(color, _)| color)
        });
    }
    let corner = |x: f32, y: f32, color| {
        (
            Mat3::from_rotation_y(0.6) * vec3(x, y, 0.0) * 1.3,
            rgb(color),
            vec2(1.0 + x, 1.0 - y) / 2.0,
        )
    };
    let [a, b, c, d] = [
        corner(-1.0, -1.0, 0xFF_0000),
        corner(-1.0, 1.0, 0xFF_FF00),
        corner(1.0, -1.0, 0xFF),
        corner(1.0, 1.0, 0xFFFF),
    ];
    check("transform", EYE, SLATE, &[[a, b, c], [b, d, c]], |color, _| Some(color));
    check("texture", EYE, SLATE, &[[a, b, c], [b, d, c]], |_, uv| checker(uv));
}

#[test]
fn lighting() {
    let (light, orange) = (vec3(-0.48, 0.64, -0.6), rgb(0xE0_8030));
    let wrapped = |normal: Vec3| ((normal.dot(light) + 1.0) / 2.0).clamp(0.1, 1.0);
    let highlight = |cosine: f32| 0.7 * cosine.max(0.0).powf(24.0);
    let phong = |at: Vec3, normal| highlight((-light).reflect(normal).dot((EYE - at).normalize()));
    let blinn =
        |at: Vec3, normal| highlight(((EYE - at).normalize() + light).normalize().dot(normal));
    check_teapot("lambert", EYE, SLATE, |_, normal| orange * wrapped(normal));
    check_teapot("phong", EYE, SLATE, |at, normal| orange * wrapped(normal) + phong(at, normal));
    check_teapot("blinn-phong", EYE, SLATE, |at, normal| {
        orange * wrapped(normal) + blinn(at, normal)
    });

    let teapot = Mesh::teapot();
    let apart = shaded(&teapot, Mat4::IDENTITY, |at, normal, _| {
        (rgb(0x30_A080) * wrapped(normal), Vec2::splat(blinn(at, normal)))
    });
    check("lambert-blinn", EYE, SLATE, &apart, |diffuse, specular| Some(diffuse + specular.x));

    let ramped = shaded(&teapot, Mat4::IDENTITY, |_, normal, _| {
        (orange, Vec2::splat(wrapped(normal).min(0.9)))
    });
    let band = |u: f32| {
        [96.0, 152.0, 208.0, 255.0][[256.0, 352.0, 448.0].partition_point(|end| *end <= u * 512.0)]
            / 255.0
    };
    check("toon-ramp", EYE, SLATE, &ramped, |color, uv| Some(color * band(uv.x)));

    let (near, far) = (EYE.length() - 1.8, EYE.length() + 1.8);
    let depth = |at: Vec3| far / (far - near) * (1.0 - near / (at - EYE).dot(-EYE.normalize()));
    let grey = shaded(&teapot, Mat4::from_rotation_y(0.6), |at, _, _| {
        (Vec3::splat(depth(at)), Vec2::ZERO)
    });
    check("depth", EYE, WHITE, &grey, |color, _| Some(color));

    let world = Mat4::from_rotation_x(-0.6);
    let ring = shaded(&Mesh::torus(0.5, 1.1, 64), world, |_, normal, uv| {
        (Vec3::splat(wrapped(normal)), uv)
    });
    check("lit-texture", EYE, SLATE, &ring, |color, uv| Some(color * checker(uv)?));
    assert!(small_picture("lit-texture", "0") != small_picture("lit-texture", "1"));
}

#[test]
fn fog() {
    let (eye, fog) = (vec3(0.0, 11.0, -30.0), 0xD8_E2EC);
    let height = |x: f32, z: f32| {
        3.0 * (0.17 * x).sin() * (0.14 * z).cos() + 1.2 * (0.31 * x + 0.43 * z).sin()
    };
    let range = |at: Vec3| (90.0 - at.distance(eye)) / 75.0;
    let layered =
        |at: Vec3| (-0.2 * at.distance(eye) * (1.0 - at.y).max(0.0) / (eye.y - at.y)).exp2();
    for (name, clearness) in
        [("range-fog", &range as &dyn Fn(Vec3) -> f32), ("layered-fog", &layered)]
    {
        let corner = |x: i32, z: i32| {
            let (x, z) = (x as f32, z as f32);
            let (y, light) = (height(x, z), 0.75 + 0.4 * (height(x + 0.5, z) - height(x - 0.5, z)));
            let at = vec3(x, y, z);
            (
                at,
                vec3(0.36 + 0.05 * y, 0.58, 0.24) * light,
                Vec2::splat(clearness(at).clamp(0.0, 1.0)),
            )
        };
        let cells = (-80..80).flat_map(|x| {
            (-30..100).map(move |z| [(x, z), (x, z + 1), (x + 1, z), (x + 1, z + 1)])
        });
        let quads = cells.map(|cell| cell.map(|(x, z)| corner(x, z)));
        let triangles: Vec<_> = quads.flat_map(|[a, b, c, d]| [[a, b, c], [b, d, c]]).collect();
        compare(name, &small_picture(name, "0"), fog, 23, |x, y| {
            hit(eye, ray(eye, x, y), &triangles).map(|(color, clear)| rgb(fog).lerp(color, clear.x))
        });
    }
}

const TO_LIGHT: Vec3 = vec3(-0.57, 0.57, -0.57);

#[test]
fn the_blue_teapots() {
    let eye = vec3(0.0, 3.0, -7.0);
    let diffuse = |normal: Vec3| Vec3::Z * (0.2 + TO_LIGHT.dot(normal).max(0.0));
    let specular =
        |at: Vec3, normal| (-TO_LIGHT).reflect(normal).dot((eye - at).normalize()).max(0.0).powi(8);
    check_teapot("diffuse", eye, WHITE, |_, normal| diffuse(normal));
    check_teapot("specular", eye, WHITE, |at, normal| {
        diffuse(normal) + specular(at, normal) * f32::from(TO_LIGHT.dot(normal) > 0.0)
    });
    assert_eq!(picture("diffuse", &[]).dimensions(), (640, 480));
    assert_eq!(picture("passthrough", &[]).dimensions(), (800, 600));
}

#[test]
fn bands_and_outlines() {
    let eye = vec3(0.0, 5.0, -7.0);
    let moved = |x, y| Mat4::from_translation(vec3(x, y, 0.0));
    let meshes = [
        (Mesh::teapot(), moved(0.0, 2.0), 0xFF_0000),
        (Mesh::sphere(1.0, 48), moved(0.0, -2.0), 0xFF00),
        (Mesh::torus(0.5, 1.0, 48), moved(-2.8, 0.0) * Mat4::from_rotation_x(-0.5), 0xFF),
        (Mesh::cylinder(0.6, 2.0, 48), moved(3.0, 0.0), 0xFF_FF00),
    ];
    let triangles = meshes.map(|(mesh, world, color)| {
        shaded(&mesh, world, |_, normal, _| (rgb(color), vec2(TO_LIGHT.dot(normal).max(0.0), 0.5)))
    });
    let band = |u: f32| [112.0, 184.0, 255.0][(u * 3.0) as usize] / 255.0;
    check("toon", eye, WHITE, &triangles.concat(), |color, uv| Some(color * band(uv.x)));

    // The outlines change nothing but to black, and ring the sphere to 0.1 beyond its radius.
    let (plain, outlined) = (small_picture("toon", "0"), small_picture("silhouette", "0"));
    assert!(
        plain
            .pixels()
            .zip(outlined.pixels())
            .all(|(before, after)| after == before || after.0 == [0; 3])
    );
    let mut inked = 0;
    for (x, y, pixel) in outlined.enumerate_pixels() {
        let miss = (vec3(0.0, -2.0, 0.0) - eye).reject_from(ray(eye, x, y)).length();
        if (1.02..1.08).contains(&miss) {
            assert_eq!(pixel.0, [0; 3], "at {x}, {y}");
            inked += 1;
        } else if miss < 0.97 || (1.12..1.3).contains(&miss) {
            assert_ne!(pixel.0, [0; 3], "at {x}, {y}");
        }
    }
    assert!(inked > 50);
}
