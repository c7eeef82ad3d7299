#version 450
// variant: CAPS
// variant: AVERTED
// Extrudes the sides of shadow volumes away from the light, or makes their caps from the faces.
// AVERTED draws the faces that have the eye on one side and the light on the other.

#define READ_ONLY
#include "frame.glsl"
#include "matrices.glsl"
#include "search.glsl"

layout(set = 1, binding = 1) readonly buffer Indices { uint indices[]; };

// A point light's volumes end this many times farther from it than they start. That is as good as
// infinity, and still has a place in an orthographic view.
const float POINT_EXTRUSION = 1e4;

invariant gl_Position;

vec4 extrude(vec3 point) {
    precise vec4 terms = search.end_plane * vec4(point, 1.0);
    precise vec3 along = point + (terms.x + terms.y + terms.z + terms.w) * search.source.xyz;
    precise vec3 away = point - search.source.xyz * (1.0 - 1.0 / POINT_EXTRUSION);
    return search.source.w == 0.0 ? vec4(along, 1.0) : vec4(away, 1.0 / POINT_EXTRUSION);
}

void main() {
#ifdef CAPS
    // Each face makes six vertices: the cap on itself, and the far one, wound the other way.
    uint first = gl_VertexIndex / 6 * 3, corner = gl_VertexIndex % 3;
    bool is_far = gl_VertexIndex % 6 >= 3;
    vec3 a = position_of(indices[first]), b = position_of(indices[first + 1]), c = position_of(indices[first + 2]);
    bool is_boundary = search.purpose == SEARCH_BOUNDARY;
    bool casts = is_boundary || faces(transform_exactly(placements[gl_InstanceIndex].from_world, search.source), a, b, c);
    bool reversed = is_far != is_boundary != ((placements[gl_InstanceIndex].flags & PLACED_MIRRORED) != 0);
    vec3 own = corner == 0 || !casts ? a : corner == 1 != reversed ? b : c;
    vec3 point = transform_exactly(WorldView, vec4(own, 1.0)).xyz;
#elif defined(AVERTED)
    const bool is_far = false;
    uint first = gl_VertexIndex / 3 * 3, corner = gl_VertexIndex % 3;
    vec3 a = position_of(indices[first]), b = position_of(indices[first + 1]), c = position_of(indices[first + 2]);
    mat4 from_world = placements[gl_InstanceIndex].from_world;
    bool is_averted = faces(transform_exactly(from_world, search.source), a, b, c) != faces(from_world * frame.eye, a, b, c);
    vec3 own = corner == 0 || !is_averted ? a : corner == 1 ? b : c;
    vec3 point = transform_exactly(WorldView, vec4(own, 1.0)).xyz;
#else
    bool is_far = (gl_VertexIndex & 2) != 0;
    vec3 point = (gl_VertexIndex & 1) == 0 ? lines[gl_VertexIndex / 4].end : lines[gl_VertexIndex / 4].start;
#endif
    gl_Position = transform_exactly(Proj, is_far ? extrude(point) : vec4(point, 1.0));
}
