// The cosine of the light becomes a texture coordinate in a ramp of three greys.

matrix WorldMatrix;
matrix WorldViewProjMatrix;
vector Color;
float3 LightDirection = {-0.57, 0.57, -0.57};  // towards the light, in the world

struct Banded {
    vector position : POSITION;
    float2 ramp : TEXCOORD;
    vector color : COLOR;
};

Banded Main(vector position : POSITION, float3 normal : NORMAL) {
    float cosine = dot(LightDirection, mul(normal, (float3x3)WorldMatrix));

    Banded banded;
    banded.position = mul(position, WorldViewProjMatrix);
    banded.ramp = float2(max(cosine, 0), 0.5);
    banded.color = Color;
    return banded;
}
