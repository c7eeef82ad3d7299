//! A drop of ink with boots on: the built-in rigged character. It faces +Z and stands on y = 0.

mod clips;
mod skeleton;

use glam::{DMat4, Quat, Vec2, Vec3};

use self::skeleton::{ARM, BODY, BONES, FOOT, FOREARM, ROOT, SHIN, Side, THIGH, TIP, ease};
use super::loft::{Ring, along, append, bezier, lathe, loft, tube};
use super::paint::{BLUE, CORAL, paint};
use super::shapes::sphere;
use crate::raster::color::Color;
use crate::scene::mesh::{Influences, Mesh, Morph, MorphDelta, Part};
use crate::scene::rig::Skin;
use crate::scene::{Node, Scene};
use crate::settings::style::MaterialStyle;

const PAINTS: [(&str, Color); 6] = [
    ("skin", BLUE),
    ("gloves", Color::WHITE),
    ("boots", CORAL),
    ("face", Color::rgb(0x24, 0x1c, 0x38)),
    ("glints", Color::WHITE),
    ("cheeks", Color::rgb(0xff, 0xa8, 0xc0)),
];
/// The paints from here on are drawn on the body, and take no light and no ink.
const FIRST_FACE_PAINT: usize = 3;
const MORPHS: [&str; 2] = ["blink", "laugh"];

pub(super) fn mascot() -> Scene {
    let mut scene = Scene::default();
    let mut skin = Skin::default();
    let right = (ARM..BONES.len()).map(|bone| (Side::Right, bone));
    for (side, bone) in (0..BONES.len()).map(|bone| (Side::Left, bone)).chain(right) {
        let (name, parent, place) = BONES[bone];
        let suffix = if bone < ARM { "" } else { [".L", ".R"][side as usize] };
        let offset = place - parent.map_or(Vec3::ZERO, |parent| BONES[parent].2);
        skin.joints.push(scene.nodes.len());
        skin.inverse_binds.push(DMat4::from_translation(-side.mirror(place).as_dvec3()));
        scene.nodes.push(Node {
            name: format!("{name}{suffix}"),
            parent: parent.map(|parent| side.joint(parent)),
            local: DMat4::from_translation(side.mirror(offset).as_dvec3()),
            ..Node::default()
        });
    }
    let name = "mascot".to_owned();
    scene.nodes.push(Node { name, mesh: Some(0), skin: Some(0), ..Node::default() });
    scene.skins.push(skin);

    let mut mesh = figure([0.0; 2]);
    for (name, weights) in MORPHS.into_iter().zip([[1.0, 0.0], [0.0, 1.0]]) {
        let moves = figure(weights).positions.into_iter().zip(&mesh.positions).zip(0..);
        let deltas = moves.filter(|((to, from), _)| to != *from).map(|((to, from), vertex)| {
            MorphDelta { vertex, position: to - from, normal: Vec3::ZERO }
        });
        mesh.morphs.push(Morph { name: name.to_owned(), deltas: deltas.collect() });
    }
    scene.meshes.push(mesh);
    scene.materials = PAINTS.map(|(name, color)| paint(name, color)).to_vec();
    for material in &mut scene.materials[FIRST_FACE_PAINT..] {
        material.unlit = true;
        let style = MaterialStyle { lines: false, ..MaterialStyle::default() };
        scene.shot.style.materials.insert(material.name.clone(), style);
    }
    scene.clips = clips::all();
    scene.shot.camera.orbit = Some([22.0, 10.0]);
    scene
}

/// A closed shell on the left or in the middle. It follows the first of two bones where `share`
/// is 0 or less, and the second where it is 1 or more.
struct Piece {
    shell: Mesh,
    bones: [usize; 2],
    share: fn(Vec3) -> f32,
}

impl Piece {
    fn rigid(shell: Mesh, bone: usize) -> Self {
        Self { shell, bones: [bone, ROOT], share: |_| 0.0 }
    }

