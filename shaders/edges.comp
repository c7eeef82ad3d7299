#version 450
// variant: FROM_LIGHT
// Picks edges from the clusters that the CPU listed: from the eye those to ink, and from a light
// the sides of its shadow volumes.

#define COMPUTE
#include "frame.glsl"
#include "search.glsl"

// A group, of one subgroup, takes a cluster.
layout(local_size_x_id = 3) in;

layout(set = 1, binding = 2) readonly buffer Edges { uvec4 edges[]; };
layout(set = 1, binding = 3) readonly buffer EdgeCones { uint edge_cones[]; };

// A cluster whose edges must be looked at.
struct Work {
    // The unit direction from the cluster to the source, and how far it can differ for any edge.
    vec4 towards;
    uint placement;
    uint first_edge;
    uint edge_count;
    // LINE_MATERIAL_SHIFT bits of PLACED_* and WORK_* flags, then the material.
    uint flags;
};

layout(set = 0, binding = 17) readonly buffer WorkList { Work work[]; };

Work job;
mat4 to_world;
// search.source in the mesh's own space.
vec4 source;

vec3 in_world(vec3 position) {
    return transform_exactly(to_world, vec4(position, 1.0)).xyz;
}

// The CPU lists no more edges at once than there is room for.
void add_line(vec3 start, vec3 end, uint flags) {
    uint index = atomicAdd(line_count, 1);
    lines[index] = Line(start, flags, end);
#ifdef FROM_LIGHT
    draw_quad(index);
#else
    if (index % GROUP_SIZE == 0) {
        atomicMax(line_groups, index / GROUP_SIZE + 1);
    }
#endif
}

#ifdef FROM_LIGHT
#include "receivers.glsl"

// Adds a side `count` times: whole, or else those of its segments that can be in front of a receiver.
// All sides are cut alike, so that they still meet exactly.
void add_side(vec3 start, vec3 end, int count) {
    uint segments = search.pyramid_side == 0 ? 1 : segments_before_receivers(start, end);
    if (segments != 0) {
        do {
            uint segment = findLSB(segments);
            uint flags = segment | (search.pyramid_side == 0 ? SIDE_SEGMENTS : segment + 1) << 16;
            int left = count;
            do {
                add_line(start, end, flags);
            } while (--left > 0);
            segments &= segments - 1;
        } while (segments != 0);
    }
}

// Each face is a volume of its own. Where two meet, their sides cancel or add up, so the sum is
// right for any triangles at all.
void pick(vec3 a, vec3 b, vec3 wing, vec3 other_wing, uvec4 fields) {
    uint flags = fields.x;
    bool same_way = (flags & EDGE_SAME_WAY) != 0;
    int first = (flags & (EDGE_INK_ONLY | EDGE_SHEER_FIRST)) == 0 ? 1 : 0;
    int second = (flags & (EDGE_INK_ONLY | EDGE_SHEER_SECOND | EDGE_BORDER)) != 0 ? 0 : same_way ? 1 : -1;
    int count = -(first + second);
    if (search.purpose == SEARCH_LIT_FACES) {
        count = (faces(source, a, b, wing) ? first : 0)
            + (faces(source, same_way ? a : b, same_way ? b : a, other_wing) ? second : 0);
    }
    bool forwards = count > 0 != ((job.flags & PLACED_MIRRORED) != 0);
    if (count != 0) {
        add_side(in_world(forwards ? a : b), in_world(forwards ? b : a), abs(count));
    }
}

#else

// The sine of half the angle between the faces' normals, in the world.
float measure_bend(vec3 along, vec3 wing, vec3 other_wing) {
    mat3 linear = mat3(to_world);
    along = unit_or_zero(linear * along);
    vec3 normal = unit_or_zero(cross(along, linear * wing));
    return length(normal - unit_or_zero(cross(linear * other_wing, along))) / 2.0;
}

