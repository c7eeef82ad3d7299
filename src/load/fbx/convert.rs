//! Between ufbx's types and ours, and which program's conventions a file follows.

use glam::{DMat4, DVec3};

pub(super) fn allocator(memory_limit: usize) -> ufbx::AllocatorOpts {
    ufbx::AllocatorOpts { memory_limit, ..Default::default() }
}

pub(super) fn describe(error: &ufbx::Error) -> String {
    let cause = match error.type_ {
        ufbx::ErrorType::Unknown => "its contents are broken".to_owned(),
        ufbx::ErrorType::MemoryLimit => "it unpacks to too much for a file so small".to_owned(),
        _ => format!("{} {}", error.description.to_lowercase(), error.info()),
    };
    format!("cannot read it as FBX: {}", cause.trim_end())
}

/// An element's index among those of its type.
pub(super) fn id(element: &ufbx::Element) -> usize {
    element.typed_id as usize
}

pub(super) fn vector(vector: ufbx::Vec3) -> DVec3 {
    DVec3::new(vector.x, vector.y, vector.z)
}

pub(super) fn matrix(m: &ufbx::Matrix) -> DMat4 {
    DMat4::from_cols_array_2d(&[
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ])
}

pub(super) fn is_from_blender(file: &ufbx::Scene) -> bool {
    matches!(file.metadata.exporter, ufbx::Exporter::BlenderBinary | ufbx::Exporter::BlenderAscii)
}

pub(super) fn is_from_maya(file: &ufbx::Scene) -> bool {
    file.metadata.latest_application.name.starts_with("Maya")
}
