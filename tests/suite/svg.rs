//! SVG line art from the library, read back by an XML parser.

use inkquad::{
    Color, ErrorKind, HiddenLines, Outline, Paper, Scene, Shot, Style, SvgFill, SvgOptions,
};
use roxmltree::{Document, Node};

const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";

type Path = Vec<[f64; 2]>;

/// A built-in from the front without perspective, at 100 pixels to a unit.
fn face_on(name: &str) -> (Scene, Shot) {
    let mut shot = Shot::default();
    (shot.size, shot.style) = ([400, 400], Style::plain());
    (shot.camera.eye, shot.camera.target) = (Some([0.0, 0.0, 2.0]), Some([0.0; 3]));
    (shot.camera.ortho, shot.camera.fov) = (true, 90.0);
    (inkquad::open(name).unwrap(), shot)
}

fn filled(svg_fill: SvgFill) -> SvgOptions {
    let mut options = SvgOptions::default();
    options.svg_fill = svg_fill;
    options
}

fn layers<'a>(document: &'a Document<'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    let is_layer = |node: &Node| node.attribute((INKSCAPE, "groupmode")) == Some("layer");
    document.root_element().children().filter(is_layer)
}

fn label<'a>(node: Node<'a, 'a>) -> &'a str {
    node.attribute((INKSCAPE, "label")).unwrap()
}

