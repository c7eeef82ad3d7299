//! What FBX can say beyond meshes and keys, in text files that are put together here.

use std::fmt::Display;

use glam::{Vec2, Vec4};

use super::*;
use crate::animation::pose::pose_at;
use crate::settings::motion::{Motion, Weight};

const TICKS_A_SECOND: f64 = 46_186_158_000.0;
const BLENDER: &str = "Creator: \"Blender (stable FBX IO) - 4.2.0 - 5.12.3\"";
const MAYA: &str = "SceneInfo: \"SceneInfo::GlobalInfo\", \"UserData\" {\nProperties70: {\n\
                    P: \"LastSaved|ApplicationName\", \"KString\", \"\", \"\", \"Maya\"\n}\n}";
/// The `KeyAttrFlags` of each kind of curve.
const STEPS: u32 = 2;
const LINEAR: u32 = 4;

/// An FBX being put together. An object's id is its place in the list, from one.
#[derive(Default)]
pub(super) struct Fbx {
    header: &'static str,
    objects: Vec<String>,
    connections: String,
    layer: usize,
}

fn array(name: &str, numbers: &[impl Display]) -> String {
    let numbers: Vec<String> = numbers.iter().map(ToString::to_string).collect();
    format!("{name}: *{} {{\na: {}\n}}\n", numbers.len(), numbers.join(","))
}

fn properties(pairs: &[(&str, &str)]) -> String {
    let line = |(name, value): &(&str, &str)| format!("P: \"{name}\", \"\", \"\", \"A\",{value}\n");
    format!("Properties70: {{\n{}}}\n", pairs.iter().map(line).collect::<String>())
}

fn layer_element(kind: &str, index: usize, name: &str, values: &str) -> String {
    format!(
        "LayerElement{kind}: {index} {{\nName: \"{name}\"\nMappingInformationType: \"AllSame\"\n\
         ReferenceInformationType: \"Direct\"\n{values}}}\n"
    )
}

fn moved_by(x: f64) -> [f64; 16] {
    glam::DMat4::from_translation(DVec3::X * x).to_cols_array()
}

impl Fbx {
    fn by(header: &'static str) -> Self {
        Self { header, ..Self::default() }
    }

    /// `kind` is as in `Model/Mesh`. The object is connected to `parent`, where 0 is the root.
    pub(super) fn add(&mut self, kind: &str, name: &str, body: &str, parent: usize) -> usize {
        let ((class, subclass), id) = (kind.split_once('/').unwrap(), self.objects.len() + 1);
        let head = format!("{class}: {id}, \"{class}::{name}\", \"{subclass}\"");
        self.objects.push(format!("{head} {{\n{body}}}\n"));
        self.connections += &format!("C: \"OO\",{id},{parent}\n");
        id
    }

    fn connect(&mut self, child: usize, parent: usize, property: &str) {
        self.connections += &match property {
            "" => format!("C: \"OO\",{child},{parent}\n"),
            _ => format!("C: \"OP\",{child},{parent},\"{property}\"\n"),
        };
    }

    /// A node with a triangle whose first corner is at `x`. Its geometry has the next id.
    pub(super) fn triangle(
        &mut self,
        name: &str,
        x: f64,
        props: &[(&str, &str)],
        parent: usize,
    ) -> usize {
        let node = self.add("Model/Mesh", name, &properties(props), parent);
        self.geometry(x, "", node);
        node
    }

    fn geometry(&mut self, x: f64, layers: &str, node: usize) -> usize {
        let points = array("Vertices", &[x, 0.0, 0.0, x + 1.0, 0.0, 0.0, x, 1.0, 0.0]);
        let body = points + &array("PolygonVertexIndex", &[0, 1, -3]) + layers;
        self.add("Geometry/Mesh", "", &body, node)
    }

