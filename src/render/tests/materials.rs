//! Textures, sides, alpha modes and transparent pictures.

use glam::{DMat4, DVec3, Vec4, dvec3};

use super::fixture::*;
use super::scenes::*;
use crate::raster::color::Color;
use crate::scene::material::{Alpha, Material};
use crate::settings::style::{Outline, Shading, Style};
use crate::setup::view::View;

const RED: Color = Color::rgb(255, 0, 0);

fn front() -> View {
    view_from([0.4, 0.3, 3.5])
}

#[test]
fn colour_is_material_times_srgb_texture_times_vertex_colour() {
    let texels = [[250, 40, 40, 255], [40, 200, 40, 255], [60, 60, 220, 255], [128, 128, 128, 255]];
    let mut quarters = texture([2, 2], |x, y| texels[(y * 2 + x) as usize]);
    quarters.sampling.nearest_when_magnified = true;
    let (tint, mut mesh) = (Color::rgb(200, 240, 160), card());
    mesh.colors = vec![[65535, 32768, 49151, 65535]; 4];
    let fixture =
        Fixture::new(made_of(mesh, Material { color_texture: Some(quarters), ..paint(tint) }));
    let factor = tint.linear().as_dvec3() * dvec3(1.0, 0.5, 0.75);
    for (shading, factor) in [(Shading::Unlit, factor), (Shading::Texture, DVec3::ONE)] {
        fixture.world().assert_shaded(
            front(),
            &fixture.draw(front(), &surfaces_only(shading)),
            |hit| {
                let quarter =
                    usize::from(hit.position.y < 0.0) * 2 + usize::from(hit.position.x > 0.0);
                Some(Color(texels[quarter]).linear().as_dvec3() * factor)
            },
        );
    }
    let replaced =
        fixture.draw(front(), &Style { color: Some(RED), ..surfaces_only(Shading::Unlit) });
    fixture.world().assert_shaded(front(), &replaced, |_| Some(DVec3::X));
}

#[test]
fn a_fine_chequer_becomes_half_the_light_from_afar() {
    let chequer =
        texture(
            [512, 512],
            |x, y| if (x + y).is_multiple_of(2) { [255; 4] } else { [0, 0, 0, 255] },
        );
    let material = Material { color_texture: Some(chequer), ..paint(Color::WHITE) };
    let fixture = Fixture::new(made_of(card(), material));
    let image = fixture.draw(front(), &surfaces_only(Shading::Unlit));
    fixture.world().assert_shaded(front(), &image, |_| Some(DVec3::splat(0.5)));
}

#[test]
fn a_back_is_lit_as_a_front_is_or_else_is_not_there_at_all() {
    let (behind, light) = (view_from([0.4, 0.3, -3.5]), [0.0, 0.8, -0.6]);
    let style = Style { light_dir: vec![light], ..surfaces_only(Shading::Lambert) };
    for mirror in [1.0, -1.0] {
        let mut scene = scene([(card(), scaled(mirror, 1.0, 1.0))]);
        let fixture = Fixture::new(scene.clone());
        let image = fixture.draw(behind, &style);
        fixture.world().assert_shaded(behind, &image, |_| Some(DVec3::splat(0.2 + 0.8 * 0.6)));

        scene.materials[0].double_sided = false;
        let (fixture, inked) =
            (Fixture::new(scene), Style { outline: Outline::Edges, ..style.clone() });
        assert_eq!(total_ink(&fixture.draw(behind, &inked)), 0.0);
        assert!(total_ink(&fixture.draw(front(), &inked)) > 1000.0);
    }
}

#[test]
fn a_cutout_shows_what_is_behind_it() {
    let fixture = Fixture::new(made_of(card(), disc(RED)));
    for msaa in [1, 4] {
        let image = fixture.draw(front(), &Style { msaa, ..surfaces_only(Shading::Unlit) });
        fixture.world().assert_shaded(front(), &image, |hit| match hit.position.length() {
            ..0.47 => Some(DVec3::X),
            0.53.. => Some(DVec3::ONE),
            _ => None,
        });
    }
}

#[test]
fn blended_surfaces_are_laid_from_back_to_front_in_linear_light() {
    let glass = |color| Material { color, alpha: Alpha::Blend, ..Material::default() };
    let [red, blue] = [Vec4::new(1.0, 0.0, 0.0, 0.5), Vec4::new(0.0, 0.0, 1.0, 0.25)].map(glass);
    let mut scene = scene([(card(), at(0.0, 0.0, 0.2)), (card(), DMat4::IDENTITY)]);
    scene.materials = vec![red, blue];
    let fixture = Fixture::new(scene);
    for (z, expected) in [(4.0, dvec3(0.875, 0.375, 0.5)), (-4.0, dvec3(0.75, 0.375, 0.625))] {
        let view = orthographic([0.0, 0.0, z], 3.0);
        let image = fixture.draw(view, &surfaces_only(Shading::Unlit));
        fixture.world().assert_shaded(view, &image, |_| Some(expected));
    }
}

#[test]
fn a_transparent_picture_has_no_fringe() {
    let (orange, background) = (Color::rgb(240, 130, 30), Color::TRANSPARENT);
    let unlined = Style { background, msaa: 4, ..surfaces_only(Shading::Unlit) };
    let lined = Style { outline: Outline::Edges, line_color: orange, ..unlined.clone() };
    for (scene, style) in [
        (made_of(ball(), paint(orange)), &unlined),
        (made_of(ball(), paint(orange)), &lined),
        (made_of(card(), disc(orange)), &unlined),
    ] {
        let image = Fixture::new(scene).draw(front(), style);
        let colors = || pixels(&image).map(|[x, y]| image.pixel(x, y));
        assert!(colors().filter(|color| (1..255).contains(&color[3])).count() > 40);
        assert_eq!(image.pixel(0, 0), [0; 4]);
        for [red, green, blue, _] in colors().filter(|color| color[3] > 0) {
            assert!(distance([red, green, blue, 255], orange.0) <= 2, "{red} {green} {blue}");
        }
    }
}
