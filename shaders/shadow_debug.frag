#version 450
// Tints what the sides of shadow volumes cover.

layout(location = 0) out vec4 premultiplied;

void main() {
    premultiplied = vec4(gl_FrontFacing ? vec3(1.0, 0.45, 0.0) : vec3(0.8, 0.0, 0.5), 1.0) * 0.16;
}
