//! Vertex declarations, as in Direct3D 9, turned into Vulkan's vertex input descriptions.

use ash::vk;

use crate::error::{Error, ErrorKind, Result};
use crate::semantic::Usage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Element {
    pub(crate) stream: u32,
    pub(crate) offset: u32,
    pub(crate) format: vk::Format,
    pub(crate) usage: Usage,
    pub(crate) usage_index: u8,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Declaration<'a> {
    pub(crate) elements: &'a [Element],
    /// Bytes from one vertex to the next, for each stream. Zero gives all vertices the same data, in a
    /// draw of one instance.
    pub(crate) strides: &'a [u32],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct VertexInput {
    pub(super) bindings: Vec<vk::VertexInputBindingDescription>,
    pub(super) attributes: Vec<vk::VertexInputAttributeDescription>,
}

impl Declaration<'_> {
    /// Meets each shader input, given as (location, usage, usage index), with its element.
    pub(crate) fn bind(&self, inputs: &[(u32, Usage, u8)]) -> Result<VertexInput> {
        let mut bound = VertexInput::default();
        for &(location, usage, index) in inputs {
            let element =
                self.elements.iter().find(|it| (it.usage, it.usage_index) == (usage, index));
            let stride = element.and_then(|element| self.strides.get(element.stream as usize));
            let Some((&Element { stream, offset, format, .. }, &stride)) = element.zip(stride)
            else {
                let semantic = usage.at(index);
                let message = format!("the shader reads {semantic}, which no vertex stream holds");
                return Err(Error::new(ErrorKind::Shader, message));
            };
            let attribute =
                vk::VertexInputAttributeDescription { location, binding: stream, format, offset };
            bound.attributes.push(attribute);
            if bound.bindings.iter().all(|binding| binding.binding != stream) {
                bound.bindings.push(self.binding(stream, stride));
            }
        }
        Ok(bound)
    }

    /// A portability driver may forbid an element that ends past its stride, as all do if that is zero.
    fn binding(&self, stream: u32, stride: u32) -> vk::VertexInputBindingDescription {
        const LARGEST_ELEMENT: u32 = 16;
        const LARGEST_STRIDE: u32 = 2048;
        let binding = vk::VertexInputBindingDescription::default().binding(stream);
        if stride > 0 {
            return binding.stride(stride);
        }
        let ends = self
            .elements
            .iter()
            .filter(|it| it.stream == stream)
            .map(|it| it.offset + LARGEST_ELEMENT);
        binding
            .stride(ends.max().unwrap_or(0).next_multiple_of(4).min(LARGEST_STRIDE))
            .input_rate(vk::VertexInputRate::INSTANCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inputs_meet_elements_by_usage_and_index() {
        let format = vk::Format::R32G32_SFLOAT;
        let element = |stream, offset, usage, usage_index| Element {
            stream,
            offset,
            format,
            usage,
            usage_index,
        };
        let elements = [
            element(0, 0, Usage::Position, 0),
            element(1, 0, Usage::TexCoord, 0),
            element(1, 8, Usage::TexCoord, 1),
        ];
        let declaration = Declaration { elements: &elements, strides: &[8, 16] };

        let bound = declaration.bind(&[(3, Usage::TexCoord, 1)]).unwrap();
        let ([attribute], [binding]) = (&bound.attributes[..], &bound.bindings[..]) else {
            panic!("one attribute in one stream");
        };
        assert_eq!((attribute.location, attribute.binding, attribute.offset), (3, 1, 8));
        assert_eq!((binding.binding, binding.stride), (1, 16));

        let error = declaration.bind(&[(0, Usage::Normal, 2)]).unwrap_err();
        assert!(error.to_string().contains("NORMAL2"));

        let constant = Declaration { strides: &[8, 0], ..declaration }
            .bind(&[(3, Usage::TexCoord, 1)])
            .unwrap();
        assert!(
            constant.bindings[0].stride >= 16
                && constant.bindings[0].input_rate == vk::VertexInputRate::INSTANCE
        );
    }
}