    fn add_to(&self, mesh: &mut Mesh, side: Side) {
        let mut shell = self.shell.clone();
        let [first, second] = self.bones.map(|bone| side.joint(bone) as u32);
        mesh.influences[0].extend(shell.positions.iter().map(|&point| {
            let share = ease((self.share)(point));
            Influences { joints: [first, second, 0, 0], weights: [1.0 - share, share, 0.0, 0.0] }
        }));
        for vector in shell.positions.iter_mut().chain(&mut shell.normals) {
            *vector = side.mirror(*vector);
        }
        if side == Side::Right {
            shell.triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        append(mesh, &shell);
    }
}

/// The whole character, with its face at these weights of [`MORPHS`].
fn figure([blink, laugh]: [f32; 2]) -> Mesh {
    let on_body = |shell| Piece::rigid(shell, BODY);
    let eye = |disc: Vec2| {
        let shut = Vec2::new(0.05 * disc.x, 0.011 * disc.y + 0.014 - 0.028 * disc.x * disc.x);
        Vec2::new(0.125, 0.69) + (disc * Vec2::new(0.043, 0.066)).lerp(shut, blink)
    };
    let mouth = |disc: Vec2| {
        let smile = Vec2::new(0.062 * disc.x, 0.009 * disc.y + 0.03 * disc.x * disc.x);
        let open =
            Vec2::new(0.066 * disc.x, 0.02 + disc.y * if disc.y < 0.0 { 0.08 } else { 0.008 });
        Vec2::new(0.0, 0.565) + smile.lerp(open, laugh)
    };
    let glint =
        |disc: Vec2| Vec2::new(0.128, 0.718 - 0.014 * blink) + disc * (0.018 - 0.017 * blink);
    let cheek = |disc: Vec2| Vec2::new(0.215, 0.595) + disc * Vec2::new(0.042, 0.028);
    // For each paint: the pieces in the middle, and those on both sides.
    let pieces = [
        (vec![body()], vec![arm(), leg()]),
        (vec![], glove().into()),
        (vec![], vec![boot()]),
        (vec![on_body(mark(mouth, 0.006))], vec![on_body(mark(eye, 0.006))]),
        (vec![], vec![on_body(mark(glint, 0.012 * (1.0 - blink)))]),
        (vec![], vec![on_body(mark(cheek, 0.004))]),
    ];
    let mut mesh = Mesh { name: "mascot".into(), influences: vec![Vec::new()], ..Mesh::default() };
    for (material, (middle, paired)) in pieces.iter().enumerate() {
        let first = mesh.triangles.len();
        middle.iter().for_each(|piece| piece.add_to(&mut mesh, Side::Left));
        for side in Side::BOTH {
            paired.iter().for_each(|piece| piece.add_to(&mut mesh, side));
        }
        mesh.parts.push(Part { triangles: first..mesh.triangles.len(), material });
    }
    mesh
}

/// The body's (radius, height), from the bottom up.
#[rustfmt::skip]
fn profile() -> Vec<Vec2> {
    bezier(&[
        [0.0, 0.29],
        [0.22, 0.29], [0.365, 0.41], [0.365, 0.6],
        [0.365, 0.87], [0.13, 0.95], [0.022, 1.22],
        [0.017, 1.2325], [0.01, 1.238], [0.0, 1.238],
    ], 16)
}

fn body() -> Piece {
    // Above the face, the axis curls ever more tightly to one side.
    let ring = |point: Vec2| {
        let above = (point.y - 0.78).max(0.0);
        let turn = Quat::from_rotation_z((4.5 * above * above).atan());
        let Ring { centre, major, minor } = Ring::round_y(point);
        Ring { centre: centre.with_x(-1.5 * above.powi(3)), major, minor: turn * minor }
    };
    let shell = loft(&profile().into_iter().map(ring).collect::<Vec<_>>(), 48);
    Piece { shell, bones: [BODY, TIP], share: |point| (point.y - 0.7) / 0.65 }
}

/// A thin lens on the front of the body. `shape` takes the unit disc to its x and y, and it
/// stands `height` proud. Its rim is sunk, so that it gets no outline.
fn mark(shape: impl Fn(Vec2) -> Vec2, height: f32) -> Mesh {
    const SUNK: f32 = 0.003;
    let profile = profile();
    let mut mesh = sphere(1.0, 32);
    for (position, normal) in mesh.positions.iter_mut().zip(&mut mesh.normals) {
        // The sphere's poles turn to face the front and the back.
        let unit = Vec3::new(position.x, -position.z, position.y);
        let at = shape(unit.truncate());
        let above = profile.partition_point(|point| point.y < at.y);
        let (low, high) = (profile[above - 1], profile[above]);
        let radius = low.lerp(high, (at.y - low.y) / (high.y - low.y)).x;
        let surface = (radius * radius - at.x * at.x).sqrt();
        *position = at.extend(surface - SUNK + unit.z * (height + SUNK));
        // It is shaded as the body under it is.
        let slope = (low.x - high.x) / (high.y - low.y);
        *normal = Vec3::new(at.x, slope * radius, surface).normalize();
    }
    mesh
}

fn arm() -> Piece {
    let path = bezier(&[[0.25, 0.615], [0.34, 0.5625], [0.43, 0.51], [0.53, 0.452]], 14);
    let shell = tube(&along(&path, Vec2::splat(0.036)), 16);
    Piece { shell, bones: [ARM, FOREARM], share: |point| (point.x - 0.36) / 0.14 }
}

fn glove() -> [Piece; 2] {
    [(0.075, [0.555, 0.437, 0.0]), (0.034, [0.565, 0.508, 0.025])].map(|(radius, centre)| {
        let mut shell = sphere(radius, 24);
        shell.positions.iter_mut().for_each(|point| *point += Vec3::from(centre));
        Piece::rigid(shell, FOREARM)
    })
}

fn leg() -> Piece {
    let path = bezier(&[0.07, 0.18, 0.29, 0.4].map(|height| [BONES[THIGH].2.x, height]), 14);
    let shell = tube(&along(&path, Vec2::splat(0.042)), 16);
    Piece { shell, bones: [THIGH, SHIN], share: |point| (0.32 - point.y) / 0.16 }
}

fn boot() -> Piece {
    const STRETCH: Vec3 = Vec3::new(1.0, 1.0, 1.45);
    let upper = bezier(&[[0.09, 0.0], [0.115, 0.07], [0.075, 0.135], [0.0, 0.135]], 12);
    let mut shell = lathe(&[vec![Vec2::ZERO, upper[0]], upper], 28);
    let place = Vec3::new(BONES[FOOT].2.x, 0.0, 0.045);
    shell.positions.iter_mut().for_each(|point| *point = *point * STRETCH + place);
    shell.normals.iter_mut().for_each(|normal| *normal = (*normal / STRETCH).normalize());
    Piece::rigid(shell, FOOT)
}
