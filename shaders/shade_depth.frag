#version 450
// Gives depth alone to the parts of a blended surface that hide what lies behind them.

#include "frame.glsl"
#include "material.glsl"

// Unused, but the validation layer wants every output of shade.vert taken.
layout(location = 0) in vec3 view_position;
layout(location = 1) in vec4 view_normal;
layout(location = 2) in vec4 vertex_uvs;
layout(location = 3) in vec4 vertex_color;

void main() {
    vec4 uvs = HAS(WITH_UV_ANIMATION) ? animate_uvs(vertex_uvs) : vertex_uvs;
    float alpha = material.color.a * READ_MAP(MAP_COLOR, color_map, uvs).a;
    alpha *= HAS(WITH_VERTEX_COLOR) ? vertex_color.a : 1.0;
    if (alpha < (HAS(WITH_CUTOUT) ? material.cutoff : NEARLY_OPAQUE)) {
        discard;
    }
}
