//! Render, texture-stage and sampler states, with Direct3D's defaults.

use ash::vk;

pub(super) const TEXTURE_STAGES: usize = 8;

/// Declares a Direct3D state, with what each of its values is in Vulkan.
macro_rules! state {
    ($(#[$doc:meta])* $name:ident: $vulkan:ident { $($(#[$about:meta])* $variant:ident = $value:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* $variant,)*
        }

        impl $name {
            pub(super) fn vulkan(self) -> vk::$vulkan {
                match self { $(Self::$variant => vk::$vulkan::$value,)* }
            }
        }
    };
}

state! {
    /// `D3DPRIMITIVETYPE`.
    Primitive: PrimitiveTopology {
        /// One vertex each.
        PointList = POINT_LIST,
        /// Two vertices each.
        LineList = LINE_LIST,
        /// Each line starts where the last ended.
        LineStrip = LINE_STRIP,
        /// Three vertices each.
        TriangleList = TRIANGLE_LIST,
        /// Each triangle shares an edge with the last.
        TriangleStrip = TRIANGLE_STRIP,
        /// All triangles share the first vertex.
        TriangleFan = TRIANGLE_FAN,
    }
}

impl Primitive {
    /// How many vertices make this many primitives, of which there is at least one.
    pub(super) fn vertices(self, primitives: u32) -> u32 {
        match self {
            Self::PointList => primitives,
            Self::LineList => primitives.saturating_mul(2),
            Self::LineStrip => primitives.saturating_add(1),
            Self::TriangleList => primitives.saturating_mul(3),
            Self::TriangleStrip | Self::TriangleFan => primitives.saturating_add(2),
        }
    }
}

state! {
    /// `D3DCULL`: the winding, as seen on screen, that is not drawn.
    Cull: CullModeFlags {
        /// Both sides are drawn.
        None = NONE,
        /// Clockwise faces are removed.
        Clockwise = FRONT,
        /// Counter-clockwise faces are removed.
        CounterClockwise = BACK,
    }
}

state! {
    /// `D3DCMPFUNC`: when a new depth passes.
    Compare: CompareOp {
        /// Never.
        Never = NEVER,
        /// If it is nearer.
        Less = LESS,
        /// If it is the same.
        Equal = EQUAL,
        /// If it is not farther.
        LessEqual = LESS_OR_EQUAL,
        /// If it is farther.
        Greater = GREATER,
        /// If it differs.
        NotEqual = NOT_EQUAL,
        /// If it is not nearer.
        GreaterEqual = GREATER_OR_EQUAL,
        /// Always.
        Always = ALWAYS,
    }
}

state! {
    /// `D3DBLEND`: what the new or the stored colour is multiplied by.
    Blend: BlendFactor {
        /// 0.
        Zero = ZERO,
        /// 1.
        One = ONE,
        /// The new colour.
        SrcColor = SRC_COLOR,
        /// 1 minus the new colour.
        InvSrcColor = ONE_MINUS_SRC_COLOR,
        /// The new alpha.
        SrcAlpha = SRC_ALPHA,
        /// 1 minus the new alpha.
        InvSrcAlpha = ONE_MINUS_SRC_ALPHA,
        /// The stored colour.
        DestColor = DST_COLOR,
        /// 1 minus the stored colour.
        InvDestColor = ONE_MINUS_DST_COLOR,
    }
}

state! {
    /// `D3DTEXTUREFILTERTYPE`.
    Filter: Filter {
        /// The nearest texel, or mip level.
        Point = NEAREST,
        /// A blend of the nearest ones.
        Linear = LINEAR,
    }
}

state! {
    /// `D3DTEXTUREADDRESS`: what lies outside 0 to 1.
    Address: SamplerAddressMode {
        /// The texture again.
        Wrap = REPEAT,
        /// The texture again, every other copy mirrored.
        Mirror = MIRRORED_REPEAT,
        /// Its edge.
        Clamp = CLAMP_TO_EDGE,
        /// Transparent black.
        Border = CLAMP_TO_BORDER,
    }
}

/// `D3DTEXTUREOP`, with the texture as first argument and the last stage's result as second.
/// Before stage 0, that result is the diffuse colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureOp {
    /// As a colour operation, ends the stages here. As an alpha operation, leaves alpha as it is.
    Disable = 1,
    /// The texture.
    SelectArg1 = 2,
    /// The last result.
    SelectArg2 = 3,
    /// Their product.
    Modulate = 4,
    /// Twice their product.
    Modulate2x = 5,
    /// Their sum.
    Add = 7,
}

