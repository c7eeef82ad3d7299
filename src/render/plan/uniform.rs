//! The frame's uniform buffer, filled in from the plan.

use bytemuck::Zeroable;
use glam::{DVec3, IVec4, Mat4, UVec2, Vec2, Vec4};

use super::Plan;
use super::projection::Projection;
use crate::raster::color::Color;
use crate::render::resources::uniforms::{FrameUniform, LightUniform};
use crate::setup::frame::Frame;

pub(crate) fn frame_uniform(plan: &Plan, mask_size: [u32; 2]) -> FrameUniform {
    let Frame { view, style, extent, .. } = plan.frame;
    let Projection { to_view, near, far, target, .. } = plan.projection;
    let pixels = |pair: [u32; 2]| UVec2::from_array(pair).as_vec2();
    let ends = |ash::vk::Rect2D { offset, extent }, less: i32| {
        IVec4::new(
            offset.x,
            offset.y,
            offset.x + extent.width as i32 - less,
            offset.y + extent.height as i32 - less,
        )
    };
    let distance = -(to_view * (extent.centre() - view.eye)).z;
    let radius = extent.radius();
    let fog = style.fog_color.unwrap_or(if style.background.0[3] == 0 {
        Color::WHITE
    } else {
        style.background
    });
    let ground = plan
        .ground
        .as_ref()
        .map_or(DVec3::ZERO.extend(1.0), |it| (to_view * it.centre).extend(it.radius));
    FrameUniform {
        world_to_view: Mat4::from_mat3(to_view.as_mat3()),
        eye: plan.projection.eye(),
        focal_px: view.focal_px() as f32,
        near: near as f32,
        far: far as f32,
        time: plan.frame.pose.time as f32,
        picture_px: pixels(view.size),
        origin_px: pixels(target.origin),
        target_px: pixels(target.size),
        mask_scale: pixels(mask_size).recip(),
        area: ends(plan.area, 1),
        shadow_area: if plan.has_shadows() { ends(plan.shadow_area(), 2) } else { IVec4::ZERO },
        first_sample: first_sample(plan.samples),
        mask_offset: Vec2::splat(plan.mask_shift_px()),
        fog_by_depth: fog_line(style.fog_range, 0.0),
        fog_by_height: fog_line(style.fog_height, view.eye.dot(view.up)),
        grey_by_depth: Vec2::new((0.5 / radius) as f32, (0.5 - 0.5 * distance / radius) as f32),
        highlight_cosine: (style.highlight * 0.6).cos(),
        rim_cosine: style.rim,
        view_up: (to_view * view.up).as_vec3(),
        fill_px: style.fill_size_px(view.size),
        fog_color: fog.linear_rgba(),
        background: premultiplied(style.background),
        highlight_color: premultiplied(style.highlight_color),
        rim_color: premultiplied(style.rim_color),
        ground_color: premultiplied(style.ground_color) * style.background.encoded().w,
        ground_shadow: premultiplied(style.ground_shadow),
        ground: ground.as_vec4(),
        ambient: style.ambient,
        diffuse: style.diffuse,
        specular: style.specular,
        power: style.power,
        // Rounding must not make a crease of a flat face's diagonal.
        crease: style.crease.map_or(2.0, |degrees| (degrees.to_radians() / 2.0).sin().max(1e-4)),
        focus_depth: view.eye.distance(view.target) as f32,
        ink_switches: plan.ink_switches(),
        subpixel_px: plan.subpixel_px,
        line_color: style.line_color.linear_rgba(),
        lights: light_uniforms(plan),
    }
}

fn light_uniforms<const N: usize>(plan: &Plan) -> [LightUniform; N] {
    let total: f32 = plan.lights.iter().map(|light| light.color.element_sum()).sum();
    std::array::from_fn(|index| {
        plan.lights.get(index).map_or(LightUniform::zeroed(), |light| LightUniform {
            place: (plan.world_to_view() * light.place).as_vec4(),
            color: light.color,
            share: if light.casts { light.color.element_sum() / total.max(1e-9) } else { 0.0 },
        })
    })
}

fn premultiplied(color: Color) -> Vec4 {
    color.linear().extend(1.0) * color.encoded().w
}

/// (end − x) / (end − start) as a scale and an offset, for x measured from `zero`.
fn fog_line(range: Option<[f64; 2]>, zero: f64) -> Vec2 {
    range.map_or(Vec2::Y, |[start, end]| {
        let length = if end == start { 1e-6 * end.abs().max(1e-6) } else { end - start };
        Vec2::new((-1.0 / length) as f32, ((end - zero) / length) as f32)
    })
}

/// Where in a pixel Vulkan's standard pattern puts sample 0.
fn first_sample(samples: u32) -> Vec2 {
    match samples {
        1 => Vec2::new(0.5, 0.5),
        2 => Vec2::new(0.75, 0.75),
        4 => Vec2::new(0.375, 0.125),
        8 => Vec2::new(0.5625, 0.3125),
        _ => Vec2::new(0.5625, 0.5625),
    }
}
