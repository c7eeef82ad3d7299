use std::sync::Arc;

use inkquad::{Color, Image, MaterialData, MeshData, NodeData, Scene, SceneBuilder, Shading};

use super::{renderer, shot_from, square};

fn built(change: impl FnOnce(&mut MeshData, &mut SceneBuilder)) -> inkquad::Result<Scene> {
    let (mut mesh, mut builder) = (square(), SceneBuilder::new());
    change(&mut mesh, &mut builder);
    builder.add_mesh(mesh);
    builder.build()
}

#[test]
fn arrays_draw_as_the_same_file_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.obj");
    std::fs::write(
        &path,
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n",
    )
    .unwrap();
    let positions = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let arrays = Scene::from_triangles(positions, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]);
    let mut renderer = renderer();
    let [from_file, from_arrays] = [inkquad::open(path), arrays].map(|scene| {
        let model = renderer.upload(scene.unwrap()).unwrap();
        renderer.render(&model, &shot_from([2.0, 3.0, 4.0])).unwrap()
    });
    assert!(from_file == from_arrays);
    assert_ne!(from_file.pixel(48, 36), from_file.pixel(0, 0));
}

#[test]
fn textures_colours_and_nested_instances_land_where_they_are_put() {
    let (red, green, blue) = ([255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]);
    let mut builder = SceneBuilder::new();
    let mut material = MaterialData::new(Color::WHITE);
    material.texture = Some(Arc::new(Image::from_rgba(1, 2, [red, green].concat()).unwrap()));
    material.nearest = true;
    let (mut textured, mut painted) = (square(), square());
    textured.material = Some(builder.add_material(material));
    painted.colors = vec![Color::rgb(0, 0, 255); 4];
    let [textured, painted] = [textured, painted].map(|mesh| builder.add_mesh(mesh));
    let parent = builder.add_node(NodeData::instance(textured).at([-3.0, 0.0, 0.0]));
    for (mesh, x) in [(painted, 3.0), (textured, 6.0)] {
        let mut child = NodeData::instance(mesh).at([x, 0.0, 0.0]);
        child.parent = Some(parent);
        builder.add_node(child);
    }
    let scene = builder.build().unwrap();
    assert_eq!(scene.warnings(), [""; 0]);

    let mut shot = shot_from([0.0, 0.0, 13.0]);
    shot.style.shading = Shading::Unlit;
    let (camera, mut renderer) = (shot.camera_matrices(&scene).unwrap(), renderer());
    let model = renderer.upload(scene).unwrap();
    let picture = renderer.render(&model, &shot).unwrap();
    for (x, y, color) in [(-3.0, 0.5, red), (-3.0, -0.5, green), (0.0, 0.0, blue), (3.0, 0.5, red)]
    {
        let [column, row] = camera.pixel_of([x, y, 0.0]);
        assert_eq!(picture.pixel(column as u32, row as u32), color, "at {x}, {y}");
    }
}

#[test]
fn what_cannot_be_meant_is_refused_by_name() {
    type Change = fn(&mut MeshData, &mut SceneBuilder);
    let cases: [(Change, &str); 8] = [
        (|mesh, _| mesh.normals = vec![[0.0; 3]; 3], "mesh 0 has 3 normals for 4 positions"),
        (|mesh, _| mesh.triangle_materials = vec![0], "1 materials for 2 triangles"),
        (|mesh, _| mesh.material = Some(0), "material 0, which does not exist"),
        (|mesh, _| mesh.positions.clear(), "4 UVs for 0 positions"),
        (|mesh, _| mesh.triangles = vec![[0, 1, 9]], "an index out of range"),
        (|_, builder| _ = builder.add_node(NodeData::instance(1)), "mesh 1, which does not exist"),
        (|_, builder| builder.set_up([f64::NAN; 3]), "up is no direction"),
        (
            |_, builder| {
                let mut node = NodeData::instance(0);
                node.parent = Some(0);
                builder.add_node(node);
            },
            "must come before it",
        ),
    ];
    for (change, expected) in cases {
        let message = built(change).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(Image::from_rgba(2, 2, vec![0; 15]).is_err());
    assert!(Image::from_rgba(0, 2, Vec::new()).is_err());
}

#[test]
fn a_bad_number_anywhere_is_a_warning_and_the_rest_is_drawn() {
    let (mut random, mut renderer) = (fastrand::Rng::with_seed(4), renderer());
    for case in 0..25 {
        let bad = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY][random.usize(..3)];
        let scene = built(|mesh, builder| match case % 5 {
            0 => mesh.positions[1][random.usize(..3)] = bad,
            1 => mesh.triangles[1][random.usize(..3)] = random.u32(4..),
            2 => mesh.normals = vec![[0.0, bad, 1.0]; 4],
            3 => mesh.uvs[random.usize(..4)][0] = bad,
            _ => {
                let mut node = NodeData::instance(0);
                node.transform[random.usize(..4)][random.usize(..4)] = bad.into();
                builder.add_node(node);
            }
        });
        let scene = scene.unwrap();
        assert_eq!(scene.warnings().len(), 1, "case {case}: {:?}", scene.warnings());
        let model = renderer.upload(scene).unwrap();
        let depth = renderer.render_channels(&model, &shot_from([0.0, 0.0, 5.0])).unwrap().depth;
        assert!(depth.iter().filter(|depth| depth.is_finite()).count() > 1000, "case {case}");
    }
}
