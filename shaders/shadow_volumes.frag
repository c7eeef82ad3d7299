#version 450
// Counts volumes in a float target, where the stencil buffer's eight bits could wrap to zero.

layout(constant_id = 1) const uint FRONT_ADDS = 1;
layout(constant_id = 2) const uint BACK_ADDS = 0;

layout(location = 0) out vec4 count;

void main() {
    count = vec4((gl_FrontFacing ? FRONT_ADDS : BACK_ADDS) == 1 ? 1.0 : -1.0);
}
