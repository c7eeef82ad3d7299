//! The values that the program can give a shader, and the names that usually mean them.

use glam::{DMat4, DVec3, Vec3};

use crate::d3d9::constants::Shape;
use crate::d3d9::{Constant, ConstantTable, Matrix};
use crate::error::Result;
use crate::scene::Lens;
use crate::settings::light::{Light, LightSpace};
use crate::setup::extent::Extent;
use crate::setup::view::View;

/// What file coordinates are multiplied by, for Direct3D.
pub(super) const LEFT_HANDED: Vec3 = Vec3::new(1.0, 1.0, -1.0);

pub(super) const NAMES: [&str; 12] = [
    "world",
    "view",
    "proj",
    "worldview",
    "viewproj",
    "worldviewproj",
    "worldinvtranspose",
    "eye",
    "light",
    "lightpos",
    "time",
    "color",
];

/// Words for the parts of a matrix's name, in the order in which they are replaced.
#[rustfmt::skip]
const SYNONYMS: [(&str, &str); 19] = [
    ("transformation", ""), ("transform", ""), ("matrix", ""), ("mat", ""), ("mtx", ""), ("xform", ""), ("xf", ""),
    ("transposed", "T"), ("transpose", "T"), ("trans", "T"), ("inverse", "I"), ("inv", "I"),
    ("world", "W"), ("model", "W"), ("view", "V"), ("projection", "P"), ("proj", "P"), ("perspective", "P"), ("tm", ""),
];
/// Of Hungarian notation, and of engines' conventions.
const PREFIXES: [&str; 14] =
    ["g", "gl", "m", "u", "x", "c", "k", "fx", "f4x4", "f3", "f4", "f", "v", "vec"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BuiltIn {
    /// A product of the world, view and projection matrices.
    Matrix {
        factors: [bool; 3],
        inverse: bool,
        transpose: bool,
    },
    Eye,
    /// Towards the light.
    Light,
    LightPosition,
    Time,
    /// The material's.
    Color,
}

impl BuiltIn {
    /// From a name in any letter case, with or without underscores.
    pub(super) fn parse(name: &str) -> Option<Self> {
        Some(match &*name.to_ascii_lowercase().replace('_', "") {
            "eye"
            | "eyepos"
            | "eyeposw"
            | "eyeposition"
            | "camerapos"
            | "cameraposition"
            | "campos"
            | "viewpos"
            | "viewposition"
            | "worldcameraposition" => Self::Eye,
            "light" | "lightdir" | "lightdirection" | "lightvec" | "lightvecw" | "lightvector"
            | "dirtolight" | "directiontolight" => Self::Light,
            "lightpos" | "lightposw" | "lightposition" | "worldlightposition" => {
                Self::LightPosition
            }
            "time" | "timer" | "time0x" | "totaltime" => Self::Time,
            "color"
            | "diffusemtrl"
            | "diffusematerial"
            | "materialdiffuse"
            | "materialdiffusecolor"
            | "materialcolor"
            | "diffusecolor" => Self::Color,
            name => return Self::parse_matrix(name),
        })
    }

    fn parse_matrix(name: &str) -> Option<Self> {
        let code = SYNONYMS
            .iter()
            .fold(name.to_owned(), |code, (word, letter)| code.replace(word, letter));
        let code = match &*code {
            "mvp" | "final" | "total" | "combined" | "composite" => "WVP".to_owned(),
            "mv" => "WV".to_owned(),
            "normal" => "WVIT".to_owned(),
            _ => code.to_ascii_uppercase(),
        };
        let product = code.trim_start_matches('I').trim_end_matches('T').trim_end_matches('I');
        ["W", "V", "P", "WV", "VP", "WVP"].contains(&product).then(|| Self::Matrix {
            factors: ['W', 'V', 'P'].map(|letter| product.contains(letter)),
            inverse: code.contains('I'),
            transpose: code.contains('T'),
        })
    }

    /// What a global asks for by its semantic or name. Only a matrix gives up its default for that.
    pub(super) fn meant_by(constant: &Constant) -> Option<Self> {
        let fits = |built_in: &Self| built_in.fits(constant.shape) && constant.elements == 1;
        let by_semantic = constant.semantic().and_then(Self::parse).filter(fits);
        let name = constant.name().rsplit('.').next()?.to_ascii_lowercase().replace('_', "");
        let strip = |name: &str| {
            PREFIXES
                .map(|prefix| name.strip_prefix(prefix).map(str::to_owned))
                .into_iter()
                .flatten()
        };
        let names = [name.clone()]
            .into_iter()
            .chain(strip(&name))
            .chain(strip(&name).flat_map(|it| strip(&it)));
        let found =
            by_semantic.or_else(|| names.filter_map(|name| Self::parse(&name)).find(fits))?;
        (constant.default.is_none() || matches!(found, Self::Matrix { .. } | Self::Time))
            .then_some(found)
    }

    fn fits(self, shape: Shape) -> bool {
        match self {
            Self::Matrix { .. } => shape.is_matrix && shape.rows.min(shape.columns) >= 3,
            Self::Time => shape.numbers() == 1,
            _ => !shape.is_matrix && shape.columns >= 3,
        }
    }

    pub(super) fn name(self) -> String {
        match self {
            Self::Matrix { factors: [world, view, proj], inverse, transpose } => {
                let words = [
                    (world, "world"),
                    (view, "view"),
                    (proj, "proj"),
                    (inverse, "inv"),
                    (transpose, "transpose"),
                ];
                words.iter().filter(|word| word.0).map(|word| word.1).collect()
            }
            Self::LightPosition => "lightpos".to_owned(),
            other => format!("{other:?}").to_lowercase(),
        }
    }

    pub(super) fn set(self, table: &mut ConstantTable, name: &str, values: &Values) -> Result<()> {
        let point = |point: DVec3| point.extend(1.0).as_vec4().into();
        let vector = match self {
            Self::Matrix { factors: [_, view, proj], inverse, transpose } => {
                let factor = |is_in, matrix| if is_in { matrix } else { DMat4::IDENTITY };
                let mut matrix = factor(proj, values.projection) * factor(view, values.view);
                if inverse {
                    matrix = matrix.inverse();
                }
                if transpose != table.resolve(name)?[0].acts_on_columns {
                    matrix = matrix.transpose();
                }
                return table.set_matrix(name, &Matrix::from_glam(matrix.as_mat4()));
            }
            Self::Eye => point(values.eye),
            Self::Light => values.to_light.as_vec3().extend(0.0).into(),
            Self::LightPosition => point(values.light_position),
            Self::Time => [values.time; 4],
            Self::Color => values.color,
        };
        table.set_vector(name, vector)
    }
}

/// Vertices come posed, so the world matrix is the identity.
#[derive(Clone, Copy, Default)]
pub(super) struct Values {
    view: DMat4,
    projection: DMat4,
    eye: DVec3,
    to_light: DVec3,
    light_position: DVec3,
    pub(super) time: f32,
    pub(super) color: [f32; 4],
}

impl Values {
    pub(super) fn new(view: &View, extent: &Extent, light: &Light, handed: Vec3) -> Self {
        // Room for a shader to move vertices about, and no more, so that depth stays fine.
        const RADII: f64 = 3.0;
        const NEAREST: f32 = 1e-3;
        let (centre, radius) = (extent.centre(), extent.radius());
        let depth = -view.world_to_view().transform_point3(centre).z;
        let (near, far) =
            ((depth - RADII * radius) as f32, (depth.max(0.0) + RADII * radius) as f32);
        let aspect = view.size[0] as f32 / view.size[1] as f32;
        let projection = match view.lens {
            Lens::Perspective { fov } => Matrix::perspective_fov_lh(
                fov.to_radians() as f32,
                aspect,
                near.max(far * NEAREST),
                far,
            ),
            Lens::Orthographic { height } => {
                Matrix::ortho_lh(height as f32 * aspect, height as f32, near, far)
            }
        };
        let [left_handed, to_shader] =
            [LEFT_HANDED, handed].map(|it| DMat4::from_scale(it.as_dvec3()));
        let projection = projection.to_glam().as_dmat4() * left_handed * to_shader;
        let to_world = if light.space == LightSpace::Camera {
            view.world_to_view().inverse()
        } else {
            DMat4::IDENTITY
        };
        let light_position = match light.at {
            Some(at) => to_world.transform_point3(at.into()),
            None => {
                centre + to_world.transform_vector3(light.dir.into()).normalize() * RADII * radius
            }
        };
        let to_light = (light_position - centre).normalize_or(view.up);
        let [eye, to_light, light_position] =
            [view.eye, to_light, light_position].map(|it| it * handed.as_dvec3());
        let view = to_shader * view.world_to_view() * to_shader;
        Self { view, projection, eye, to_light, light_position, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::d3d9::constants::Scalar;

    #[test]
    fn every_listed_name_is_its_own() {
        for name in NAMES {
            assert_eq!(BuiltIn::parse(name).unwrap().name(), name);
        }
    }

    #[test]
    fn usual_names_are_recognised_and_others_are_not() {
        let meant = |name: &str, shape| {
            BuiltIn::meant_by(&Constant::new(name.to_owned(), shape)).map(BuiltIn::name)
        };
        let (matrix, vector) = (Shape::matrix(4, 4), Shape::vector(Scalar::Float, 3));
        for (names, shape, expected) in [
            (
                "WorldViewProjMatrix g_mWorldViewProjection gWVP matWVP ubo.mvp WvpXf FinalMatrix",
                matrix,
                Some("worldviewproj"),
            ),
            ("ViewProjMatrix view_proj_matrix", matrix, Some("viewproj")),
            ("WorldViewMatrix gl_ModelViewMatrix", matrix, Some("worldview")),
            ("ProjMatrix xProjection", matrix, Some("proj")),
            ("WorldITXf gWorldInverseTranspose gWorldInvTrans", matrix, Some("worldinvtranspose")),
            ("ViewIXf InvView", matrix, Some("viewinv")),
            ("LightViewProj TextureMatrix Bones Eye Preview", matrix, None),
            ("gEyePosW vecEye g_vCameraPos", vector, Some("eye")),
            ("LightDirection vecLightDir", vector, Some("light")),
            ("World FogColor Time", vector, None),
        ] {
            for name in names.split(' ') {
                assert_eq!(meant(name, shape).as_deref(), expected, "{name}");
            }
        }
    }
}
