//! Flexible vertex format codes (`D3DFVF_*`), to be joined with `|`.

use super::{DeclType, Usage, VertexElement};
use crate::error::{Error, Result};

/// A position of three floats.
pub const XYZ: u32 = 0x002;
/// A position already in screen space (`POSITIONT`), which no vertex shader reads.
pub const XYZRHW: u32 = 0x004;
/// A position and one blend word.
pub const XYZB1: u32 = 0x006;
/// A position and two blend words.
pub const XYZB2: u32 = 0x008;
/// A position and three blend words.
pub const XYZB3: u32 = 0x00A;
/// A position and four blend words.
pub const XYZB4: u32 = 0x00C;
/// A position and five blend words, the last holding the indices.
pub const XYZB5: u32 = 0x00E;
/// A position of four floats.
pub const XYZW: u32 = 0x4002;
/// A normal.
pub const NORMAL: u32 = 0x010;
/// A point size.
pub const PSIZE: u32 = 0x020;
/// `COLOR0`, as 0xAARRGGBB.
pub const DIFFUSE: u32 = 0x040;
/// `COLOR1`, as 0xAARRGGBB.
pub const SPECULAR: u32 = 0x080;
/// One set of texture coordinates.
pub const TEX1: u32 = tex(1);
/// Two sets of texture coordinates.
pub const TEX2: u32 = tex(2);
/// The last blend word holds four indices, as bytes.
pub const LASTBETA_UBYTE4: u32 = 0x1000;
/// The last blend word holds four indices, as a colour.
pub const LASTBETA_D3DCOLOR: u32 = 0x8000;

const POSITION_MASK: u32 = 0x400E;
const RESERVED: u32 = 0x2001;
const MAX_SETS: u32 = 8;
const FLOATS: [DeclType; 4] =
    [DeclType::Float1, DeclType::Float2, DeclType::Float3, DeclType::Float4];
const FLAGS: [(u32, DeclType, Usage, u8); 4] = [
    (NORMAL, DeclType::Float3, Usage::Normal, 0),
    (PSIZE, DeclType::Float1, Usage::PSize, 0),
    (DIFFUSE, DeclType::D3dColor, Usage::Color, 0),
    (SPECULAR, DeclType::D3dColor, Usage::Color, 1),
];

/// `D3DFVF_TEXn`: this many sets of texture coordinates, up to eight.
pub const fn tex(sets: u32) -> u32 {
    sets << 8
}

/// `D3DFVF_TEXCOORDSIZEn(set)`: that set (0 to 7) has one to four floats instead of two.
pub const fn texcoord_size(floats: u32, set: u32) -> u32 {
    ((floats + 2) % 4) << (16 + 2 * set)
}

/// The elements that a code stands for.
pub(super) fn decode(code: u32) -> Result<Vec<VertexElement>> {
    let invalid = |why: &str| Err(Error::usage(format!("FVF code {code:#x} {why}")));
    let sets = (code >> 8) & 0xF;
    if code & RESERVED != 0 {
        return invalid("has a reserved bit set");
    } else if sets > MAX_SETS {
        return invalid("has more than eight sets of texture coordinates");
    }
    let mut elements = Vec::new();
    let mut offset = 0;
    let mut add = |decl_type: DeclType, usage, index| {
        elements.push(VertexElement::new(0, offset, decl_type, usage, index));
        offset += decl_type.size();
    };
    match code & POSITION_MASK {
        0 => {}
        XYZ => add(DeclType::Float3, Usage::Position, 0),
        XYZW => add(DeclType::Float4, Usage::Position, 0),
        XYZRHW => add(DeclType::Float4, Usage::PositionT, 0),
        blended @ XYZB1..=XYZB5 => {
            let indices = match code & (LASTBETA_UBYTE4 | LASTBETA_D3DCOLOR) {
                0 => (blended == XYZB5).then_some(DeclType::Float1),
                LASTBETA_UBYTE4 => Some(DeclType::UByte4),
                LASTBETA_D3DCOLOR => Some(DeclType::D3dColor),
                _ => return invalid("has both kinds of LASTBETA"),
            };
            add(DeclType::Float3, Usage::Position, 0);
            let weights = (blended - XYZRHW) as usize / 2 - usize::from(indices.is_some());
            if weights > 0 {
                add(FLOATS[weights - 1], Usage::BlendWeight, 0);
            }
            if let Some(decl_type) = indices {
                add(decl_type, Usage::BlendIndices, 0);
            }
        }
        _ => return invalid("joins two kinds of position"),
    }
    for (flag, decl_type, usage, index) in FLAGS {
        if code & flag != 0 {
            add(decl_type, usage, index);
        }
    }
    for set in 0..sets {
        let size = (code >> (16 + 2 * set)) as usize & 3;
        add(FLOATS[(size + 1) % 4], Usage::TexCoord, set as u8);
    }
    Ok(elements)
}