    /// Adds a curve with a key each second to a take of ten seconds.
    fn animate(
        &mut self,
        target: usize,
        [property, part]: [&str; 2],
        flags: u32,
        keys: &[f64],
        more: &str,
    ) {
        if self.layer == 0 {
            let stop = (10.0 * TICKS_A_SECOND).to_string();
            let span = properties(&[("LocalStart", "0"), ("LocalStop", &stop)]);
            let stack = self.add("AnimationStack/", "take", &span, 0);
            self.layer = self.add("AnimationLayer/", "", "", stack);
        }
        let times: Vec<f64> = (0..keys.len()).map(|key| key as f64 * TICKS_A_SECOND).collect();
        let body = [
            array("KeyTime", &times),
            array("KeyValueFloat", keys),
            array("KeyAttrFlags", &[flags]),
            array("KeyAttrDataFloat", &[0; 4]),
            array("KeyAttrRefCount", &[keys.len()]),
        ];
        let value = self.add("AnimationCurveNode/", "", "", self.layer);
        let curve = self.add("AnimationCurve/", "", &(body.concat() + more), 0);
        self.connect(value, target, property);
        self.connect(curve, value, part);
    }

    /// Binds the whole of `geometry`, which then stood at `bound_at`, to a bone at the origin.
    fn skin(&mut self, geometry: usize, bound_at: f64, bone: usize) {
        let skin = self.add("Deformer/Skin", "", "", geometry);
        let body = [
            array("Indexes", &[0, 1, 2]),
            array("Weights", &[1, 1, 1]),
            array("Transform", &moved_by(bound_at)),
            array("TransformLink", &moved_by(0.0)),
        ];
        let cluster = self.add("Deformer/Cluster", "", &body.concat(), skin);
        self.connect(bone, cluster, "");
    }

    /// A channel with a shape for each of `moves`, which takes the first two corners along X.
    fn shape_key(
        &mut self,
        geometry: usize,
        name: &str,
        full_weights: &[f64],
        moves: &[f64],
    ) -> usize {
        let deformer = self.add("Deformer/BlendShape", "", "", geometry);
        let body = array("FullWeights", full_weights);
        let channel = self.add("Deformer/BlendShapeChannel", name, &body, deformer);
        for &x in moves {
            let body = array("Indexes", &[0, 1]) + &array("Vertices", &[x, 0.0, 0.0, x, 0.0, 0.0]);
            self.add("Geometry/Shape", "", &body, channel);
        }
        channel
    }

    pub(super) fn text(&self) -> String {
        let Self { header, objects, connections, .. } = self;
        format!(
            "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n{header}\n}}\n\
             Objects: {{\n{}}}\nConnections: {{\n{connections}}}\n",
            objects.concat()
        )
    }

    fn open(&self) -> Scene {
        open("m.fbx", self.text())
    }
}

/// The X of the first corner of each triangle that has not been shrunk away, to a hundredth.
fn places(scene: &Scene, time: Option<f64>) -> Vec<f64> {
    let pose = pose_at(scene, &Motion { time, ..Motion::default() }).unwrap();
    let triangles = scene.instances().map(|(node, _)| posed_positions(scene, node, &pose));
    let visible = triangles.filter(|points| points[0] != points[2]);
    visible.map(|points| (points[0].x * 100.0).round() / 100.0).collect()
}

#[test]
fn vertex_colors_are_srgb_unless_maya_wrote_them() {
    for (header, expected) in [(BLENDER, 14027), ("", 14027), (MAYA, 32768)] {
        let mut fbx = Fbx::by(header);
        let node = fbx.add("Model/Mesh", "m", "", 0);
        let colors = array("Colors", &[0.5, 1.0, 0.0, 0.5]);
        fbx.geometry(0.0, &layer_element("Color", 0, "", &colors), node);
        let scene = fbx.open();
        let (mesh, [red, rest @ ..]) = (&scene.meshes[0], scene.meshes[0].colors[0]);
        assert!(red.abs_diff(expected) <= 1 && rest == [65535, 0, 32768], "{header}: {red}");
        assert_eq!(scene.materials[mesh.parts[0].material].color, Vec4::ONE);
    }
}

