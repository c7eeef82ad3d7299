//! Owning wrappers over ash and gpu-allocator. Nothing here knows of toons.
