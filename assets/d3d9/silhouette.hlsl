// Every edge has a quad without area. Where one of the edge's faces looks at the eye and the
// other away, the two corners that have a normal move out along it, and the quad becomes ink.

matrix WorldViewMatrix;
matrix ProjMatrix;
float Width = 0.1;

struct Corner {
    vector position : POSITION;
    float3 normal : NORMAL0;  // zero for the corners that stay on the edge
    float3 faceNormal1 : NORMAL1;
    float3 faceNormal2 : NORMAL2;
};

float3 InView(float3 direction) {
    return mul(direction, (float3x3)WorldViewMatrix);
}

vector Main(Corner corner, out vector color : COLOR) : POSITION {
    // In view space the eye is the origin, so a position is also the line of sight.
    float3 sight = mul(corner.position, WorldViewMatrix).xyz;
    if (dot(sight, InView(corner.faceNormal1)) * dot(sight, InView(corner.faceNormal2)) < 0)
        sight += Width * InView(corner.normal);

    color = vector(0, 0, 0, 1);
    return mul(vector(sight, 1), ProjMatrix);
}
