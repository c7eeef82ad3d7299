//! The structs that shaders read, field for field as in the GLSL.

use bytemuck::{Pod, Zeroable};
use glam::{IVec4, Mat4, Vec2, Vec3, Vec4};

use crate::settings::light::MAX_LIGHTS;
use crate::shaders::MAP_COUNT;

/// Declares plain data with C's layout. Deriving `Pod` proves that there is no hidden padding.
macro_rules! shader_structs {
    ($($(#[$meta:meta])* struct $name:ident { $($field:ident: $type:ty,)+ })+) => {
        /// Each struct's name and size, and its fields' names and offsets.
        #[cfg(test)]
        pub(crate) const LAYOUTS: &[(&str, usize, &[(&str, usize)])] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$((stringify!($field), std::mem::offset_of!($name, $field)),)+],
        ),)+];
    $(
        $(#[$meta])*
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        pub(crate) struct $name { $(pub(crate) $field: $type,)+ }
    )+};
}

shader_structs! {
    /// The push constants.
    struct Matrices {
        world_view: Mat4,
        proj: Mat4,
    }

    struct LightUniform {
        place: Vec4,
        color: Vec3,
        share: f32,
    }

    struct FrameUniform {
        world_to_view: Mat4,
        eye: Vec4,
        focal_px: f32,
        near: f32,
        far: f32,
        time: f32,
        picture_px: Vec2,
        origin_px: Vec2,
        target_px: Vec2,
        mask_scale: Vec2,
        area: IVec4,
        shadow_area: IVec4,
        first_sample: Vec2,
        mask_offset: Vec2,
        fog_by_depth: Vec2,
        fog_by_height: Vec2,
        grey_by_depth: Vec2,
        highlight_cosine: f32,
        rim_cosine: f32,
        view_up: Vec3,
        fill_px: f32,
        fog_color: Vec4,
        background: Vec4,
        highlight_color: Vec4,
        rim_color: Vec4,
        ground_color: Vec4,
        ground_shadow: Vec4,
        ground: Vec4,
        ambient: f32,
        diffuse: f32,
        specular: f32,
        power: f32,
        crease: f32,
        focus_depth: f32,
        ink_switches: u32,
        subpixel_px: f32,
        line_color: Vec4,
        lights: [LightUniform; MAX_LIGHTS],
    }

    struct SearchUniform {
        source: Vec4,
        end_plane: Vec4,
        channel: Vec4,
        line_offset: Vec3,
        purpose: u32,
        to_cells: Mat4,
        pyramid_side: u32,
        margin_cells: f32,
        padding: [u32; 2],
    }

    struct MaterialUniform {
        color: Vec4,
        emission: Vec3,
        cutoff: f32,
        shade: Vec3,
        shift: f32,
        matcap: Vec3,
        toony: f32,
        rim: Vec3,
        rim_power: f32,
        outline: Vec3,
        outline_lighting: f32,
        rim_lift: f32,
        rim_lighting: f32,
        shift_scale: f32,
        normal_scale: f32,
        uv_motion: Vec3,
        outline_px: f32,
        outline_units: f32,
        saturation: f32,
        ramp_v: f32,
        id: u32,
        lighten: f32,
        padding: [u32; 3],
        transforms: [[Vec4; 2]; MAP_COUNT as usize],
    }

    struct PlacementRecord {
        to_world: Mat4,
        from_world: Mat4,
        first_vertex: u32,
        node: u32,
        padding: [u32; 2],
    }

    struct PenRecord {
        color: Vec4,
        width_px: f32,
        outline_weight: f32,
        inner_weight: f32,
        contour_weight: f32,
        tint: f32,
        falloff: f32,
        is_inked: u32,
        padding: u32,
    }

    struct WorkRecord {
        towards: Vec4,
        placement: u32,
        first_edge: u32,
        edge_count: u32,
        flags: u32,
    }

    struct Line {
        start: Vec3,
        flags: u32,
        end: Vec3,
        padding: u32,
    }

    struct MarkRecord {
        color: Vec4,
        start: Vec3,
        start_radius: f32,
        end: Vec3,
        end_radius: f32,
        along_tip: Vec2,
        tint: f32,
        tip: u32,
    }

    /// `VkDrawIndexedIndirectCommand`.
    struct Draw {
        index_count: u32,
        instance_count: u32,
        first_index: u32,
        vertex_offset: u32,
        first_instance: u32,
    }

    /// What follows the word `overflowed`, and is reset for each search.
    struct Counters {
        first_work: u32,
        line_groups: [u32; 3],
        line_count: u32,
        stroke_count: u32,
        quad_draws: [Draw; 2],
    }
}

/// Where [`Counters`] starts in its buffer.
pub(crate) const COUNTERS_OFFSET: u64 = 4;
/// The size of a `Line` and of a `Stroke`.
pub(crate) const SCRATCH_RECORD_BYTES: u64 = 32;

impl Draw {
    pub(crate) fn indices(&self) -> std::ops::Range<u32> {
        self.first_index..self.first_index + self.index_count
    }
}
