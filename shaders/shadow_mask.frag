#version 450
// Marks one light's channel where its count is above zero.

#include "frame.glsl"
#include "source.glsl"

layout(set = 0, binding = 13) uniform sampler2D counts;

layout(location = 0) out vec4 mask;

void main() {
    // Without this feature, the stencil test has already made the choice.
    bool is_shadow = FEATURES == 0 || texelFetch(counts, ivec2(gl_FragCoord.xy), 0).x > 0.5;
    mask = is_shadow ? search.channel : vec4(0.0);
}
