//! Awkwardly stored models against clean twins, at seeded sizes, angles and orders of faces. Each kind
//! also has its opposite case, in which the line must stay.

mod alpha;
mod doubled;
mod framing;
mod seams;
mod shading;
mod walls;

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use glam::{DMat4, DQuat, DVec2, DVec3};
use inkquad::{
    Channels, Color, Image, MaterialData, MeshData, NodeData, Renderer, Scene, SceneBuilder, Shot,
};

use crate::library::renderer;

/// Faces as their corners, counter-clockwise from the front.
type Polygons = Vec<Vec<DVec3>>;

const SIZE: [u32; 2] = [240, 180];
const RED: Color = Color::rgb(220, 50, 40);
const BLUE: Color = Color::rgb(70, 110, 220);

/// From `corner` along `across` and then `up`.
fn quad(corner: [f64; 3], across: [f64; 3], up: [f64; 3]) -> Vec<DVec3> {
    let [corner, across, up] = [corner, across, up].map(DVec3::from);
    vec![corner, corner + across, corner + across + up, corner + up]
}

fn cuboid(min: [f64; 3], max: [f64; 3]) -> Polygons {
    let size = DVec3::from(max) - DVec3::from(min);
    let pair = |axis: usize| {
        let [a, b, c] = [1, 2, 0].map(|step| DVec3::AXES[(axis + step) % 3] * size);
        [quad(min, b.into(), a.into()), quad((DVec3::from(min) + c).into(), a.into(), b.into())]
    };
    (0..3).flat_map(pair).collect()
}

/// The profile's (radius, height) points, from the bottom up, turned about the y axis.
fn lathe(profile: &[[f64; 2]], sides: u32) -> Polygons {
    let point = |[radius, height]: [f64; 2], side: u32| {
        let (sine, cosine) = (TAU * f64::from(side % sides) / f64::from(sides)).sin_cos();
        DVec3::new(radius * sine, height, radius * cosine)
    };
    let band = |rings: &[[f64; 2]]| {
        let (low, high) = (rings[0], rings[1]);
        (0..sides).map(move |it| {
            let mut face =
                vec![point(low, it), point(low, it + 1), point(high, it + 1), point(high, it)];
            face.dedup();
            face
        })
    };
    profile.windows(2).flat_map(band).collect()
}

/// A ball's profile between two of its twelve parallels.
fn meridian(radius: f64, rings: std::ops::RangeInclusive<u32>) -> Vec<[f64; 2]> {
    let point = |ring: u32| {
        let (sine, cosine) = (PI * f64::from(ring) / 12.0).sin_cos();
        [if ring.is_multiple_of(12) { 0.0 } else { radius * sine }, -radius * cosine]
    };
    rings.map(point).collect()
}

fn ball(radius: f64) -> Polygons {
    lathe(&meridian(radius, 0..=12), 24)
}

fn moved(polygons: Polygons, by: [f64; 3]) -> Polygons {
    let shift = |polygon: Vec<DVec3>| polygon.into_iter().map(|it| it + DVec3::from(by)).collect();
    polygons.into_iter().map(shift).collect()
}

/// Wound the other way, which also divides each along another diagonal.
fn reversed(mut polygons: Polygons) -> Polygons {
    polygons.iter_mut().for_each(|polygon| polygon.reverse());
    polygons
}

/// One seeded variation: a size, a turn, an order of faces and a point of view.
struct Case {
    seed: u64,
    to_file: DMat4,
    shot: Shot,
}

/// The eye is about `eye` in the model's own space, and looks at its origin.
fn cases(eye: [f64; 3]) -> impl Iterator<Item = Case> {
    (0..3).map(move |seed| {
        let mut random = Rng::with_seed(seed);
        let mut vector = || DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5;
        let (scale, turn) =
            (10_f64.powf(4.0 * vector().x), DQuat::from_scaled_axis(4.0 * vector()));
        let to_file =
            DMat4::from_scale_rotation_translation(DVec3::splat(scale), turn, vector() * scale);
        let mut shot = Shot::default();
        shot.size = SIZE;
        shot.camera.eye = Some(to_file.transform_point3(DVec3::from(eye) + vector()).into());
        shot.camera.target = Some(to_file.transform_point3(DVec3::ZERO).into());
        shot.camera.up = Some((turn * DVec3::Y).into());
        shot.camera.ortho = seed == 2;
        Case { seed, to_file, shot }
    })
}

impl Case {
    /// The polygons in a shuffled order, each with its material, and with no vertex shared.
    fn mesh(&self, parts: Vec<(Polygons, usize)>) -> MeshData {
        let mut faces: Vec<_> = parts
            .into_iter()
            .flat_map(|(all, material)| all.into_iter().map(move |it| (it, material)))
            .collect();
        Rng::with_seed(self.seed).shuffle(&mut faces);
        let mut mesh = MeshData::default();
        for (polygon, material) in faces {
            let first = mesh.positions.len() as u32;
            mesh.positions.extend(
                polygon.iter().map(|&it| self.to_file.transform_point3(it).as_vec3().to_array()),
            );
            mesh.triangles.extend(
                (2..polygon.len() as u32).map(|last| [first, first + last - 1, first + last]),
            );
            mesh.triangle_materials.resize(mesh.triangles.len(), material);
        }
        mesh
    }

