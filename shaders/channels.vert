#version 450
// variant: PAINTED
// The surface's vertex stage, and the node's index, which a draw of one gives as its first instance.

#include "frame.glsl"
#include "surface.glsl"

layout(location = 4) flat out uint node;

void main() {
    place_vertex();
    node = HAS(WITH_INSTANCES) ? placements[placement_index()].node : gl_InstanceIndex;
    gl_Position = Proj * vec4(view_position, 1.0);
}