void pick(vec3 a, vec3 b, vec3 wing, vec3 other_wing, uvec4 fields) {
    uint flags = fields.x;
    vec3 along = b - a;
    wing -= a;
    other_wing -= a;
    // Which side of the plane through the eye and the edge each wing is on. The first face looks
    // at the eye if its wing is on the left.
    vec3 plane = cross(source.xyz - a * source.w, along);
    float side = dot(plane, wing), other_side = dot(plane, other_wing);
    bool is_border = (flags & EDGE_BORDER) != 0;
    bool is_fold = sign(side) * sign(other_side) >= 0.0 && (side != 0.0 || other_side != 0.0);

    float bend = float(fields.y) / EDGE_FIELD_MAX;
    if ((job.flags & (PLACED_SKEWED | PLACED_DEFORMED)) != 0) {
        bend = measure_bend(along, wing, other_wing);
    }
    bool is_crease = bend > frame.crease || (flags & EDGE_JUNCTION) != 0 && frame.crease <= 1.0;
    bool is_inner = (frame.ink_switches & INK_WIREFRAME) != 0
        || (frame.ink_switches & INK_MATERIALS) != 0 && (flags & EDGE_MATERIAL) != 0;
    uint kind = is_border ? LINE_BORDER : (is_fold ? LINE_SILHOUETTE : 0) | (is_crease ? LINE_CREASE : 0);
    kind |= is_inner ? LINE_INNER : 0;

    bool wound_alike = is_border || (flags & EDGE_SAME_WAY) != 0;
    bool both_away = side < 0.0 && (wound_alike ? other_side < 0.0 : other_side > 0.0);
    bool backs_hidden = (job.flags & WORK_BACKS_HIDDEN) != 0 && (flags & (EDGE_BORDER | EDGE_INK_ONLY)) == 0;
    bool one_sided = (job.flags & WORK_ONE_SIDED) != 0 && (flags & EDGE_ONE_SIDED) != 0;
    bool is_replaced = (job.flags & WORK_REPLACED) != 0;
    // Where a solid folds inwards, its own wall is in front of the fold, however thin that is.
    bool is_buried = backs_hidden && is_fold && dot(cross(along, wing), other_wing) > 1e-4 * length(cross(along, wing)) * length(other_wing);
    bool is_unseen = is_buried || both_away && (backs_hidden || one_sided) || (flags & EDGE_FADED) != 0 && !is_replaced;

    if (kind != 0 && !is_unseen && (flags & EDGE_SHADOW_ONLY) == 0) {
        kind |= (flags & EDGE_CUTOUT) != 0 && !is_replaced ? LINE_ON_CUTOUT : 0;
        kind |= side + other_side > 0.0 != ((job.flags & PLACED_MIRRORED) != 0) ? LINE_SURFACE_LEFT : 0;
        add_line(in_world(a), in_world(b), kind | job.flags >> LINE_MATERIAL_SHIFT << LINE_MATERIAL_SHIFT);
    }
}

#endif

// Whether an edge can be picked, judged from one word instead of its record and four vertices.
bool passes_cone(uint word) {
    const float ROUNDING = 0.012;
    vec4 cone = unpackSnorm4x8(word);
    // Its faces look opposite ways only if their mean normal is within half the bend of edge-on.
    float facing = dot(cone.xyz, job.towards.xyz), doubt = cone.w + job.towards.w + ROUNDING;
    bool may_fold = abs(facing) <= doubt;
#ifdef FROM_LIGHT
    return search.purpose == SEARCH_BOUNDARY ? word >> 24 == CONE_ALWAYS : may_fold;
#else
    bool may_crease = (job.flags & PLACED_SKEWED) != 0 ? frame.crease <= 1.0 : cone.w + ROUNDING > frame.crease;
    bool is_hidden = facing < 0.0 && (job.flags & WORK_BACKS_HIDDEN) != 0;
    return may_fold || !is_hidden && (may_crease || (frame.ink_switches & INK_WIREFRAME) != 0);
#endif
}

void main() {
    uint stride = gl_WorkGroupSize.x;
    job = work[first_work + gl_WorkGroupID.x];
    source = transform_exactly(placements[job.placement].from_world, search.source);
    to_world = placements[job.placement].to_world;
    uint first_vertex = placements[job.placement].first_vertex;
    uint first = job.first_edge + gl_LocalInvocationID.x, end = job.first_edge + job.edge_count;
    do {
        // Testing the cones of a run of edges first keeps most threads busy in the costly part.
        uint passed = 0, nth = 0;
        do {
            uint edge = first + nth * stride;
            passed |= uint(passes_cone(edge_cones[min(edge, end - 1)]) && edge < end) << nth;
        } while (++nth < 32 && first + nth * stride < end);
        if (passed != 0) {
            do {
                uvec4 record = edges[first + findLSB(passed) * stride];
                uvec4 vertices = (record & ((1u << EDGE_VERTEX_BITS) - 1)) + first_vertex;
                pick(position_of(vertices.x), position_of(vertices.y), position_of(vertices.z),
                     position_of(vertices.w), record >> EDGE_VERTEX_BITS);
                passed &= passed - 1;
            } while (passed != 0);
        }
        first += 32 * stride;
    } while (first < end);
}
