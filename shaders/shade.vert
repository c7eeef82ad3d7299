#version 450
// variant: PAINTED

#include "frame.glsl"
#include "surface.glsl"

void main() {
    place_vertex();
    gl_Position = Proj * vec4(view_position, 1.0);
}
