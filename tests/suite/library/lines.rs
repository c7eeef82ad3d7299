use glam::{DVec2, DVec3};
use inkquad::{Color, LineKind, MaterialStyle, Outline, Polyline, Style, SvgOptions};

use super::{renderer, shot_from};

fn length(lines: &[Polyline], kind: LineKind, hidden: bool) -> f64 {
    let alike = lines.iter().filter(|line| (line.kind, line.hidden) == (kind, hidden));
    let steps = alike.flat_map(|line| line.positions.windows(2));
    steps.map(|pair| DVec3::from(pair[0]).distance(pair[1].into())).sum()
}

#[test]
fn a_cube_has_six_silhouettes_three_creases_and_three_hidden_ones() {
    let scene = inkquad::open("box").unwrap();
    let mut shot = shot_from([5.0, 6.0, 8.0]);
    shot.size = [400, 400];
    let (lines, camera) = (scene.lines(&shot).unwrap(), shot.camera_matrices(&scene).unwrap());
    for (kind, hidden, edges) in [
        (LineKind::Silhouette, false, 6.0),
        (LineKind::Crease, false, 3.0),
        (LineKind::Crease, true, 3.0),
        (LineKind::Silhouette, true, 0.0),
    ] {
        assert!((length(&lines, kind, hidden) - 2.0 * edges).abs() < 0.02, "{kind:?} {hidden}");
    }
    for (position, pixel) in lines.iter().flat_map(|line| line.positions.iter().zip(&line.pixels)) {
        assert!(DVec2::from(camera.pixel_of(*position)).distance((*pixel).into()) < 1e-6);
        assert!((DVec3::from(*position).abs().max_element() - 1.0).abs() < 1e-6);
    }
}

/// The area that an SVG's strokes cover, if none overlap, and their colours.
fn svg_ink(svg: &str) -> (f64, Vec<String>) {
    let (document, mut area, mut colors) =
        (roxmltree::Document::parse(svg).unwrap(), 0.0, Vec::new());
    for path in document.descendants().filter(|node| node.has_tag_name("path")) {
        let inherited = |name| path.ancestors().find_map(|node| node.attribute(name)).unwrap();
        let words =
            path.attribute("d").unwrap().split(|c: char| c.is_alphabetic() || " ,".contains(c));
        let numbers: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
        let mut points: Vec<DVec2> = numbers.chunks(2).map(DVec2::from_slice).collect();
        if path.attribute("d").unwrap().ends_with('Z') {
            points.push(points[0]);
        }
        let length: f64 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        area += length * inherited("stroke-width").parse::<f64>().unwrap();
        colors.push(inherited("stroke").to_owned());
    }
    (area, colors)
}

#[test]
fn pixels_and_paths_get_the_same_pen() {
    let mut renderer = renderer();
    let [cube, ball] =
        ["box", "sphere"].map(|it| renderer.upload(inkquad::open(it).unwrap()).unwrap());
    let changes: [fn(&mut Style); 4] = [
        |style| (style.silhouette_weight, style.crease_weight) = (0.5, 1.5),
        |style| (style.line_falloff, style.contour_weight) = (3.0, 1.6),
        |style| (style.outline, style.hull_width) = (Outline::Hull, Some(0.08)),
        |style| {
            let mut own = MaterialStyle::default();
            (own.line_width, own.line_color) = (Some(5.0), Some(Color::rgb(200, 0, 0)));
            (style.shading, style.line_tint) = (inkquad::Shading::Unlit, 1.0);
            style.materials.insert("box".into(), own);
        },
    ];
    for (case, change) in changes.into_iter().enumerate() {
        let mut shot = shot_from([5.0, 6.0, 8.0]);
        (shot.size, shot.style) = ([300, 300], Style::plain());
        shot.style.line_width = Some(3.0);
        change(&mut shot.style);
        // At a cube's corners a hull is pushed aslant, and is thinner than its width.
        let model = if shot.style.outline == Outline::Hull { &ball } else { &cube };
        let ink = renderer.render_channels(model, &shot).unwrap().ink;
        let pixels = ink.rgba().as_chunks::<4>().0;
        let area: f64 = pixels.iter().map(|pixel| f64::from(pixel[3]) / 255.0).sum();
        let (path_area, colors) =
            svg_ink(&model.scene().to_svg(&shot, &SvgOptions::default()).unwrap());
        assert!((path_area / area - 1.0).abs() < 0.12, "case {case}: {path_area} and {area}");
        let mut solid: Vec<_> = pixels.iter().filter(|pixel| pixel[3] == 255).collect();
        solid.sort_unstable();
        let usual = solid[solid.len() / 2];
        for color in colors {
            let [_, svg @ ..] = u32::from_str_radix(&color[1..], 16).unwrap().to_be_bytes();
            assert!(
                (0..3).all(|at| svg[at].abs_diff(usual[at]) <= 2),
                "case {case}: {color} and {usual:?}"
            );
        }
    }
}
