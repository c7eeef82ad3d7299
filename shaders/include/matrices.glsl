// Direct3D 9's SetMatrix(WorldView) and SetMatrix(Proj): all 128 bytes of the push constants.
layout(push_constant) uniform Matrices {
    mat4 WorldView;
    mat4 Proj;
};