#[test]
fn a_texture_takes_the_uv_set_that_it_names_in_each_mesh() {
    let mut random = fastrand::Rng::with_seed(1);
    for wanted in ["a", "b", "c", "missing"] {
        let (mut fbx, mut expected) = (Fbx::default(), Vec::new());
        let material = fbx.add("Material/", "paint", "", 0);
        for (property, set) in [("DiffuseColor", wanted), ("EmissiveColor", "c")] {
            let body = properties(&[("UVSet", &format!("\"{set}\""))]) + "FileName: \"t.png\"\n";
            let texture = fbx.add("Texture/", "", &body, 0);
            fbx.connect(texture, material, property);
        }
        for _ in 0..3 {
            let mut sets = [("a", 0.25), ("b", 0.5), ("c", 0.75)];
            random.shuffle(&mut sets);
            let layer =
                |at: usize| layer_element("UV", at, sets[at].0, &array("UV", &[sets[at].1, 0.0]));
            let node = fbx.add("Model/Mesh", "m", "", 0);
            fbx.geometry(0.0, &[0, 1, 2].map(layer).concat(), node);
            fbx.connect(material, node, "");
            expected.push(sets.iter().find(|set| set.0 == wanted).unwrap_or(&sets[0]).1);
        }
        let scene =
            open_all(&[("m.fbx", fbx.text().as_bytes()), ("t.png", &png(&[[9; 4]]))]).unwrap();
        let paint = &scene.materials[0];
        for (mesh, u) in scene.meshes.iter().zip(expected) {
            let uvs = [&paint.color_texture, &paint.emission_texture]
                .map(|texture| mesh.uvs[texture.as_ref().unwrap().uv_set][0]);
            assert_eq!(uvs, [Vec2::new(u, 1.0), Vec2::new(0.75, 1.0)], "{wanted}");
        }
    }
}

#[test]
fn only_the_finest_level_of_detail_is_drawn() {
    for is_group in [true, false] {
        let mut fbx = Fbx::default();
        let group = fbx.add("Model/LodGroup", "rock", "", 0);
        if is_group {
            fbx.add("NodeAttribute/LodGroup", "", "", group);
        }
        let finest = fbx.add("Model/Null", "near", "", group);
        fbx.triangle("part", 1.0, &[], finest);
        fbx.triangle("middle", 2.0, &[], group);
        fbx.triangle("far", 3.0, &[], group);
        let scene = fbx.open();
        assert_eq!(places(&scene, None).len(), if is_group { 1 } else { 3 });
        assert!(places(&scene, None).contains(&1.0));
        let warning = "coarser levels of detail are left out: `middle` and 1 more";
        assert_eq!(scene.warnings, &[warning][..usize::from(is_group)]);
    }
    let mut fbx = Fbx::default();
    for (name, x) in [("tree_LOD2", 1.0), ("Tree_lod1", 2.0), ("bush_LOD3", 3.0), ("lodge", 4.0)] {
        fbx.triangle(name, x, &[], 0);
    }
    assert_eq!(places(&fbx.open(), None), [2.0, 3.0, 4.0]);
}

#[test]
fn a_hidden_node_hides_its_children_except_in_blender() {
    for (header, expected) in [("", &[1.0, 5.0][..]), (BLENDER, &[1.0, 4.0, 5.0])] {
        let mut fbx = Fbx::by(header);
        fbx.triangle("plain", 1.0, &[], 0);
        let offset = ("GeometricTranslation", "1,0,0");
        let hidden = fbx.triangle("hidden", 2.0, &[("Visibility", "0"), offset], 0);
        fbx.triangle("child", 4.0, &[], hidden);
        fbx.triangle("on its own", 5.0, &[("Visibility Inheritance", "0")], hidden);
        let layered = fbx.triangle("layered", 6.0, &[], 0);
        let layer =
            fbx.add("CollectionExclusive/DisplayLayer", "", &properties(&[("Show", "0")]), 0);
        fbx.connect(layered, layer, "");
        let scene = fbx.open();
        assert_eq!(places(&scene, None), expected);
        assert!(scene.warnings[0].starts_with("hidden meshes are left out: "));
    }
}