/// The code that stands for exactly these elements, if there is one.
pub(super) fn encode(elements: &[VertexElement]) -> Option<u32> {
    let (mut code, mut blend_words) = (0, 0);
    for element in elements {
        let floats = u32::from(element.decl_type.size() / 4);
        let set = u32::from(element.usage_index);
        match (element.usage, element.decl_type) {
            (Usage::Position, DeclType::Float4) => code |= XYZW,
            (Usage::Position, _) => code |= XYZ,
            (Usage::PositionT, _) => code |= XYZRHW,
            (Usage::BlendIndices, DeclType::UByte4) => code |= LASTBETA_UBYTE4,
            (Usage::BlendIndices, DeclType::D3dColor) => code |= LASTBETA_D3DCOLOR,
            (Usage::TexCoord, _) if set < MAX_SETS => code += TEX1 + texcoord_size(floats, set),
            _ => {
                let flag = FLAGS.iter().find(|flag| flag.2.at(flag.3) == element.semantic());
                code |= flag.map_or(0, |flag| flag.0);
            }
        }
        if matches!(element.usage, Usage::BlendWeight | Usage::BlendIndices) {
            blend_words += floats;
        }
    }
    if blend_words > 0 {
        code = code & !POSITION_MASK | (XYZRHW + 2 * blend_words);
    }
    // The guess is right only if it leads back to the same elements.
    let mut elements = elements.to_vec();
    elements.sort_by_key(|element| element.offset);
    (decode(code).ok()? == elements).then_some(code)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::d3d9::VertexDeclaration;

    #[test]
    fn elements_come_in_the_fixed_order() {
        let code = XYZB3 | LASTBETA_UBYTE4 | NORMAL | SPECULAR | TEX2 | texcoord_size(3, 1);
        assert_eq!(code, 0x0004_129A);
        let declaration = VertexDeclaration::from_fvf(code).unwrap();
        let describe =
            |it: &VertexElement| format!("{} {} {}", it.offset, it.decl_type, it.semantic());
        assert_eq!(
            declaration.elements().iter().map(describe).collect::<Vec<_>>().join(", "),
            "0 FLOAT3 POSITION0, 12 FLOAT2 BLENDWEIGHT0, 20 UBYTE4 BLENDINDICES0, \
             24 FLOAT3 NORMAL0, 36 D3DCOLOR COLOR1, 40 FLOAT2 TEXCOORD0, 48 FLOAT3 TEXCOORD1"
        );
    }

    #[test]
    fn every_code_comes_back() {
        let mut random = fastrand::Rng::with_seed(9);
        let blends = [XYZB1, XYZB2, XYZB3, XYZB4, XYZB5]
            .map(|position| [0, LASTBETA_UBYTE4, LASTBETA_D3DCOLOR].map(|last| position | last));
        for position in [0, XYZ, XYZW, XYZRHW].iter().chain(blends.as_flattened()) {
            for (flags, sets) in (0..16).flat_map(|flags| (0..=8).map(move |sets| (flags, sets))) {
                let sizes: u32 = (0..sets).map(|set| texcoord_size(random.u32(1..=4), set)).sum();
                let code = position | flags << 4 | tex(sets) | sizes;
                assert_eq!(VertexDeclaration::from_fvf(code).unwrap().to_fvf(), Some(code));
            }
        }
    }

    #[test]
    fn what_has_no_counterpart_is_refused() {
        for code in [1, XYZ | tex(9), XYZW | XYZRHW, XYZB2 | LASTBETA_UBYTE4 | LASTBETA_D3DCOLOR] {
            assert!(VertexDeclaration::from_fvf(code).is_err(), "{code:#x}");
        }
        let position = VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0);
        for (stream, offset, usage) in
            [(1, 12, Usage::Normal), (0, 16, Usage::Normal), (0, 12, Usage::Tangent)]
        {
            let second = VertexElement::new(stream, offset, DeclType::Float3, usage, 0);
            assert_eq!(VertexDeclaration::new(&[position, second]).unwrap().to_fvf(), None);
        }
    }
}
