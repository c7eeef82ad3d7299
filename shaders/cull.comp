#version 450
// Tests each cluster of each placement, and lists those to draw or those whose edges can matter.

#define COMPUTE
#include "frame.glsl"
#include "search.glsl"

layout(local_size_x = GROUP_SIZE) in;

struct Cluster {
    vec4 sphere;
    vec3 axis;
    float spread;
    uint first_triangle;
    uint first_edge;
    uint material;
    uint first_opening;
    // Two 16-bit counts in each.
    uint triangles_and_openings;
    uint edges_and_sharp;
    float layers;
    float lean;
};

// An opening is stored as a cluster with only its sphere set.
layout(set = 1, binding = 3) readonly buffer Clusters { Cluster clusters[]; };
// Placement and cluster.
layout(set = 1, binding = 4) readonly buffer Items { uvec2 items[]; };
// One list drawn with back faces culled, then one drawn whole.
layout(set = 1, binding = 5) writeonly buffer Draws { Draw draws[]; };

// Whether some ray from the eye can pass through `opening` and go on into `sphere`.
bool shows_through(vec4 eye, vec4 opening, vec4 sphere) {
    vec3 to_opening = opening.xyz * eye.w - eye.xyz, to_sphere = sphere.xyz * eye.w - eye.xyz;
    float opening_distance = length(to_opening), sphere_distance = length(to_sphere);
    vec3 along = to_opening / opening_distance, apart = sphere.xyz - opening.xyz;
    // The cone of rays through the opening widens with distance, unless the eye is at infinity.
    float sine = min(opening.w * eye.w / opening_distance, 1.0);
    float ahead = dot(apart, along), aside = length(apart - along * ahead);
    float gap = aside * sqrt(1.0 - sine * sine) - ahead * sine - opening.w;
    return sine == 1.0 || gap < sphere.w && ahead > -(opening.w + sphere.w);
}

void cull(uint item) {
    uint placement = items[item].x;
    Cluster cluster = clusters[items[item].y];
    uint flags = placements[placement].flags;
    uint material_flags = pens[cluster.material].flags;
    vec4 source = transform_exactly(placements[placement].from_world, search.source);
    bool is_rigid = (flags & PLACED_DEFORMED) == 0;
    bool is_shadow = search.purpose >= SEARCH_LIT_FACES;

    vec3 towards = source.xyz - cluster.sphere.xyz * source.w;
    float margin = cluster.spread * length(towards) + cluster.sphere.w * source.w;
    bool all_front = is_rigid && dot(towards, cluster.axis) > margin;
    bool all_back = is_rigid && dot(towards, cluster.axis) < -margin;

    vec4 centre = placements[placement].to_world * vec4(cluster.sphere.xyz, 1.0);
    float inside = min(min(dot(frame.planes[0], centre), dot(frame.planes[1], centre)),
                       min(dot(frame.planes[2], centre), dot(frame.planes[3], centre)));
    bool in_view = !is_rigid || inside > -cluster.sphere.w * placements[placement].scale;

    uint opening_count = cluster.triangles_and_openings >> 16;
    bool backs_hidden = is_rigid && opening_count != CLUSTER_OPEN && (flags & PLACED_AROUND_EYE) == 0;
    uint first_opening = placements[placement].first_opening + cluster.first_opening;
    for (uint opening = 0; !is_shadow && backs_hidden && opening < opening_count; opening++) {
        backs_hidden = !shows_through(source, clusters[first_opening + opening].sphere, cluster.sphere);
    }

    if (search.purpose == SEARCH_DRAWS) {
        bool culls = backs_hidden || (material_flags & MATERIAL_ONE_SIDED) != 0;
        uint index_count = in_view && !(culls && all_back) ? (cluster.triangles_and_openings & 0xFFFF) * 3 : 0;
        uint first_index = (placements[placement].first_triangle + cluster.first_triangle) * 3;
        draws[item] = Draw(culls ? index_count : 0, 1, first_index, 0, 0);
        draws[items.length() + item] = Draw(culls ? 0 : index_count, 1, first_index, 0, 0);
        return;
    }

    bool shows_hidden = (frame.ink_switches & (INK_HIDDEN_DASHED | INK_HIDDEN_FAINT)) != 0;
    bool smooth_edges_matter = !all_front && !all_back;
    if (search.purpose == SEARCH_BOUNDARY) {
        smooth_edges_matter = false;
    } else if (search.purpose == SEARCH_INK) {
        if (!in_view || (material_flags & MATERIAL_INKED) == 0) {
            return;
        }
        bool has_gentle_creases = frame.crease < sin(radians(SHARP_DEGREES + 1.0) / 2.0)
            || frame.crease <= 1.0 && (flags & PLACED_SKEWED) != 0
            || (frame.ink_switches & INK_WIREFRAME) != 0;
        smooth_edges_matter = smooth_edges_matter
            || has_gentle_creases && !(all_back && backs_hidden && !shows_hidden);
    }
    uint edge_count = smooth_edges_matter ? cluster.edges_and_sharp & 0xFFFF : cluster.edges_and_sharp >> 16;
    if (edge_count > 0) {
        bool is_replaced = (material_flags & MATERIAL_REPLACED) != 0;
        flags |= backs_hidden && !shows_hidden ? WORK_BACKS_HIDDEN : 0;
        flags |= is_replaced ? WORK_REPLACED : shows_hidden ? 0 : WORK_ONE_SIDED;
        uint index = atomicAdd(work_count, 1);
        uint first_edge = placements[placement].first_edge + cluster.first_edge;
        float radius = cluster.sphere.w * source.w, distance = length(towards);
        vec4 direction = is_rigid && radius < 0.5 * distance ? vec4(towards, 1.05 * radius) / distance : vec4(0.0, 0.0, 0.0, 2.0);
        work[index] = Work(source, placement, first_edge, edge_count, flags | cluster.material << LINE_MATERIAL_SHIFT, direction);
        atomicMax(work_groups, min(index + 1, MAX_GROUPS));
        atomicMax(work_groups_y, index / MAX_GROUPS + 1);
    }
}

void main() {
    if (gl_GlobalInvocationID.x < items.length()) {
        cull(gl_GlobalInvocationID.x);
    }
}
