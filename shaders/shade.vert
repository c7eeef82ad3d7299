#version 450
// variant: PAINTED

#include "frame.glsl"
#include "surface.glsl"

// A blended surface may be drawn twice, and must then meet its own depth.
invariant gl_Position;

void main() {
    place_vertex();
    gl_Position = Proj * vec4(view_position, 1.0);
}
