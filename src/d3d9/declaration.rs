//! Vertex declarations: where in which stream each value of a vertex lies.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result, suggest};
use crate::gpu::Usage;

pub(super) const MAX_STREAMS: usize = 16;
const MAX_ELEMENTS: usize = 64;
const MAX_USAGE_INDEX: u8 = 15;

/// Declares an enum whose values and names are Direct3D's own, or names the values of one.
macro_rules! numbered {
    ($(#[$doc:meta])* $name:ident, $prefix:literal { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $prefix, $word, "`")] $variant,)*
        }

        numbered!(impl $name { $($variant = $word,)* });
    };
    (impl $name:ident { $($variant:ident = $word:literal,)* }) => {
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

numbered! {
    impl Usage {
        Position = "POSITION",
        BlendWeight = "BLENDWEIGHT",
        BlendIndices = "BLENDINDICES",
        Normal = "NORMAL",
        PSize = "PSIZE",
        TexCoord = "TEXCOORD",
        Tangent = "TANGENT",
        Binormal = "BINORMAL",
        TessFactor = "TESSFACTOR",
        PositionT = "POSITIONT",
        Color = "COLOR",
        Fog = "FOG",
        Depth = "DEPTH",
        Sample = "SAMPLE",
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

/// A usage and its index, such as `TEXCOORD1`: the name by which elements meet shader inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Semantic {
    /// What the value means.
    pub usage: Usage,
    /// Which of several with that usage, from 0 to 15.
    pub index: u8,
}

impl Usage {
    /// This usage with an index.
    pub const fn at(self, index: u8) -> Semantic {
        Semantic { usage: self, index }
    }
}

impl fmt::Display for Semantic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.usage, self.index)
    }
}

impl FromStr for Semantic {
    type Err = Error;

    /// Takes any letter case, no index for 0, and the other spellings that compilers knew.
    fn from_str(text: &str) -> Result<Self> {
        let upper = text.to_ascii_uppercase();
        let word = upper.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let digits = &upper[word.len()..];
        let index = if digits.is_empty() { Some(0) } else { digits.parse().ok() };
        let index = index.filter(|index| *index <= MAX_USAGE_INDEX).ok_or_else(|| {
            Error::usage(format!("the usage index of `{text}` is above {MAX_USAGE_INDEX}"))
        })?;
        let usage = match word {
            "SV_POSITION" | "HPOS" => Usage::Position,
            "DIFFUSE" | "COL" => Usage::Color,
            "SPECULAR" => return Ok(Usage::Color.at(1)),
            "TEX" => Usage::TexCoord,
            "BLENDWEIGHTS" => Usage::BlendWeight,
            "BITANGENT" => Usage::Binormal,
            "FOGC" => Usage::Fog,
            _ => *Usage::ALL.iter().find(|usage| usage.to_string() == word).ok_or_else(|| {
                let hint = suggest(word, Usage::ALL.iter().map(Usage::to_string));
                Error::usage(format!("`{text}` is not a Direct3D 9 usage; {hint}"))
            })?,
        };
        Ok(usage.at(index))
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

    fn fault(&self) -> Option<String> {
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

/// `IDirect3DVertexDeclaration9`: a checked list of elements.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VertexDeclaration {
    elements: Vec<VertexElement>,
}

impl VertexDeclaration {
    /// `CreateVertexDeclaration`.
    pub fn new(elements: &[VertexElement]) -> Result<Self> {
        let before_end = elements.iter().take_while(|it| it.stream != VertexElement::END.stream);
        let elements: Vec<_> = before_end.copied().collect();
        if elements.len() > MAX_ELEMENTS {
            return Err(Error::usage(format!("a declaration has at most {MAX_ELEMENTS} elements")));
        }
        for (index, element) in elements.iter().enumerate() {
            let semantic = element.semantic();
            let repeated = elements[..index].iter().any(|other| other.semantic() == semantic);
            if let Some(fault) = element.fault().or(repeated.then(|| "it is declared twice".into()))
            {
                return Err(Error::usage(format!("vertex element {index} ({semantic}): {fault}")));
            }
        }
        Ok(Self { elements })
    }

    /// `GetDeclaration`, without the end marker.
    pub fn elements(&self) -> &[VertexElement] {
        &self.elements
    }

    /// `D3DXGetDeclVertexSize`: the bytes that a vertex needs in one stream.
    pub fn vertex_size(&self, stream: u16) -> u32 {
        let in_stream = self.elements.iter().filter(|element| element.stream == stream);
        in_stream.map(|it| u32::from(it.offset) + u32::from(it.decl_type.size())).max().unwrap_or(0)
    }

    pub(super) fn element(&self, semantic: Semantic) -> Result<VertexElement> {
        let found = self.elements.iter().find(|element| element.semantic() == semantic);
        found.copied().ok_or_else(|| {
            let present: Vec<_> =
                self.elements.iter().map(|it| it.semantic().to_string()).collect();
            let present =
                if present.is_empty() { "nothing".to_owned() } else { present.join(", ") };
            let message = format!("the shader reads {semantic}, but the vertices have {present}");
            Error::new(ErrorKind::Shader, message)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POSITION: VertexElement = VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0);

    #[test]
    fn codes_are_those_of_direct3d() {
        assert_eq!(
            [DeclType::D3dColor as u8, DeclType::Dec3N as u8, DeclType::Unused as u8],
            [4, 14, 17]
        );
        assert_eq!(Usage::from_code(10), Some(Usage::Color));
        assert_eq!(Usage::from_code(14), None);
    }

    #[test]
    fn a_list_stops_at_its_end_marker() {
        let declaration =
            VertexDeclaration::new(&[POSITION, VertexElement::END, POSITION]).unwrap();
        assert_eq!(declaration.elements(), [POSITION]);
        assert_eq!([declaration.vertex_size(0), declaration.vertex_size(1)], [12, 0]);
    }

    #[test]
    fn faults_are_named() {
        let normal = VertexElement { usage: Usage::Normal, ..POSITION };
        for (element, expected) in [
            (VertexElement { method: DeclMethod::CrossUv, ..normal }, "D3DDECLMETHOD_CROSSUV"),
            (VertexElement { usage_index: 16, ..normal }, "(NORMAL16): the usage index"),
            (VertexElement { offset: 2, ..normal }, "multiple of 4"),
            (VertexElement { stream: 16, ..normal }, "stream 16"),
            (POSITION, "element 1 (POSITION0): it is declared twice"),
        ] {
            let message = VertexDeclaration::new(&[POSITION, element]).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