    /// One mesh, whose first part is red and whose second is blue.
    fn scene<const N: usize>(&self, parts: [Polygons; N]) -> Scene {
        scene_of(
            [RED, BLUE].map(MaterialData::new),
            [self.mesh(parts.into_iter().zip(0..).collect())],
        )
    }

    /// A red mesh, on a node of its own, for each piece.
    fn nodes(&self, pieces: impl IntoIterator<Item = Polygons>) -> Scene {
        scene_of([MaterialData::new(RED)], pieces.into_iter().map(|it| self.mesh(vec![(it, 0)])))
    }

    fn draw(&self, renderer: &mut Renderer, scene: Scene) -> Drawing {
        Drawing::new(renderer, scene, &self.shot)
    }
}

fn scene_of(
    materials: impl IntoIterator<Item = MaterialData>,
    meshes: impl IntoIterator<Item = MeshData>,
) -> Scene {
    let mut builder = SceneBuilder::new();
    materials.into_iter().for_each(|material| _ = builder.add_material(material));
    for mesh in meshes {
        let mesh = builder.add_mesh(mesh);
        builder.add_node(NodeData::instance(mesh));
    }
    builder.build().unwrap()
}

/// A picture, and which pixels its lines pass through: as the device draws them, and as paths.
struct Drawing {
    channels: Channels,
    ink: [Vec<bool>; 2],
}

fn near(at: usize, distance: i32) -> impl Iterator<Item = usize> {
    let [width, height] = SIZE.map(|side| side as i32);
    let (x, y) = (at as i32 % width, at as i32 / width);
    let rows = (y - distance).max(0)..(y + distance + 1).min(height);
    rows.flat_map(move |y| {
        ((x - distance).max(0)..(x + distance + 1).min(width))
            .map(move |x| (y * width + x) as usize)
    })
}

impl Drawing {
    fn new(renderer: &mut Renderer, scene: Scene, shot: &Shot) -> Self {
        let model = renderer.upload(scene).unwrap();
        let channels = renderer.render_channels(&model, shot).unwrap();
        let drawn = channels.ink.rgba().chunks(4).map(|pixel| pixel[3] > 60).collect();
        let mut traced = vec![false; channels.depth.len()];
        let lines = model.scene().lines(shot).unwrap();
        for ends in lines.iter().filter(|line| !line.hidden).flat_map(|line| line.pixels.windows(2))
        {
            let [from, to] = [ends[0], ends[1]].map(DVec2::from);
            let steps = (2.0 * from.distance(to)) as u32 + 1;
            for point in (0..=steps).map(|step| from.lerp(to, f64::from(step) / f64::from(steps))) {
                let pixel = point.as_uvec2().min(glam::UVec2::from(SIZE) - 1);
                traced[(pixel.y * SIZE[0] + pixel.x) as usize] = true;
            }
        }
        Self { channels, ink: [drawn, traced] }
    }

    /// For pixels and for paths, how much of this ink is over two pixels from all of `other`'s.
    fn stray(&self, other: &Self) -> [usize; 2] {
        let is_stray = |which: usize, at: usize| {
            self.ink[which][at] && !near(at, 2).any(|it| other.ink[which][it])
        };
        [0, 1].map(|which| (0..self.ink[0].len()).filter(|&at| is_stray(which, at)).count())
    }

    /// How many pixels, away from the ink, have a colour that `other` has nowhere within one pixel.
    fn recolored(&self, other: &Self) -> usize {
        let pixel = |image: &Image, at: usize| image.rgba().as_chunks::<4>().0[at];
        let is_alike = |at: usize, it: usize| {
            let (a, b) = (pixel(&self.channels.color, at), pixel(&other.channels.color, it));
            (0..4).all(|channel| a[channel].abs_diff(b[channel]) <= 16)
        };
        let is_bare = |at: &usize| !near(*at, 1).any(|it| self.ink[0][it] || other.ink[0][it]);
        (0..self.ink[0].len())
            .filter(is_bare)
            .filter(|&at| !near(at, 1).any(|it| is_alike(at, it)))
            .count()
    }

    #[track_caller]
    fn assert_same_lines(&self, twin: &Self, what: &str) {
        assert!(
            twin.ink.iter().all(|ink| ink.iter().filter(|it| **it).count() > 100),
            "{what} has no ink"
        );
        let (stray, missing) = (self.stray(twin), twin.stray(self));
        assert!(
            stray.iter().chain(&missing).all(|&count| count <= 6),
            "{what}: {stray:?} stray, {missing:?} missing; {}",
            self.keep(twin)
        );
    }

    #[track_caller]
    fn assert_same(&self, twin: &Self, what: &str) {
        self.assert_same_lines(twin, what);
        let count = self.recolored(twin);
        assert!(count <= 12, "{what}: {count} pixels differ; {}", self.keep(twin));
    }

    #[track_caller]
    fn assert_more_lines(&self, twin: &Self, what: &str) {
        let stray = self.stray(twin);
        assert!(
            stray.iter().all(|&count| count > 25),
            "{what}: only {stray:?} more; {}",
            self.keep(twin)
        );
    }

    fn keep(&self, twin: &Self) -> String {
        let test = std::thread::current().name().unwrap_or("test").replace(':', "-");
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(test);
        self.channels.color.save(path.join("drawn.png")).unwrap();
        twin.channels.color.save(path.join("twin.png")).unwrap();
        format!("see {}", path.display())
    }
}
