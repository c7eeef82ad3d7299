use std::sync::Arc;

use inkquad::{Export, Outline, Shading, Sheet, SheetView};

use super::*;

#[test]
fn made_up_normals_are_those_of_the_stretched_shape() {
    let mut renderer = renderer();
    for mut case in cases([1.0, 1.0, 7.0]) {
        // Refining rounds a mesh before its node stretches it, and is not what is tested here.
        (case.shot.style.refine, case.shot.style.band_smoothing) = (inkquad::Refine::Off, 0.0);
        let stretch = DMat4::from_scale(
            [[1.0, 0.15, 1.0], [0.3, 1.5, 0.8], [-1.5, 0.2, 0.7]][case.seed as usize].into(),
        );
        let (to_file, shape) = (case.to_file * stretch, || lathe(&meridian(1.0, 0..=12), 8));
        case.to_file = to_file;
        let baked = case.draw(&mut renderer, case.scene([shape()]));
        case.to_file = DMat4::IDENTITY;
        let mut builder = SceneBuilder::new();
        builder.add_material(MaterialData::new(RED));
        let mut node = NodeData::instance(builder.add_mesh(case.mesh(vec![(shape(), 0)])));
        node.transform = to_file.to_cols_array_2d();
        builder.add_node(node);
        let stretched = case.draw(&mut renderer, builder.build().unwrap());
        let normals = baked.channels.normals.iter().zip(&stretched.channels.normals);
        let wrong =
            normals.filter(|(a, b)| glam::Vec3::from(**a).distance((**b).into()) > 0.02).count();
        assert!(wrong <= 6, "{wrong}: {}", stretched.keep(&baked));
    }
}

#[test]
fn shadows_leave_a_lone_convex_shape_alone_and_still_fall_on_it() {
    let mut renderer = renderer();
    for mut case in cases([3.0, 2.0, 6.0]) {
        (case.shot.style.outline, case.shot.style.half_lambert) = (Outline::Edges, case.seed == 1);
        let light = DVec3::new(-0.3, 0.4, 1.0);
        case.shot.style.light_dir = vec![case.to_file.transform_vector3(light).into()];
        // With these, SwiftShader leaves a few pixels partly lit: see docs/drivers.md.
        let devices = inkquad::devices().unwrap();
        if devices.iter().any(|it| it.preferred && it.name.contains("SwiftShader")) {
            let style = &mut case.shot.style;
            (style.fine_shadows, style.refine, style.band_smoothing) =
                (false, inkquad::Refine::Off, 0.0);
        }
        let smooth = |case: &Case, shape: Polygons, caster: Polygons| {
            let mut mesh = case.mesh(vec![(shape, 0)]);
            let centre = case.to_file.w_axis.truncate().as_vec3();
            mesh.normals =
                mesh.positions.iter().map(|&it| (glam::Vec3::from(it) - centre).into()).collect();
            let caster = (!caster.is_empty()).then(|| case.mesh(vec![(caster, 0)]));
            scene_of([MaterialData::new(RED)], [mesh].into_iter().chain(caster))
        };
        for shape in [cuboid([-1.0; 3], [1.0; 3]), lathe(&meridian(1.3, 0..=12), 5)] {
            let mut draw = |shadows: bool, caster: Polygons| {
                case.shot.style.shadows = Some(shadows);
                case.draw(&mut renderer, smooth(&case, shape.clone(), caster))
            };
            let (unshadowed, alone) = (draw(false, Vec::new()), draw(true, Vec::new()));
            alone.assert_same(&unshadowed, "alone");
            // Out of the picture, and large enough to shade it all.
            let color = draw(true, moved(ball(4.0), (light * 30.0).into())).channels;
            let inside = (0..color.depth.len()).filter(|&at| {
                near(at, 3).all(|it| !alone.ink[0][it] && alone.channels.depth[it].is_finite())
            });
            let mut reds: Vec<u8> = inside.map(|at| color.color.rgba()[4 * at]).collect();
            reds.sort_unstable();
            assert!(
                reds[reds.len() - 1] - reds[0] <= 2,
                "from {} to {}",
                reds[0],
                reds[reds.len() - 1]
            );
        }
    }
}

#[test]
fn pixel_art_has_only_the_textures_own_colours() {
    let (mut renderer, folder) = (renderer(), tempfile::tempdir().unwrap());
    for mut case in cases([1.0, 1.0, 5.0]) {
        let texels = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]];
        let mut material = MaterialData::new(Color::WHITE);
        material.texture = Some(Arc::new(Image::from_rgba(2, 2, texels.concat()).unwrap()));
        let mut mesh =
            case.mesh(vec![(vec![quad([-1.0, -1.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0])], 0)]);
        mesh.uvs = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let model = renderer.upload(scene_of([material], [mesh])).unwrap();
        let style = &mut case.shot.style;
        (style.shading, style.outline, style.background) =
            (Shading::Unlit, Outline::None, Color::WHITE);
        for pixel_art in [true, false] {
            let (mut export, path) = (Export::default(), folder.path().join("a.png"));
            export.take.pixel_art = pixel_art;
            renderer.save(&model, &case.shot, &export, &path).unwrap();
            assert_eq!(
                image::open(path).unwrap().into_rgba8().pixels().all(|it| texels.contains(&it.0)),
                pixel_art
            );
        }
    }
}

#[test]
fn equal_views_of_pixel_art_are_equal_and_a_straight_edge_has_even_steps() {
    let (mut renderer, folder) = (renderer(), tempfile::tempdir().unwrap());
    for (seed, side) in (0..).zip([32, 48, 61]) {
        let (case, top) = (
            Case { seed, to_file: DMat4::IDENTITY, shot: Shot::default() },
            0.3 + 0.15 * seed as f64,
        );
        let tower = case.scene([[
            cuboid([-1.0, 0.0, -1.0], [1.0, 1.0, 1.0]),
            cuboid([-top, 1.0, -top], [top, 2.0, top]),
        ]
        .concat()]);
        let (mut shot, mut sheet, path) =
            (tower.sprite_shot(), Sheet::default(), folder.path().join("a.png"));
        shot.size = [side; 2];
        (sheet.view, sheet.directions, sheet.take.pixel_art) =
            (SheetView::Isometric, Some(4), true);
        let model = renderer.upload(tower).unwrap();
        renderer.save_sheet(&model, &shot, &sheet, &path).unwrap();
        let json: serde_json::Value =
            serde_json::from_slice(&std::fs::read(path.with_extension("json")).unwrap()).unwrap();
        let sheet = image::open(path).unwrap();
        let frames: Vec<_> = json["frames"]
            .as_array()
            .map_or_else(|| json["frames"].as_object().unwrap().values().collect(), Vec::from_iter);
        let frame = |nth: usize| {
            let [x, y] = ["x", "y"].map(|key| frames[nth]["frame"][key].as_u64().unwrap() as u32);
            sheet.crop_imm(x, y, side, side).into_rgba8()
        };
        assert!((1..4).all(|nth| frame(nth) == frame(0)), "at {side} pixels");
        // The bottom edges fall one row in every two columns.
        let lowest: Vec<u32> =
            (0..side / 2).filter_map(|x| (0..side).rfind(|&y| frame(0)[(x, y)][3] > 0)).collect();
        let runs: Vec<usize> = lowest.chunk_by(|a, b| a == b).map(<[u32]>::len).collect();
        assert!(runs.len() > 4 && runs[1..runs.len() - 1].iter().all(|&run| run == 2), "{runs:?}");
    }
}