/// Every path under `node`; a closed one ends with its first point.
fn paths(node: Node) -> Vec<Path> {
    let data = node.descendants().filter_map(|node| node.attribute("d"));
    let parse = |text: &str| {
        let words = text.trim_end_matches('Z').split(['L', ' ', ',']);
        let numbers: Vec<f64> = words.map(|word| word.parse().unwrap()).collect();
        let points = numbers.as_chunks().0;
        [points, &points[..usize::from(text.ends_with('Z'))]].concat()
    };
    data.flat_map(|data| data.split('M').skip(1)).map(parse).collect()
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn area(node: Node) -> f64 {
    let doubled = |pair: &[[f64; 2]]| pair[0][0] * pair[1][1] - pair[0][1] * pair[1][0];
    paths(node).iter().flat_map(|path| path.windows(2)).map(doubled).sum::<f64>().abs() / 2.0
}

#[test]
fn a_cube_seen_face_on_is_one_path_of_four_points() {
    let (scene, mut shot) = face_on("box");
    shot.style.hidden_lines = HiddenLines::Dashed;
    let svg = scene.to_svg(&shot, &SvgOptions::default()).unwrap();
    let document = Document::parse(&svg).unwrap();
    assert_eq!(layers(&document).map(label).collect::<Vec<_>>(), ["1 Silhouettes"]);
    let paths = paths(document.root());
    assert_eq!(paths.iter().map(Vec::len).collect::<Vec<_>>(), [5]);
    assert_eq!(area(document.root()), 200.0 * 200.0);
}

#[test]
fn each_kind_of_line_has_its_layer() {
    let scene = inkquad::open("teapot").unwrap();
    let mut shot = scene.shot();
    (shot.style.hidden_lines, shot.style.intersection_lines) = (HiddenLines::Dashed, true);
    shot.size = [200, 150];
    let svg = scene.to_svg(&shot, &filled(SvgFill::Hatch)).unwrap();
    assert_eq!(
        layers(&Document::parse(&svg).unwrap()).map(label).collect::<Vec<_>>(),
        ["8 Hatching", "7 Hidden", "5 Intersections", "3 Creases", "1 Silhouettes"]
    );
    assert_eq!(svg, scene.to_svg(&shot, &filled(SvgFill::Hatch)).unwrap());
}

#[test]
fn paper_is_turned_to_suit_and_filled_up_to_its_margins() {
    let (scene, shot) = face_on("torus");
    let mut options = SvgOptions::default();
    (options.margin, options.pen_width) = (20.0, Some(0.35));
    for (paper, size) in
        [("A4".parse().unwrap(), [297.0, 210.0]), (Paper::mm(100.0, 150.0), [100.0, 150.0])]
    {
        options.paper = Some(paper);
        let svg = scene.to_svg(&shot, &options).unwrap();
        let document = Document::parse(&svg).unwrap();
        let sides =
            ["width", "height"].map(|side| document.root_element().attribute(side).unwrap());
        assert_eq!(sides, size.map(|mm: f64| format!("{mm}mm")));
        let across = || paths(document.root()).concat().into_iter().map(|[x, _]| x);
        assert_eq!(
            [f64::min, f64::max].map(|pick| across().reduce(pick)),
            [Some(20.0), Some(size[0] - 20.0)]
        );
        let widths = document.descendants().filter_map(|node| node.attribute("stroke-width"));
        assert_eq!(widths.collect::<std::collections::BTreeSet<_>>(), ["0.35"].into());
    }
}

#[test]
fn a_looser_tolerance_gives_fewer_points_and_is_kept_to() {
    let (scene, shot) = face_on("sphere");
    let counts = [0.1, 1.0, 5.0].map(|tolerance| {
        let mut options = SvgOptions::default();
        options.simplify = tolerance;
        let svg = scene.to_svg(&shot, &options).unwrap();
        let [circle] = &paths(Document::parse(&svg).unwrap().root())[..] else { panic!("{svg}") };
        for pair in circle.windows(2) {
            let middle = [0, 1].map(|axis| pair[0][axis].midpoint(pair[1][axis]));
            assert!(100.0 - distance(middle, [200.0; 2]) < tolerance + 0.06);
        }
        circle.len()
    });
    assert!(counts[0] > 2 * counts[1] && counts[1] > counts[2], "{counts:?}");
}

#[test]
fn a_sphere_lit_from_the_eye_has_bands_of_the_formulas_areas() {
    let (scene, mut shot) = face_on("sphere");
    (shot.style.light_dir, shot.style.color) = (vec![[0.0, 0.0, 1.0]], Some(Color::WHITE));
    let svg = scene.to_svg(&shot, &filled(SvgFill::Flat)).unwrap();
    let document = Document::parse(&svg).unwrap();
    let bands: Vec<_> =
        layers(&document).next().unwrap().children().filter(Node::is_element).collect();
    assert_eq!(bands.len(), 3);
    assert_eq!(
        [0, 2].map(|band| bands[band].attribute("fill")),
        [Some("#ffffff"), Some("#808080")]
    );
    // N·L is above c on a disc of area π r² (1 − c²).
    for (band, [low, high]) in bands.into_iter().zip([[0.66, 1.0], [0.33, 0.66], [0.0, 0.33]]) {
        let expected = std::f64::consts::PI * 1e4 * (high * high - low * low);
        assert!((area(band) / expected - 1.0).abs() < 0.02, "{} for {expected}", area(band));
    }
}

#[test]
fn names_stay_text() {
    let name = "</title><script>a&b\"'\u{ffff}]]>é";
    let folder = tempfile::tempdir().unwrap();
    let model =
        format!("mtllib a.mtl\no {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl {name}\nf 1 2 3\n");
    std::fs::write(folder.path().join("a&b.obj"), model).unwrap();
    std::fs::write(folder.path().join("a.mtl"), format!("newmtl {name}\nKd 1 0 0\n")).unwrap();
    let scene = inkquad::open(folder.path().join("a&b.obj")).unwrap();
    let svg = scene.to_svg(&face_on("box").1, &filled(SvgFill::Flat)).unwrap();
    let document = Document::parse(&svg).unwrap();
    let tag = |name: &str| document.descendants().find(|node| node.tag_name().name() == name);
    assert_eq!((tag("title").unwrap().text(), tag("script")), (Some("a&b"), None));
    let shape = layers(&document).next().unwrap().first_element_child().unwrap();
    assert_eq!(label(shape), name.replace('\u{ffff}', "\u{fffd}"));
}

#[test]
fn a_view_of_nothing_is_an_empty_page() {
    let (scene, mut shot) = face_on("box");
    (shot.camera.ortho, shot.camera.target) = (false, Some([0.0, 0.0, 3.0]));
    let mut options = filled(SvgFill::Flat);
    options.paper = Some(Paper::mm(100.0, 100.0));
    let svg = scene.to_svg(&shot, &options).unwrap();
    assert_eq!(layers(&Document::parse(&svg).unwrap()).count(), 0);
}

#[test]
fn settings_that_can_give_no_drawing_are_refused() {
    let (scene, mut shot) = face_on("box");
    let refusal = |shot: &Shot, paper| {
        let mut options = SvgOptions::default();
        options.paper = paper;
        let error = scene.to_svg(shot, &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        error.to_string()
    };
    assert!(refusal(&shot, Some(Paper::mm(30.0, 100.0))).contains("leaves no room"));
    assert!(refusal(&shot, Some(Paper::mm(f64::NAN, 100.0))).contains("paper"));
    shot.style.outline = Outline::None;
    assert!(refusal(&shot, None).contains("would be empty"));
}
