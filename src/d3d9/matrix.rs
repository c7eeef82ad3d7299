//! The matrices of D3DX: left-handed, stored by rows, and applied to row vectors.

use std::ops::Mul;

use glam::{Mat4, Vec3, Vec4};

/// `D3DXMATRIX`. `world * view * projection` applies them in that order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix(
    /// The rows; the last holds the translation.
    pub [[f32; 4]; 4],
);

impl Matrix {
    /// `D3DXMatrixIdentity`.
    pub const IDENTITY: Self = Self::from_glam(Mat4::IDENTITY);

    /// The rows of a matrix for row vectors are the columns of one for column vectors.
    pub(super) const fn from_glam(matrix: Mat4) -> Self {
        Self(matrix.to_cols_array_2d())
    }

    pub(super) fn to_glam(self) -> Mat4 {
        Mat4::from_cols_array_2d(&self.0)
    }

    /// `D3DXMatrixTranslation`.
    pub fn translation(x: f32, y: f32, z: f32) -> Self {
        Self::from_glam(Mat4::from_translation(Vec3::new(x, y, z)))
    }

    /// `D3DXMatrixScaling`.
    pub fn scaling(x: f32, y: f32, z: f32) -> Self {
        Self::from_glam(Mat4::from_scale(Vec3::new(x, y, z)))
    }

    /// `D3DXMatrixRotationX`.
    pub fn rotation_x(radians: f32) -> Self {
        Self::from_glam(Mat4::from_rotation_x(radians))
    }

    /// `D3DXMatrixRotationY`.
    pub fn rotation_y(radians: f32) -> Self {
        Self::from_glam(Mat4::from_rotation_y(radians))
    }

    /// `D3DXMatrixRotationZ`.
    pub fn rotation_z(radians: f32) -> Self {
        Self::from_glam(Mat4::from_rotation_z(radians))
    }

    /// `D3DXMatrixLookAtLH`.
    pub fn look_at_lh(eye: [f32; 3], target: [f32; 3], up: [f32; 3]) -> Self {
        let eye = Vec3::from(eye);
        let forward = (Vec3::from(target) - eye).normalize();
        let right = Vec3::from(up).cross(forward).normalize();
        let [x, y, z] =
            [right, forward.cross(right), forward].map(|axis| axis.extend(-axis.dot(eye)));
        Self::from_glam(Mat4::from_cols(x, y, z, Vec4::W).transpose())
    }

    /// `D3DXMatrixPerspectiveFovLH`, with the vertical field of view in radians.
    pub fn perspective_fov_lh(fov: f32, aspect: f32, near: f32, far: f32) -> Self {
        let (scale, depth) = (1.0 / (fov / 2.0).tan(), far / (far - near));
        Self([
            [scale / aspect, 0.0, 0.0, 0.0],
            [0.0, scale, 0.0, 0.0],
            [0.0, 0.0, depth, 1.0],
            [0.0, 0.0, -near * depth, 0.0],
        ])
    }

    /// `D3DXMatrixOrthoLH`.
    pub fn ortho_lh(width: f32, height: f32, near: f32, far: f32) -> Self {
        Self::translation(0.0, 0.0, -near)
            * Self::scaling(2.0 / width, 2.0 / height, 1.0 / (far - near))
    }

    /// `D3DXMatrixTranspose`.
    pub fn transpose(&self) -> Self {
        Self::from_glam(self.to_glam().transpose())
    }

    /// `D3DXMatrixInverse`, unless the matrix is singular.
    pub fn inverse(&self) -> Option<Self> {
        Some(self.to_glam().inverse()).filter(Mat4::is_finite).map(Self::from_glam)
    }

    /// `D3DXVec4Transform`: the row vector times this matrix.
    pub fn transform(&self, vector: [f32; 4]) -> [f32; 4] {
        (self.to_glam() * Vec4::from(vector)).into()
    }
}

impl Mul for Matrix {
    type Output = Self;

    fn mul(self, then: Self) -> Self {
        Self(self.0.map(|row| then.transform(row)))
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::FRAC_PI_2;

    use super::*;

    #[test]
    fn matrices_are_left_handed_and_apply_from_left_to_right() {
        let close = |a: [f32; 4], b: [f32; 4]| Vec4::from(a).abs_diff_eq(b.into(), 1e-5);
        let world = Matrix::rotation_y(FRAC_PI_2) * Matrix::translation(0.0, 2.0, 0.0);
        assert!(close(world.transform([0.0, 0.0, 1.0, 1.0]), [1.0, 2.0, 0.0, 1.0]));
        let view = Matrix::look_at_lh([0.0, 0.0, -5.0], [0.0; 3], [0.0, 1.0, 0.0]);
        assert!(close(view.transform([1.0, 2.0, 0.0, 1.0]), [1.0, 2.0, 5.0, 1.0]));
        let projection = Matrix::perspective_fov_lh(FRAC_PI_2, 2.0, 1.0, 9.0);
        assert!(close(projection.transform([2.0, 1.0, 1.0, 1.0]), [1.0, 1.0, 0.0, 1.0]));
        assert!(close(projection.transform([0.0, 0.0, 9.0, 1.0]), [0.0, 0.0, 9.0, 9.0]));
        assert!(close(
            Matrix::ortho_lh(4.0, 2.0, 1.0, 3.0).transform([2.0, 1.0, 3.0, 1.0]),
            [1.0; 4]
        ));
        assert_eq!(Matrix::scaling(1.0, 0.0, 1.0).inverse(), None);
    }
}
