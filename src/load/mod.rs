//! Files in, each giving a scene. No Vulkan.
