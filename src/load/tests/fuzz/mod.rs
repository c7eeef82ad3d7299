//! A seeded mutation fuzzer for every loader, and for all that trusts a loaded scene.
//!
//! `INKQUAD_FUZZ_SECONDS` makes each test run for that long, and `INKQUAD_FUZZ_SEED` gives it other
//! mutants. A test that fails leaves its files in the folder that it names.

mod mutate;
mod promises;
mod seeds;

use std::fs;
use std::time::{Duration, Instant};

use fastrand::Rng;

use self::seeds::Seed;
use crate::animation::pose::pose_at;
use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::settings::motion::Motion;
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::framing::place_camera;
use crate::{DeviceOptions, Renderer};

const MUTANTS: usize = 400;

fn variable(name: &str) -> u64 {
    std::env::var(name).map_or(0, |value| value.parse().expect("a whole number"))
}

/// Opens at least `mutants` files, the first of each seed undamaged, and passes on those that load.
fn fuzz(seeds: &[Seed], mutants: usize, mut use_scene: impl FnMut(Scene)) {
    let folder = tempfile::tempdir().unwrap().keep();
    println!("the current mutant is in {}", folder.display());
    let write = |name: &str, bytes: &[u8]| fs::write(folder.join(name), bytes).unwrap();
    let restore = |name: &str| match name {
        "m.obj" => write(name, seeds::OBJ.as_bytes()),
        "lib.mtl" => write(name, seeds::MTL.as_bytes()),
        "m.x" => write(name, super::directx::RIGGED.as_bytes()),
        "a.png" => write(name, &seeds::texture()),
        _ => {}
    };
    ["m.obj", "lib.mtl", "m.x", "a.png"].into_iter().for_each(restore);

    let mut random = Rng::with_seed(variable("INKQUAD_FUZZ_SEED"));
    let end = Instant::now() + Duration::from_secs(variable("INKQUAD_FUZZ_SECONDS"));
    let (mut tried, mut loaded, mut slowest) = (0, 0, Duration::ZERO);
    while tried < mutants || Instant::now() < end {
        let (name, make) = seeds[tried % seeds.len()];
        let faults = if tried < seeds.len() { 0 } else { random.choice([1, 1, 2, 3, 6]).unwrap() };
        write(name, &make(&mut random, faults));
        let model = if matches!(name, "lib.mtl" | "a.png") { "m.obj" } else { name };
        let start = Instant::now();
        match crate::open(folder.join(model)) {
            Ok(scene) => {
                promises::assert_kept(&scene);
                use_scene(scene);
                loaded += 1;
            }
            Err(error) => assert!(faults > 0 && error.to_string().contains(model), "{error}"),
        }
        slowest = slowest.max(start.elapsed());
        restore(name);
        tried += 1;
    }
    println!("{tried} mutants, of which {loaded} loaded; the slowest took {slowest:.0?}");
    assert!(loaded * 20 > tried, "too few mutants load to test what follows the parser");
    fs::remove_dir_all(folder).unwrap();
}

fn pose_and_weld(scene: Scene) {
    let pose = pose_at(&scene, &Motion { time: Some(0.7), ..Motion::default() }).unwrap();
    let _ = place_camera(&scene, &scene.shot(), &Extent::of(&scene, std::slice::from_ref(&pose)));
    promises::assert_indices_in_buffers(&Geometry::new(scene));
}

macro_rules! fuzz_tests {
    ($($name:ident: $seeds:ident,)+) => {$(
        #[test]
        fn $name() {
            fuzz(seeds::$seeds, MUTANTS, pose_and_weld);
        }
    )+};
}

fuzz_tests! {
    obj: OBJ_SEEDS,
    stl: STL_SEEDS,
    ply: PLY_SEEDS,
    directx: DIRECTX_SEEDS,
    gltf: GLTF_SEEDS,
    fbx: FBX_SEEDS,
    toml: TOML_SEEDS,
    images: IMAGE_SEEDS,
}

#[test]
fn device() {
    use seeds::*;
    let all = [OBJ_SEEDS, PLY_SEEDS, DIRECTX_SEEDS, GLTF_SEEDS, TOML_SEEDS].concat();
    let options = DeviceOptions { validate: true, ..DeviceOptions::default() };
    let mut renderer = Renderer::with_options(&options).unwrap();
    fuzz(&all, 4 * all.len(), |scene| {
        let mut shot = scene.shot();
        (shot.size, shot.style.ramp, shot.style.shadows) = ([48, 48], None, Some(true));
        let pose = pose_at(&scene, &Motion { time: Some(0.7), ..Motion::default() }).unwrap();
        let extent = Extent::of(&scene, std::slice::from_ref(&pose));
        let Ok(view) = place_camera(&scene, &shot, &extent) else { return };
        let model = renderer.upload(scene).unwrap();
        let frame = Frame::new(view, &shot.style, &pose, &extent);
        let prepared = renderer.queue.prepare(&model, &frame).unwrap();
        renderer.queue.submit(&prepared, &frame).unwrap();
        assert_eq!(renderer.queue.collect().unwrap().width(), 48);
    });
}
