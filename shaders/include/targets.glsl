// What the shading pass drew, for the passes after it.

#ifdef MULTISAMPLED
#define TARGET_SAMPLER sampler2DMS
#else
#define TARGET_SAMPLER sampler2D
#endif

// Premultiplied. With one sample, the last argument of texelFetch is a mip level, also 0.
layout(set = 0, binding = 10) uniform TARGET_SAMPLER surface_color;
layout(set = 0, binding = 11) uniform TARGET_SAMPLER surface_depth;

vec4 surface_sample(ivec2 pixel, int index) {
    vec4 stored = texelFetch(surface_color, pixel, index);
    return HAS(WITH_OWN_SRGB) ? vec4(decode_srgb(stored.rgb), stored.a) : stored;
}
