//! Each smooth shading model, the lights and the fogs against their formulas.

use glam::{DVec3, dvec3};

use super::cast::Hit;
use super::fixture::*;
use super::scenes::*;
use crate::raster::color::{Color, srgb_to_linear};
use crate::settings::light::{Light, LightSpace};
use crate::settings::style::{DebugView, Shading, Style};

const EYE: [f64; 3] = [1.0, 1.5, 3.2];
const LIGHT: [f64; 3] = [0.6, 0.64, 0.48];
const CLAY: Color = Color::rgb(220, 150, 90);

fn albedo() -> DVec3 {
    CLAY.linear().as_dvec3()
}

fn lit(shading: Shading) -> Style {
    Style { light_dir: vec![LIGHT], ..surfaces_only(shading) }
}

#[track_caller]
fn check(style: &Style, formula: impl Fn(Hit) -> DVec3) {
    let fixture = Fixture::new(made_of(ball(), paint(CLAY)));
    for view in [view_from(EYE), orthographic(EYE, 2.4)] {
        fixture.world().assert_shaded(view, &fixture.draw(view, style), |hit| Some(formula(hit)));
    }
}

fn facing(hit: Hit) -> f64 {
    hit.normal.dot(LIGHT.into())
}

fn lambert(hit: Hit) -> DVec3 {
    albedo() * (0.2 + 0.8 * facing(hit).max(0.0))
}

/// The linear colour that is stored as these numbers.
fn stored_as(data: DVec3) -> DVec3 {
    data.as_vec3().map(srgb_to_linear).as_dvec3()
}

#[test]
fn unlit_lambert_and_half_lambert() {
    check(&lit(Shading::Unlit), |_| albedo());
    check(&lit(Shading::Lambert), lambert);
    let weak = Style { ambient: 0.05, diffuse: 0.4, ..lit(Shading::Lambert) };
    check(&weak, |hit| albedo() * (0.05 + 0.4 * facing(hit).max(0.0)));
    check(&lit(Shading::HalfLambert), |hit| albedo() * (facing(hit) + 1.0) / 2.0);
}

#[test]
fn phong_and_blinn_phong() {
    let light = DVec3::from(LIGHT);
    let shine = |hit, aim: f64| if facing(hit) > 0.0 { 0.3 * aim.max(0.0).powi(12) } else { 0.0 };
    let style = |shading| Style { power: 12.0, specular: 0.3, ..lit(shading) };
    check(&style(Shading::Phong), |hit| {
        lambert(hit) + shine(hit, hit.to_eye.dot(2.0 * facing(hit) * hit.normal - light))
    });
    check(&style(Shading::BlinnPhong), |hit| {
        lambert(hit) + shine(hit, hit.normal.dot((light + hit.to_eye).normalize()))
    });
}

#[test]
fn normals_and_depth_reach_the_file_as_data() {
    let axes = view_from(EYE).axes();
    let normal = |hit: Hit| stored_as(axes.transpose() * hit.normal / 2.0 + 0.5);
    check(&lit(Shading::Normal), normal);
    check(&Style { debug: DebugView::Normals, ..lit(Shading::Toon) }, normal);
    check(&lit(Shading::Depth), |hit| {
        stored_as(DVec3::splat(0.5 - hit.position.dot(axes.z_axis) / (2.0 * 3_f64.sqrt())))
    });
}

#[test]
fn eight_lights_of_every_kind_add_up() {
    let light = |index: u8| {
        let (sine, cosine) = f64::from(index).sin_cos();
        let way = [2.0 * cosine, 2.0 * sine, 1.0];
        Light {
            dir: way,
            at: (index % 2 == 1).then_some(way),
            space: if index % 4 < 2 { LightSpace::World } else { LightSpace::Camera },
            color: Color::rgb(255 - index * 30, 128, index * 35),
            strength: 0.2 + f32::from(index) * 0.05,
            ..Light::default()
        }
    };
    let style = Style { light: (0..8).map(light).collect(), ..surfaces_only(Shading::Lambert) };
    let view = view_from(EYE);
    check(&style, |hit| {
        let each = style.light.iter().map(|light| {
            let (origin, way) = match light.space {
                LightSpace::World => (DVec3::ZERO, DVec3::from(light.dir)),
                LightSpace::Camera => (view.eye, view.axes() * DVec3::from(light.dir)),
            };
            let way = if light.at.is_some() { origin + way - hit.position } else { way };
            (light.color.linear() * light.strength).as_dvec3()
                * hit.normal.dot(way.normalize()).max(0.0)
        });
        albedo() * (0.2 + 0.8 * each.sum::<DVec3>())
    });
}

#[test]
fn mirrored_and_stretched_nodes_are_lit_by_their_true_normals() {
    let turn = glam::DMat4::from_rotation_z(0.5);
    for (local, double_sided) in [
        (turn * scaled(1.4, 0.5, 0.9), true),
        (turn * scaled(-1.4, 0.5, 0.9), true),
        (scaled(1.0, -0.6, 1.0) * turn, false),
    ] {
        let mut scene = made_of(ball(), paint(CLAY));
        (scene.nodes[0].local, scene.materials[0].double_sided) = (local, double_sided);
        let (fixture, view) = (Fixture::new(scene), view_from(EYE));
        let image = fixture.draw(view, &lit(Shading::Lambert));
        fixture.world().assert_shaded(view, &image, |hit| Some(lambert(hit)));
    }
}

fn clearness(x: f64, [start, end]: [f64; 2]) -> f64 {
    ((end - x) / (end - start)).clamp(0.0, 1.0)
}

#[test]
fn fog_by_range_and_by_height() {
    let (fog, view) = (Color::rgb(40, 90, 200), view_from(EYE));
    let (range, height) = ([2.8, 3.4], [0.7, -0.3]);
    for (fog_range, fog_height) in
        [(Some(range), None), (None, Some(height)), (Some(range), Some(height))]
    {
        let style = Style { fog_range, fog_height, fog_color: Some(fog), ..lit(Shading::Lambert) };
        check(&style, |hit| {
            let depth = (view.eye - hit.position).dot(view.axes().z_axis);
            let clear = fog_range.map_or(1.0, |range| clearness(depth, range))
                * fog_height.map_or(1.0, |range| clearness(hit.position.y, range));
            fog.linear().as_dvec3().lerp(lambert(hit), clear)
        });
    }
}

#[test]
fn fog_covers_the_ink() {
    let (fixture, view) = (Fixture::new(scene([sheet(1.0, 0.0)])), view_from([0.0, 2.0, 3.5]));
    let by_range = Style { fog_range: Some([3.3, 5.0]), ..lines_only(5.0) };
    let by_height = Style { fog_height: Some([3.0, -1.0]), ..lines_only(5.0) };
    let [by_range, by_height] = [by_range, by_height].map(|style| fixture.draw(view, &style));
    for z in [-0.9, -0.5, 0.0, 0.3, 0.6] {
        let depth = (view.eye - dvec3(1.0, 0.0, z)).dot(view.axes().z_axis);
        let pixel = pixel_of(view, [1.0, 0.0, z]);
        assert_near(ink(&by_range, pixel), clearness(depth, [3.3, 5.0]), 0.04);
        assert_near(ink(&by_height, pixel), 0.25, 0.02);
    }
}
