#version 450
// Stores one output of a vertex shader, bit for bit.

layout(location = 0) flat in vec4 value;
layout(location = 0) out vec4 stored;

void main() {
    stored = value;
}
