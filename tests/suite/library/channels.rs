use std::sync::Arc;

use glam::{DMat4, DVec3};
use inkquad::{AlphaMode, Channels, Color, Image, MaterialData, NodeData, Outline, SceneBuilder};

use super::{renderer, shot_from, square};

#[test]
fn depth_and_normals_are_those_of_the_sphere_in_any_projection_and_across_tiles() {
    let mut renderer = renderer();
    let model = renderer.upload(inkquad::open("sphere").unwrap()).unwrap();
    // The last is wider than what is drawn in one piece, and a tile ends in the sphere's middle.
    for (ortho, size) in [(false, [320, 240]), (true, [320, 240]), (true, [4100, 200])] {
        let mut shot = shot_from([2.0, 3.0, 4.0]);
        (shot.camera.ortho, shot.size) = (ortho, size);
        let camera = shot.camera_matrices(model.scene()).unwrap();
        let channels = renderer.render_channels(&model, &shot).unwrap();
        assert!(channels.color == renderer.render(&model, &shot).unwrap());
        let mut seen = 0;
        for (index, (&depth, &normal)) in (0..).zip(channels.depth.iter().zip(&channels.normals)) {
            let pixel = [index % size[0], index / size[0]].map(|at| f64::from(at) + 0.5);
            let [from, to] = [1.0, 2.0].map(|depth| DVec3::from(camera.point_at(pixel, depth)));
            let miss = from.cross((to - from).normalize()).length();
            if depth.is_infinite() {
                assert!(miss > 0.995 && normal == [0.0; 3]);
                assert_eq!(channels.node_ids[index as usize], Channels::NO_ID);
                continue;
            }
            let point = DVec3::from(camera.point_at(pixel, depth.into()));
            assert!((point.length() - 1.0).abs() < 2e-3, "{point}");
            let expected = DMat4::from_cols_array_2d(&camera.view).transform_vector3(point);
            assert!(expected.distance(normal.map(f64::from).into()) < 0.01);
            seen += 1;
        }
        assert!(seen > 800);
    }
}

#[test]
fn ids_name_the_nearest_surface_that_is_more_there_than_not() {
    let mut builder = SceneBuilder::new();
    let mut half_cut = MaterialData::new(Color::WHITE);
    let texels = [[9, 9, 9, 255], [9, 9, 9, 0]].concat();
    half_cut.texture = Some(Arc::new(Image::from_rgba(2, 1, texels).unwrap()));
    (half_cut.alpha_mode, half_cut.nearest) = (AlphaMode::Cutout(0.5), true);
    let glass = MaterialData::new(Color::rgba(0, 0, 255, 60));
    let materials = [glass, half_cut, MaterialData::new(Color::WHITE)];
    builder.add_node(NodeData::default());
    for (material, z) in materials.into_iter().zip([2.0, 1.0, 0.0]) {
        let mut mesh = square();
        mesh.material = Some(builder.add_material(material));
        let mesh = builder.add_mesh(mesh);
        builder.add_node(NodeData::instance(mesh).at([0.0, 0.0, z]));
    }
    let mut renderer = renderer();
    let model = renderer.upload(builder.build().unwrap()).unwrap();
    let channels = renderer.render_channels(&model, &shot_from([0.0, 0.0, 8.0])).unwrap();
    for (column, node, material, depth) in [(40, 2, 1, 7.0), (56, 3, 2, 8.0)] {
        let at = 36 * 96 + column;
        assert_eq!((channels.node_ids[at], channels.material_ids[at]), (node, material));
        assert!((channels.depth[at] - depth).abs() < 1e-4);
    }
}

#[test]
fn the_ink_over_the_unlined_picture_is_the_picture() {
    let mut renderer = renderer();
    let model = renderer.upload(inkquad::open("teapot").unwrap()).unwrap();
    let linear = |byte: u8| match f64::from(byte) / 255.0 {
        dark @ ..=0.04045 => dark / 12.92,
        light => ((light + 0.055) / 1.055).powf(2.4),
    };
    // With several samples, a hull covers those of the background, and not a share of them all.
    for (outline, msaa) in [(Outline::Edges, 4), (Outline::Hull, 1)] {
        let mut shot = inkquad::Shot::default();
        (shot.size, shot.style.outline, shot.style.msaa) = ([96, 72], outline, msaa);
        (shot.style.ground, shot.style.line_color) = (true, Color::rgb(160, 0, 40));
        let Channels { color, ink, .. } = renderer.render_channels(&model, &shot).unwrap();
        shot.style.outline = Outline::None;
        let bare = renderer.render(&model, &shot).unwrap();
        let mut inked = 0;
        for (x, y) in (0..96).flat_map(|x| (0..72).map(move |y| (x, y))) {
            let [top, bottom, both] = [&ink, &bare, &color].map(|image| image.pixel(x, y));
            let alpha = f64::from(top[3]) / 255.0;
            for channel in 0..3 {
                let mixed = linear(top[channel]) * alpha + linear(bottom[channel]) * (1.0 - alpha);
                assert!((mixed - linear(both[channel])).abs() < 0.015, "{outline:?} at {x}, {y}");
            }
            inked += usize::from(top[3] > 128);
        }
        assert!((150..1200).contains(&inked), "{outline:?}: {inked}");
    }
}
