//! Every shader, built by Mesa's RADV for AMD hardware that need not be there.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

use super::fixture::*;
use super::scenes::*;
use super::shadows::{lamp, sun};
use crate::builtin::by_name;
use crate::d3d9::preview::textbook;
use crate::d3d9::{Device, Effect, VertexShader};
use crate::geometry::Geometry;
use crate::raster::color::Color;
use crate::render::tiles::draw_channels;
use crate::scene::material::{Alpha, Material};
use crate::scene::{Node, Scene};
use crate::settings::shot::Shot;
use crate::settings::style::{DebugView, HiddenLines, Outline, Shading, Style};
use crate::setup::view::View;
use crate::shaders::ALL;

const FAMILY: &str = "RADV_FORCE_FAMILY";

/// Painted and plain, cut out and blended, alone and in crowds; with a stack too deep for the stencil.
fn every_kind_of_face(sheets: u32) -> Scene {
    let mut scene = scene(
        [card(), ball(), ring(), card()]
            .into_iter()
            .zip(0..)
            .map(|(mesh, x)| (mesh, at(x.into(), 0.0, 0.0))),
    );
    scene.materials[0] = disc(Color::WHITE);
    scene.materials[1] = Material { alpha: Alpha::Blend, ..paint(Color([9, 9, 9, 250])) };
    scene.materials[2].color_texture = Some(texture([1, 1], |_, _| [255; 4]));
    scene.materials[3].double_sided = false;
    for (mesh, count) in [(0, 20), (2, 20), (3, sheets)] {
        let node = |nth| Node {
            local: at(0.0, 0.0, -0.001 * f64::from(nth)),
            mesh: Some(mesh),
            ..Node::default()
        };
        scene.nodes.extend((0..count).map(node));
    }
    scene
}

fn build_every_pipeline() {
    let renderer = &mut own_renderer("amd-statistics");
    let lights = vec![sun([0.5, 1.0, 0.7]), lamp([-2.0, 1.5, -3.0]), sun([0.0, 0.1, -1.0])];
    let lit =
        Style { ground: true, light: lights, fog_range: Some([1.0, 9.0]), ..Style::default() };
    let bare = Style {
        hidden_lines: HiddenLines::Dashed,
        line_tint: 0.5,
        contour_weight: 2.0,
        ..Style::plain()
    };
    let named = ["anime", "comic", "manga", "pencil"].map(|name| Style::open(name).unwrap());
    let others = [
        Style { msaa: 1, ..Style::default() },
        Style { msaa: 1, ..bare.clone() },
        Style { outline: Outline::Hull, shading: Shading::MToon, ..lit.clone() },
        Style { debug: DebugView::ShadowVolumes, shading: Shading::Phong, ..lit.clone() },
        bare,
        lit,
    ];
    for scene in [every_kind_of_face(1), every_kind_of_face(300), by_name("mascot").unwrap()] {
        let fixture = Fixture::on(renderer, Geometry::new(scene)).unwrap();
        for style in named.iter().chain(&others) {
            draw_channels(
                renderer,
                &fixture.model,
                &fixture.frame(View { size: [16, 12], ..view_from([1.0, 2.0, 6.0]) }, style),
                None,
            )
            .unwrap();
        }
    }
    let mut device = Device::new(8, 8).unwrap();
    textbook::frame_times(&mut device, &alone(ball()), &Shot::default(), 1).unwrap();
    let shader =
        VertexShader::from_source("vs_1_1\ndcl_position v0\nmov oPos, v0", &Default::default())
            .unwrap();
    Effect::new(&device, shader).run(&device, &[]).unwrap();
    #[cfg(feature = "window")]
    crate::viewer::build_screen_pipeline(renderer.gpu());
}

#[test]
fn no_shader_spills_on_an_old_or_a_new_family() {
    // The driver reads its environment once, so each family needs a process of its own.
    if std::env::var_os(FAMILY).is_some() {
        return build_every_pipeline();
    }
    let drivers = ["radeon", "lvp"]
        .map(|name| format!("/usr/share/vulkan/icd.d/{name}_icd.{}.json", std::env::consts::ARCH));
    for family in ["polaris10", "navi21"] {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["no_shader_spills_on_an_old_or_a_new_family", "--nocapture"]);
        command
            .env(FAMILY, family)
            .env("VK_ICD_FILENAMES", drivers.join(":"))
            .env("INKQUAD_FORCE", "amd-statistics");
        let output = command.env_remove("VK_DRIVER_FILES").output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        let (reports, rest): (Vec<&str>, Vec<&str>) =
            said.lines().partition(|line| line.starts_with('{'));
        assert!(output.status.success(), "{family}: {}", rest.join("\n"));
        let mut built = BTreeSet::new();
        for report in reports.iter().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            for spill in ["Spilled SGPRs", "Spilled VGPRs", "Scratch size"] {
                assert_eq!(report["statistics"][spill], 0, "{family}: {spill} in {report}");
            }
            built.insert(report["shader"].as_str().unwrap().to_owned());
        }
        let wanted = ALL
            .iter()
            .map(|it| it.name)
            .filter(|&name| cfg!(feature = "window") || name != "screen.frag");
        assert_eq!(
            Vec::from_iter(wanted.filter(|&name| !built.contains(name))),
            [""; 0],
            "{family}: never built"
        );
    }
}
