#version 450
// Only cutouts need a fragment stage to give their depth.

#include "frame.glsl"
#include "material.glsl"

layout(location = 0) in vec4 vertex_uvs;
layout(location = 1) in float vertex_alpha;

void main() {
    if (material.color.a * vertex_alpha * READ_MAP(MAP_COLOR, color_map, vertex_uvs).a < material.cutoff) {
        discard;
    }
}