#[test]
fn keys_show_and_hide_a_mesh_whether_or_not_it_is_skinned() {
    for (is_skinned, at_rest) in [(false, "1"), (false, "0"), (true, "1"), (true, "0")] {
        let mut fbx = Fbx::default();
        let group = fbx.add("Model/Null", "group", &properties(&[("Visibility", at_rest)]), 0);
        let steady = fbx.triangle("steady", 1.0, &[("Visibility", "1")], 0);
        let blinking = fbx.triangle("blinking", 2.0, &[("Visibility", "1")], group);
        let keys = ["Visibility", "d|Visibility"];
        fbx.animate(steady, keys, STEPS, &[1.0, 1.0], "");
        fbx.animate(group, keys, STEPS, &[0.0, 1.0, 1.0, 1.0, 0.0], "");
        fbx.animate(blinking, keys, STEPS, &[1.0, 1.0, 0.0, 1.0], "");
        if is_skinned {
            let bone = fbx.add("Model/LimbNode", "bone", "", 0);
            fbx.skin(blinking + 1, 0.0, bone);
        }
        let scene = fbx.open();
        let counts = [0.0, 0.99, 1.0, 2.0, 3.5, 4.0].map(|time| places(&scene, Some(time)).len());
        assert_eq!(counts, [1, 1, 2, 1, 2, 1]);
        assert_eq!(places(&scene, Some(1.5)), [1.0, 2.0]);
        assert_eq!(places(&scene, None).len(), if at_rest == "1" { 2 } else { 1 });
    }
}

#[test]
fn curves_go_on_beyond_their_keys_as_they_say() {
    let mut random = fastrand::Rng::with_seed(2);
    // Constant, repeated, mirrored, straight on, and repeated from where it ends: at 3.25 seconds.
    for (kind, share) in [('C', 1.0), ('R', 0.25), ('M', 0.75), ('K', 3.25), ('A', 3.25)] {
        let length = f64::from(random.u8(1..20)) * 4.0;
        let cycle = format!("Post-Extrapolation: {{\nType: {kind}\nRepetition: -1\n}}\n");
        let mut fbx = Fbx::default();
        let moved = fbx.triangle("moved", 0.0, &[], 0);
        fbx.animate(moved, ["Lcl Translation", "d|X"], LINEAR, &[0.0, length], &cycle);
        let morphed = fbx.triangle("morphed", 0.0, &[], 0);
        let channel = fbx.shape_key(morphed + 1, "key", &[100.0], &[length]);
        fbx.animate(channel, ["DeformPercent", "d|DeformPercent"], LINEAR, &[0.0, 100.0], &cycle);
        assert_eq!(places(&fbx.open(), Some(3.25)), [length * share; 2], "{kind}");
    }
}

#[test]
fn a_cycle_that_would_take_for_ever_is_left_out() {
    let mut fbx = Fbx::default();
    let moved = fbx.triangle("moved", 0.0, &[], 0);
    let cycle = "Post-Extrapolation: {\nType: R\nRepetition: -1\n}\n";
    fbx.animate(moved, ["Lcl Translation", "d|X"], LINEAR, &[0.0, 1.0], cycle);
    let scene = open("m.fbx", fbx.text().replace("461861580000", "4618615800000000000"));
    assert!(scene.clips.is_empty() && scene.warnings[0].contains("too many keys"));
}

#[test]
fn blenders_shape_keys_keep_their_masks_and_their_names() {
    let mut fbx = Fbx::by(BLENDER);
    let node = fbx.triangle("m", 0.0, &[], 0);
    fbx.shape_key(node + 1, "Smile.L", &[100.0, 25.0], &[8.0]);
    let scene = fbx.open();
    let motion = Motion { morph: vec![Weight::new("Smile.L", 1.0)], ..Motion::default() };
    let (node, _) = scene.instances().next().unwrap();
    let points = posed_positions(&scene, node, &pose_at(&scene, &motion).unwrap());
    assert_eq!([points[0].x, points[1].x], [8.0, 1.0 + 2.0]);
}

#[test]
fn a_blend_shape_passes_through_the_shapes_in_between() {
    let mut fbx = Fbx::default();
    let node = fbx.triangle("m", 0.0, &[], 0);
    let channel = fbx.shape_key(node + 1, "key", &[50.0, 100.0], &[8.0, 2.0]);
    fbx.animate(channel, ["DeformPercent", "d|DeformPercent"], LINEAR, &[0.0, 100.0], "");
    let scene = fbx.open();
    let xs = [0.0, 0.25, 0.5, 0.75, 1.0].map(|time| places(&scene, Some(time))[0]);
    assert_eq!(xs, [0.0, 4.0, 8.0, 5.0, 2.0]);
}

