// What the passes that search a page of geometry share. Only compute shaders may write.
//
// Their loops test at the end, because software drivers run a loop's whole body to find it false.

#ifdef READ_ONLY
#define SCRATCH readonly
#else
#define SCRATCH
#endif

struct Search {
    // The eye or the light, in the world: a point with w = 1, or a direction with w = 0.
    vec4 source;
    // Where a directional light's volumes end: point + dot(end_plane, point) * source.
    vec4 end_plane;
    // The channel of the shadow mask that this light has.
    vec4 channel;
    // Added to each line before it is drawn.
    vec3 line_offset;
    uint purpose;
};

layout(set = 0, binding = 1) uniform UniformSearch { Search uniform_search; };
// Read before any branch, as the frame is.
Search search = uniform_search;

// One chunk of a mesh, as one node places it.
struct Placement {
    mat4 to_world;
    // Right up to a positive factor, which is all that points with a w need.
    mat4 from_world;
    uint first_vertex;
    uint first_triangle;
    uint first_edge;
    uint first_opening;
    uint flags;
    // The most that to_world lengthens anything.
    float scale;
};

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
    // MATERIAL_*.
    uint flags;
};

// A cluster whose edges must be looked at.
struct Work {
    // search.source in the mesh's own space.
    vec4 source;
    uint placement;
    uint first_edge;
    uint edge_count;
    // LINE_MATERIAL_SHIFT bits of WORK_* flags, then the material.
    uint flags;
    // The unit direction from the cluster to the source, and how far it can differ for any edge.
    vec4 towards;
};
const uint WORK_BACKS_HIDDEN = 16;
const uint WORK_ONE_SIDED = 32;
const uint WORK_REPLACED = 64;

// An edge to ink, or one side of a shadow volume, in the world.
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

layout(set = 0, binding = 3) readonly buffer Placements { Placement placements[]; };
layout(set = 0, binding = 4) readonly buffer Pens { Pen pens[]; };
layout(set = 1, binding = 0) readonly buffer Positions { float positions[]; };
layout(set = 1, binding = 7) SCRATCH buffer Lines { Line lines[]; };
layout(set = 1, binding = 8) SCRATCH buffer Strokes { Stroke strokes[]; };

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

#ifndef READ_ONLY
layout(set = 1, binding = 6) buffer WorkList { Work work[]; };
layout(set = 1, binding = 9) buffer Counters {
    uint overflowed;
    // Each three words are an indirect dispatch.
    uint work_groups, work_groups_y, work_groups_z;
    uint work_count;
    uint line_groups, line_groups_y, line_groups_z;
    uint line_count;
    uint stroke_count;
    Draw quad_draws[MAX_QUAD_DRAWS];
};

// Has the edge-quad index buffer drawn one quad further.
void draw_quad(uint index) {
    atomicAdd(quad_draws[index / QUADS_A_DRAW].index_count, 6);
}
#endif
