#version 450
// variant: PAINTED
// What a surface is at the pixel's centre: its normal, its depth, its node and its material.

#include "frame.glsl"
#include "material.glsl"
#include "normal_map.glsl"

layout(location = 0) in vec3 view_position;
layout(location = 1) in vec4 view_normal;
#ifdef PAINTED
layout(location = 2) in vec4 vertex_uvs;
layout(location = 3) in vec4 vertex_color;
#else
const vec4 vertex_uvs = vec4(0.0), vertex_color = vec4(1.0);
#endif
layout(location = 4) flat in uint node;

layout(location = 0) out vec4 normal_and_depth;
// Each plus one, so that the cleared target means nothing.
layout(location = 1) out uvec2 ids;

void main() {
    vec4 uvs = HAS(WITH_UV_ANIMATION) ? animate_uvs(vertex_uvs) : vertex_uvs;
    vec3 normal = unit_or_zero(view_normal.xyz);
    normal = HAS_MAP(MAP_NORMAL) ? map_normal(normal, view_position, uvs) : normal;
    float alpha = material.color.a * READ_MAP(MAP_COLOR, color_map, uvs).a;
    alpha *= HAS(WITH_VERTEX_COLOR) ? vertex_color.a : 1.0;
    if (HAS(WITH_BLEND | WITH_CUTOUT) && alpha < (HAS(WITH_BLEND) ? 0.5 : material.cutoff)) {
        discard;
    }
    normal_and_depth = vec4(gl_FrontFacing ? normal : -normal, -view_position.z);
    ids = uvec2(node, material.id) + 1;
}
