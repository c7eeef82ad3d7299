//! Names that both the front ends and constant expressions must know.

use crate::d3d9::constants::{Scalar, Shape};

/// Put before a user's name that glslang would refuse, or that the generated code needs.
pub(super) const PREFIX: &str = "d3d_";

/// A name as the user wrote it.
pub(super) fn source_name(name: &str) -> String {
    name.replace(PREFIX, "")
}

/// The scalar, vector or matrix type of this name, in either language.
pub(super) fn builtin_shape(name: &str) -> Option<Shape> {
    let family = name.trim_end_matches(['1', '2', '3', '4', 'x']);
    let size = |digit: u8| usize::from(digit - b'0');
    let scalar = match family {
        _ if name == "matrix" => return Some(Shape::matrix(4, 4)),
        _ if name == "vector" => return Some(Shape::vector(Scalar::Float, 4)),
        "vec" | "ivec" | "uvec" | "bvec" | "mat" if family == name => return None,
        "float" | "half" | "double" | "vec" | "mat" => Scalar::Float,
        "int" | "uint" | "dword" | "ivec" | "uvec" => Scalar::Int,
        "bool" | "bvec" => Scalar::Bool,
        _ => return None,
    };
    // GLSL's matCxR is HLSL's row-major floatCxR: M * v in the one is mul(v, M) in the other.
    let matrix = |rows, columns| Shape {
        scalar,
        by_columns: family != "mat",
        ..Shape::matrix(size(rows), size(columns))
    };
    match name.as_bytes()[family.len()..] {
        [] => Some(Shape::vector(scalar, 1)),
        [side @ b'2'..=b'4'] if family == "mat" => Some(matrix(side, side)),
        [columns @ b'1'..=b'4'] => Some(Shape::vector(scalar, size(columns))),
        [rows @ b'1'..=b'4', b'x', columns @ b'1'..=b'4'] => Some(matrix(rows, columns)),
        _ => None,
    }
}
