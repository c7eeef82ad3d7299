#version 450
// Morphs, then skins, each vertex of a page, into the buffers that every later pass reads.

#define COMPUTE
#include "frame.glsl"

layout(local_size_x = GROUP_SIZE) in;

struct RestVertex {
    vec3 position;
    uint first_delta;
    // The shading normal, its lean, and the welded normal, as in the normals buffer.
    uvec3 normals;
    uint delta_count;
    uint first_influence;
    uint influence_count;
};

struct Delta {
    vec3 position;
    uint weight;
    vec3 normal;
};

struct Influence {
    uint joint;
    float weight;
};

// Three rows each.
layout(set = 0, binding = 5) readonly buffer Joints { mat3x4 joints[]; };
layout(set = 0, binding = 6) readonly buffer MorphWeights { float morph_weights[]; };
layout(set = 1, binding = 0) writeonly buffer Positions { float positions[]; };
layout(set = 1, binding = 1) writeonly buffer Normals { uint normals[]; };
layout(set = 1, binding = 2) readonly buffer Rest { RestVertex rest[]; };
layout(set = 1, binding = 3) readonly buffer Deltas { Delta deltas[]; };
layout(set = 1, binding = 4) readonly buffer Influences { Influence influences[]; };

void main() {
    uint index = gl_GlobalInvocationID.x;
    if (index >= rest.length()) {
        return;
    }
    RestVertex vertex = rest[index];
    vec3 position = vertex.position, welded = unpackSnorm4x8(vertex.normals.z).xyz;
    vec4 normal = vec4(unpackSnorm2x16(vertex.normals.x), unpackSnorm2x16(vertex.normals.y));

    for (uint delta = vertex.first_delta; delta < vertex.first_delta + vertex.delta_count; delta++) {
        float weight = morph_weights[deltas[delta].weight];
        if (weight != 0.0) {
            position += deltas[delta].position * weight;
            normal.xyz += deltas[delta].normal * weight;
        }
    }
    if (vertex.influence_count > 0) {
        mat3x4 rows = mat3x4(0.0);
        for (uint nth = 0; nth < vertex.influence_count; nth++) {
            Influence influence = influences[vertex.first_influence + nth];
            rows += joints[influence.joint] * influence.weight;
        }
        position = vec4(position, 1.0) * rows;
        mat3 m = mat3(rows);
        mat3 cofactor_rows = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
        normal.xyz *= cofactor_rows;
        welded *= cofactor_rows;
    }
    normal.xyz = unit_or_zero(normal.xyz);
    for (int axis = 0; axis < 3; axis++) {
        positions[index * 3 + axis] = position[axis];
    }
    normals[index * 3] = packSnorm2x16(normal.xy);
    normals[index * 3 + 1] = packSnorm2x16(normal.zw);
    normals[index * 3 + 2] = packSnorm4x8(vec4(unit_or_zero(welded), 0.0));
}
