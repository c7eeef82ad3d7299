#version 450
// variant: FACES
// variant: CAPS
// variant: AVERTED
// Extrudes the sides of shadow volumes away from the light, or makes their caps from the faces.
// FACES is indexed, for faces that the CPU has picked. The other two test each face: CAPS
// draws those that look at the light, and AVERTED those with the eye on one side and the light on the other.

#define READ_ONLY
#include "frame.glsl"
#include "matrices.glsl"
#include "search.glsl"

layout(set = 1, binding = 1) readonly buffer Indices { uint indices[]; };

invariant gl_Position;

// The vertex's position in its mesh. A face that is not wanted has all its corners in one place.
vec3 corner() {
#ifdef FACES
    return position_of(gl_VertexIndex);
#else
    uint first = gl_VertexIndex / 3 * 3, nth = gl_VertexIndex % 3;
    vec3 a = position_of(indices[first]), b = position_of(indices[first + 1]), c = position_of(indices[first + 2]);
    mat4 from_world = placements[placement_index()].from_world;
    bool is_wanted = faces(transform_exactly(from_world, search.source), a, b, c);
#ifdef AVERTED
    is_wanted = is_wanted != faces(from_world * frame.eye, a, b, c);
#endif
    return nth == 0 || !is_wanted ? a : nth == 1 ? b : c;
#endif
}

void main() {
#if defined(FACES) || defined(CAPS) || defined(AVERTED)
    mat4 to_world = HAS(WITH_INSTANCES) ? placements[placement_index()].to_world : WorldView;
    vec3 point = transform_exactly(to_world, vec4(corner(), 1.0)).xyz;
    float share = HAS(WITH_FAR_CAP) ? 1.0 : 0.0;
#else
    uint side = quad_index();
    vec3 point = (gl_VertexIndex & 1) == 0 ? lines[side].end : lines[side].start;
    float share = segment_start((gl_VertexIndex & 2) == 0 ? lines[side].flags & 0xFFFF : lines[side].flags >> 16);
#endif
    gl_Position = transform_exactly(Proj, share > 0.0 ? extrude(point, share) : vec4(point, 1.0));
}
