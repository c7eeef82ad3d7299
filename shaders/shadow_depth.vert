#version 450
// variant: CUTOUT
// The depth of everything that can receive a shadow.

#include "frame.glsl"
#include "matrices.glsl"
#include "placements.glsl"

layout(location = 0) in vec3 position;
#ifdef CUTOUT
layout(location = 2) in vec2 first_uv;
layout(location = 3) in vec2 second_uv;
layout(location = 4) in vec4 color;

layout(location = 0) out vec4 vertex_uvs;
layout(location = 1) out float vertex_alpha;
#endif

invariant gl_Position;

void main() {
    mat4 to_world = HAS(WITH_INSTANCES) ? placements[placement_index()].to_world : WorldView;
    gl_Position = transform_exactly(Proj, vec4(transform_exactly(to_world, vec4(position, 1.0)).xyz, 1.0));
#ifdef CUTOUT
    vertex_uvs = vec4(first_uv, second_uv);
    vertex_alpha = color.a;
#endif
}