#[test]
fn instances_of_a_skin_stay_apart_and_only_mayas_follow_their_node() {
    // Bound at 2, with its bone then moved by 100. The nodes stand at 5 and 9.
    for (header, expected) in [(MAYA, [105.0, 109.0]), ("", [102.0, 106.0])] {
        let mut fbx = Fbx::by(header);
        let first = fbx.triangle("first", 0.0, &[("Lcl Translation", "5,0,0")], 0);
        let second =
            fbx.add("Model/Mesh", "second", &properties(&[("Lcl Translation", "9,0,0")]), 0);
        let bone =
            fbx.add("Model/LimbNode", "bone", &properties(&[("Lcl Translation", "100,0,0")]), 0);
        fbx.connect(first + 1, second, "");
        fbx.skin(first + 1, 2.0, bone);
        assert_eq!(places(&fbx.open(), None), expected);
        let placed = b"[[model]]\nfile = 'm.fbx'\nscale = 2\nposition = [1, 0, 0]";
        let scene = open_all(&[("s.toml", placed), ("m.fbx", fbx.text().as_bytes())]).unwrap();
        assert_eq!(places(&scene, None), expected.map(|x| 2.0 * x + 1.0));
    }
}

#[test]
fn a_skin_that_moves_with_its_bones_is_not_moved_twice() {
    let mut fbx = Fbx::by(MAYA);
    let group = fbx.add("Model/Null", "group", "", 0);
    let node = fbx.triangle("m", 0.0, &[], group);
    let bone = fbx.add("Model/LimbNode", "bone", "", group);
    fbx.skin(node + 1, 0.0, bone);
    fbx.animate(group, ["Lcl Translation", "d|X"], LINEAR, &[0.0, 7.0], "");
    assert_eq!(places(&fbx.open(), Some(1.0)), [7.0]);
}

#[test]
fn a_file_from_before_version_6_has_its_faces_and_no_made_up_clip() {
    let text = |visibility: u32| {
        format!(
            "; FBX 5.0.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 5000\n}}\n\
             Model: \"Model::box\" {{\nChannel: \"Visibility\" {{\nDefault: {visibility}\n}}\n\
             Vertices: 3,0,0,4,0,0,3,1,0\nPolygonVertexIndex: 0,1,-3\n\
             MaterialAssignation: \"AllSame\"\n}}\n"
        )
    };
    let scene = open("m.fbx", text(100));
    assert_eq!((places(&scene, None), scene.clips.len()), (vec![3.0], 0));
    assert_refused("m.fbx", text(0), "hidden meshes are left out: `box`");
}

#[test]
fn nurbs_are_named_in_the_error_or_in_a_warning() {
    let mut fbx = Fbx::default();
    let node = fbx.add("Model/NurbsSurface", "n", "", 0);
    let body = [
        "NurbsSurfaceOrder: 2,2\nDimensions: 2,2\nStep: 4,4\nForm: \"Open\", \"Open\"\n".to_owned(),
        array("Points", &[0, 0, 0, 1, 0, 1, 0, 1, 1, 0, 0, 1, 1, 1, 0, 1]),
        array("KnotVectorU", &[0, 0, 1, 1]),
        array("KnotVectorV", &[0, 0, 1, 1]),
    ];
    fbx.add("Geometry/NurbsSurface", "", &body.concat(), node);
    assert_refused("m.fbx", fbx.text(), "NURBS surfaces are left out; export the model as");
    fbx.triangle("m", 0.0, &[], 0);
    assert!(fbx.open().warnings[0].starts_with("NURBS"));
}

#[test]
fn an_image_of_opacity_is_named_unless_it_is_the_colours_own() {
    for (mask, warnings) in [("t.png", 0), ("mask.png", 1)] {
        let mut fbx = Fbx::default();
        let node = fbx.triangle("m", 0.0, &[], 0);
        let material = fbx.add("Material/", "leaf", "", node);
        for (property, file) in [("DiffuseColor", "t.png"), ("TransparentColor", mask)] {
            let texture = fbx.add("Texture/", "", &format!("FileName: \"{file}\"\n"), 0);
            fbx.connect(texture, material, property);
        }
        let scene = open_all(&[("m.fbx", fbx.text().as_bytes()), ("t.png", &png(&[[9; 4]]))]);
        assert_eq!(scene.unwrap().warnings.len(), warnings);
    }
}
