#version 450
// Counts volumes in a float target, where the stencil buffer's eight bits could wrap to zero.

layout(location = 0) out vec4 count;

void main() {
    count = vec4(gl_FrontFacing ? 1.0 : -1.0);
}
