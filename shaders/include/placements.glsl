// Where each chunk of a mesh stands.

// One chunk of a mesh, as one node places it.
struct Placement {
    mat4 to_world;
    // Right up to a positive factor, which is all that points with a w need.
    mat4 from_world;
    uint first_vertex;
    uint node;
};

layout(set = 0, binding = 3) readonly buffer Placements { Placement placements[]; };

#ifndef COMPUTE
layout(set = 0, binding = 15) readonly buffer Instances { uint instances[]; };

// The index of the placement that is being drawn, if the draw says.
uint placement_index() {
    return HAS(WITH_INSTANCES) ? instances[gl_InstanceIndex] : gl_InstanceIndex;
}
#endif
