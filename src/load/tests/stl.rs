use glam::{Vec3, Vec4};

use super::*;
use crate::scene::mesh::Part;

pub(super) fn binary(
    header: &str,
    triangles: &[[[f64; 3]; 3]],
    attribute: fn(usize) -> u16,
) -> Vec<u8> {
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for (index, triangle) in triangles.iter().enumerate() {
        let numbers = [f64::NAN; 3].iter().chain(triangle.as_flattened());
        bytes.extend(numbers.flat_map(|&number| (number as f32).to_le_bytes()));
        bytes.extend(attribute(index).to_le_bytes());
    }
    bytes
}

pub(super) fn text(triangles: &[[[f64; 3]; 3]]) -> String {
    let facet = |triangle: &[[f64; 3]; 3]| {
        let vertices = triangle.map(|[x, y, z]| format!("  vertex {x:e} {y} {z}\n")).concat();
        format!("facet normal 0 0 0\n outer loop\n{vertices} endloop\nendfacet\n")
    };
    format!(
        "solid one vertex\n{}endsolid one vertex\n",
        triangles.iter().map(facet).collect::<String>()
    )
}

#[test]
fn a_large_file_is_welded_across_blocks() {
    let expected = sheet_triangles(400);
    let scene = open("m.stl", binary("solid, but binary", &expected, |_| 0));
    assert!(triangles(&scene) == expected);
    assert_eq!(scene.meshes[0].positions.len(), 400 * 400);
    assert!(scene.meshes[0].normals.is_empty() && scene.up == DVec3::Z);
}

#[test]
fn text_is_read_in_any_case_and_layout() {
    let expected = sheet_triangles(60);
    let clean = text(&expected);
    let one_line = clean.replace("one vertex", "").replace('\n', " ");
    for variant in
        [clean.to_uppercase(), clean.replace('.', ",").replace('\n', "\r"), one_line, clean]
    {
        let scene = open("m.obj", variant);
        assert!(triangles(&scene) == expected);
        assert_eq!((scene.meshes[0].positions.len(), scene.warnings.len()), (60 * 60, 0));
    }
}

#[test]
fn the_count_may_be_blank_but_not_too_high() {
    let expected = sheet_triangles(3);
    let mut bytes = binary("solid", &expected, |_| 0);
    bytes[80..84].fill(0);
    assert_eq!(triangles(&open("m.stl", &bytes)), expected);
    bytes[80..84].fill(0xff);
    assert_refused("m.stl", &bytes, "claims 4294967295 triangles");
    assert_refused("m.stl", &text(&expected)[..65], "line 4: the file is cut short");
}

#[test]
fn facet_colors_count_only_where_they_differ() {
    let sheet = sheet_triangles(3);
    let viscam = open("m.stl", binary("", &sheet, |at| [0xfc00, 0x801f][at % 2]));
    let magics = open("m.stl", binary("COLOR=", &sheet, |at| [0x001f, 0x7c00][at % 2]));
    for scene in [viscam, magics] {
        let colors: Vec<Vec4> = scene.materials.iter().map(|material| material.color).collect();
        assert_eq!(colors, [Vec4::X + Vec4::W, Vec4::Z + Vec4::W]);
        assert_eq!(scene.meshes[0].parts[1].triangles, 4..8);
    }
    let plain = open("m.stl", binary("COLOR=", &sheet, |_| 0x001f));
    assert_eq!(plain.materials[0].color, Material::default().color);
}

#[test]
fn the_headers_colour_is_that_of_facets_with_none_of_their_own() {
    let colors = |attribute: fn(usize) -> u16| {
        let mut bytes = binary("Magics COLOR=", &sheet_triangles(3), attribute);
        bytes[13..17].copy_from_slice(&[0, 255, 0, 255]);
        let scene = open("m.stl", bytes);
        let color = |part: &Part| scene.materials[part.material].color.truncate();
        scene.meshes[0].parts.iter().map(color).collect::<Vec<_>>()
    };
    assert_eq!(colors(|at| [0x001f, 0x8000][at % 2]), [Vec3::X, Vec3::Y]);
    assert_eq!([colors(|_| 0x8000), colors(|_| 0xffff), colors(|_| 0)], [[Vec3::Y]; 3]);
    assert_eq!(colors(|_| 0x7c00), [Vec3::Z]);
}
