//! Direct3D 9 vertex shaders on Vulkan.
