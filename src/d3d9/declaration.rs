//! Vertex declarations: where in which stream each value of a vertex lies.

use super::element::VertexElement;
use super::fvf;
use crate::error::{Error, ErrorKind, Result};
use crate::semantic::Semantic;

const MAX_ELEMENTS: usize = 64;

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

    /// `D3DXDeclaratorFromFVF`.
    pub fn from_fvf(code: u32) -> Result<Self> {
        Self::new(&fvf::decode(code)?)
    }

    /// `D3DXFVFFromDeclarator`: the code with exactly this layout, if there is one.
    pub fn to_fvf(&self) -> Option<u32> {
        fvf::encode(&self.elements)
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
    use crate::d3d9::{DeclMethod, DeclType, Usage};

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