/// `SetTextureStageState` and `SetSamplerState` for one stage. Stage n reads `oTn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TextureStage {
    /// `D3DTSS_COLOROP`: `Modulate` in stage 0, else `Disable`.
    pub color_op: TextureOp,
    /// `D3DTSS_ALPHAOP`: `SelectArg1` in stage 0, else `Disable`.
    pub alpha_op: TextureOp,
    /// `D3DSAMP_MAGFILTER`: `Point`.
    pub mag_filter: Filter,
    /// `D3DSAMP_MINFILTER`: `Point`.
    pub min_filter: Filter,
    /// `D3DSAMP_MIPFILTER`: none.
    pub mip_filter: Option<Filter>,
    /// `D3DSAMP_ADDRESSU`: `Wrap`.
    pub address_u: Address,
    /// `D3DSAMP_ADDRESSV`: `Wrap`.
    pub address_v: Address,
}

impl TextureStage {
    pub(super) fn initial(stage: usize) -> Self {
        Self {
            color_op: if stage == 0 { TextureOp::Modulate } else { TextureOp::Disable },
            alpha_op: if stage == 0 { TextureOp::SelectArg1 } else { TextureOp::Disable },
            mag_filter: Filter::Point,
            min_filter: Filter::Point,
            mip_filter: None,
            address_u: Address::Wrap,
            address_v: Address::Wrap,
        }
    }

    /// Sets all three filters.
    pub fn set_filter(&mut self, filter: Filter) {
        (self.mag_filter, self.min_filter, self.mip_filter) = (filter, filter, Some(filter));
    }

    /// Sets both address modes.
    pub fn set_address(&mut self, address: Address) {
        (self.address_u, self.address_v) = (address, address);
    }

    pub(super) fn sampler(&self) -> vk::SamplerCreateInfo<'static> {
        // Not zero, which would also turn the minifying filter off.
        const TOP_LEVEL_ONLY: f32 = 0.25;
        let (mipmap_mode, max_lod) = match self.mip_filter {
            None => (vk::SamplerMipmapMode::NEAREST, TOP_LEVEL_ONLY),
            Some(Filter::Point) => (vk::SamplerMipmapMode::NEAREST, vk::LOD_CLAMP_NONE),
            Some(Filter::Linear) => (vk::SamplerMipmapMode::LINEAR, vk::LOD_CLAMP_NONE),
        };
        vk::SamplerCreateInfo::default()
            .mag_filter(self.mag_filter.vulkan())
            .min_filter(self.min_filter.vulkan())
            .address_mode_u(self.address_u.vulkan())
            .address_mode_v(self.address_v.vulkan())
            .mipmap_mode(mipmap_mode)
            .max_lod(max_lod)
    }
}

/// `SetRenderState`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct RenderStates {
    /// `D3DRS_CULLMODE`: `CounterClockwise`.
    pub cull: Cull,
    /// `D3DRS_ZENABLE`: on.
    pub z_enable: bool,
    /// `D3DRS_ZWRITEENABLE`: on.
    pub z_write: bool,
    /// `D3DRS_ZFUNC`: `LessEqual`.
    pub z_func: Compare,
    /// `D3DRS_SPECULARENABLE`, which adds `oD1`: off.
    pub specular: bool,
    /// `D3DRS_FOGENABLE` with `D3DRS_FOGCOLOR`: off. Where `oFog` is 1 there is no fog.
    pub fog: Option<u32>,
    /// `D3DRS_ALPHAREF`, tested with `D3DCMP_GREATEREQUAL`: 0, which passes everything.
    pub alpha_ref: u8,
    /// `D3DRS_ALPHABLENDENABLE` with `D3DRS_SRCBLEND` and `D3DRS_DESTBLEND`: off.
    pub blend: Option<(Blend, Blend)>,
}

impl Default for RenderStates {
    fn default() -> Self {
        Self {
            cull: Cull::CounterClockwise,
            z_enable: true,
            z_write: true,
            z_func: Compare::LessEqual,
            specular: false,
            fog: None,
            alpha_ref: 0,
            blend: None,
        }
    }
}
