// The vertex stage that the shading pass and the hull share.

#include "matrices.glsl"
#include "placements.glsl"

// Each placement's WorldView, for draws of several.
layout(set = 0, binding = 16) readonly buffer WorldViews { mat4 world_views[]; };

mat4 world_view = HAS(WITH_INSTANCES) ? world_views[placement_index()] : WorldView;

layout(location = 0) in vec3 position;
layout(location = 1) in vec4 normal;

layout(location = 0) out vec3 view_position;
// w is the sine of how far the faces here lean from this normal.
layout(location = 1) out vec4 view_normal;

#ifdef PAINTED
layout(location = 2) in vec2 first_uv;
layout(location = 3) in vec2 second_uv;
layout(location = 4) in vec4 color;

layout(location = 2) out vec4 vertex_uvs;
layout(location = 3) out vec4 vertex_color;
#endif

// By the inverse transpose of WorldView, which is its cofactors over its determinant.
vec3 normal_to_view(vec3 normal) {
    float size = max(length(world_view[0].xyz) + length(world_view[1].xyz), 1e-18);
    mat3 m = mat3(world_view) / size;
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return unit_or_zero(cofactors * normal) * (dot(m[0], cofactors[0]) < 0.0 ? -1.0 : 1.0);
}

void place_vertex() {
    view_position = (world_view * vec4(position, 1.0)).xyz;
    view_normal = vec4(normal_to_view(normal.xyz), normal.w);
#ifdef PAINTED
    vertex_uvs = vec4(first_uv, second_uv);
    vertex_color = color;
#endif
}
