// What the passes that search a page of geometry share. Only compute shaders may write.
//
// Their loops test at the end, because software drivers run a loop's whole body to find it false.

#ifdef READ_ONLY
#define SCRATCH readonly
#else
#define SCRATCH
#endif

#include "placements.glsl"
#include "source.glsl"

// One for each material. src/setup/pen.rs explains the fields.
struct Pen {
    // Linear, with straight alpha.
    vec4 color;
    float width_px;
    float outline_weight;
    float inner_weight;
    float contour_weight;
    float tint;
    float falloff;
    uint is_inked;
};

// An edge to ink, in the world. Or the side of a shadow volume, whose flags are the segment at which
// it begins, and in their upper half that before which it ends.
struct Line {
    vec3 start;
    uint flags;
    vec3 end;
    
};

// A visible piece of a line.
struct Stroke {
    vec3 start;
    // In pixels, at both ends, as halves. Negative for dashes.
    uint radii;
    vec3 end;
    // sRGB, with straight alpha.
    uint color;
};

struct Draw {
    uint index_count;
    uint instance_count;
    uint first_index;
    uint vertex_offset;
    uint first_instance;
};

layout(set = 0, binding = 4) readonly buffer Pens { Pen pens[]; };
layout(set = 1, binding = 0) readonly buffer Positions { float positions[]; };
layout(set = 1, binding = 4) SCRATCH buffer Lines { Line lines[]; };
layout(set = 1, binding = 5) SCRATCH buffer Strokes { Stroke strokes[]; };

vec3 position_of(uint vertex) {
    return vec3(positions[vertex * 3], positions[vertex * 3 + 1], positions[vertex * 3 + 2]);
}

bool comes_before(vec3 a, vec3 b) {
    return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

// Whether the triangle faces the source. Its three edges and its cap must agree even when it is
// edge-on, so the corners are first rotated into an order that does not depend on who asks.
bool faces(vec4 source, vec3 a, vec3 b, vec3 c) {
    bool a_first = comes_before(a, b) && comes_before(a, c);
    bool b_first = !a_first && comes_before(b, c);
    vec3 first = a_first ? a : b_first ? b : c;
    precise vec3 u = (a_first ? b : b_first ? c : a) - first;
    precise vec3 v = (a_first ? c : b_first ? a : b) - first;
    precise vec3 terms = (u.yzx * v.zxy - u.zxy * v.yzx) * (source.xyz - first * source.w);
    precise float volume = terms.x + terms.y + terms.z;
    return volume > 0.0;
}

#ifdef READ_ONLY
// The line or the stroke whose edge quad this vertex is on.
uint quad_index() {
    return gl_InstanceIndex * QUADS_A_DRAW + gl_VertexIndex / 4;
}
#else
layout(set = 1, binding = 6) buffer Counters {
    uint overflowed;
    // The first of the clusters to search.
    uint first_work;
    // An indirect dispatch.
    uint line_groups, line_groups_y, line_groups_z;
    uint line_count;
    uint stroke_count;
    // A part of the edge-quad index buffer, and then all of it so many times.
    Draw quad_draws[2];
};

// Has one more quad drawn. These sums come out right in any order.
void draw_quad(uint index) {
    bool fills_buffer = (index + 1) % QUADS_A_DRAW == 0;
    atomicAdd(quad_draws[0].index_count, fills_buffer ? 6 - 6 * QUADS_A_DRAW : 6);
    if (fills_buffer) {
        atomicAdd(quad_draws[1].instance_count, 1);
        atomicAdd(quad_draws[0].vertex_offset, 4 * QUADS_A_DRAW);
    }
}
#endif
