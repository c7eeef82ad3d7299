//! One element of a vertex: where it lies, how it is stored and what it means.

use std::fmt;

use crate::semantic::{MAX_USAGE_INDEX, Semantic, Usage};

pub(super) const MAX_STREAMS: usize = 16;

/// Declares an enum whose values and names are Direct3D's own.
macro_rules! numbered {
    ($(#[$doc:meta])* $name:ident, $prefix:literal { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $prefix, $word, "`")] $variant,)*
        }

        impl $name {
            pub(super) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The value that Direct3D gives this number. `as u8` goes the other way.
            pub fn from_code(code: u8) -> Option<Self> {
                Self::ALL.get(usize::from(code)).copied()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

numbered! {
    /// How an element is stored. The shader sees four floats, filled up from (0, 0, 0, 1).
    DeclType, "D3DDECLTYPE_" {
        Float1 = "FLOAT1",
        Float2 = "FLOAT2",
        Float3 = "FLOAT3",
        Float4 = "FLOAT4",
        D3dColor = "D3DCOLOR",
        UByte4 = "UBYTE4",
        Short2 = "SHORT2",
        Short4 = "SHORT4",
        UByte4N = "UBYTE4N",
        Short2N = "SHORT2N",
        Short4N = "SHORT4N",
        UShort2N = "USHORT2N",
        UShort4N = "USHORT4N",
        UDec3 = "UDEC3",
        Dec3N = "DEC3N",
        Float16x2 = "FLOAT16_2",
        Float16x4 = "FLOAT16_4",
        Unused = "UNUSED",
    }
}

numbered! {
    /// What the tessellator does with an element. Only `Default` is accepted.
    DeclMethod, "D3DDECLMETHOD_" {
        Default = "DEFAULT",
        PartialU = "PARTIALU",
        PartialV = "PARTIALV",
        CrossUv = "CROSSUV",
        Uv = "UV",
        Lookup = "LOOKUP",
        LookupPresampled = "LOOKUPPRESAMPLED",
    }
}

impl DeclType {
    /// The size in bytes.
    pub fn size(self) -> u16 {
        match self {
            Self::Unused => 0,
            Self::Float2 | Self::Short4 | Self::Short4N | Self::UShort4N | Self::Float16x4 => 8,
            Self::Float3 => 12,
            Self::Float4 => 16,
            _ => 4,
        }
    }
}

/// `D3DVERTEXELEMENT9`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexElement {
    /// The stream that holds it, from 0 to 15.
    pub stream: u16,
    /// Bytes from the start of the vertex: a multiple of four.
    pub offset: u16,
    /// How it is stored.
    pub decl_type: DeclType,
    /// Always [`DeclMethod::Default`].
    pub method: DeclMethod,
    /// What it means.
    pub usage: Usage,
    /// Which of several with that usage, from 0 to 15.
    pub usage_index: u8,
}

impl VertexElement {
    /// `D3DDECL_END()`. A list may end with it, but need not.
    pub const END: Self = Self::new(0xFF, 0, DeclType::Unused, Usage::Position, 0);

    /// An element with the default method.
    pub const fn new(
        stream: u16,
        offset: u16,
        decl_type: DeclType,
        usage: Usage,
        usage_index: u8,
    ) -> Self {
        Self { stream, offset, decl_type, method: DeclMethod::Default, usage, usage_index }
    }

    /// Its usage and usage index.
    pub fn semantic(&self) -> Semantic {
        self.usage.at(self.usage_index)
    }

    pub(super) fn fault(&self) -> Option<String> {
        Some(if self.method != DeclMethod::Default {
            format!("D3DDECLMETHOD_{} needs the tessellator, which is not supported", self.method)
        } else if self.decl_type == DeclType::Unused {
            "D3DDECLTYPE_UNUSED is only for the tessellator and the end of the list".to_owned()
        } else if self.usage_index > MAX_USAGE_INDEX {
            format!("the usage index is above {MAX_USAGE_INDEX}")
        } else if usize::from(self.stream) >= MAX_STREAMS {
            format!("stream {} is above {}", self.stream, MAX_STREAMS - 1)
        } else if !self.offset.is_multiple_of(4) {
            format!("offset {} is not a multiple of 4", self.offset)
        } else {
            return None;
        })
    }
}
