// Ambient light, and Lambert's cosine for each vertex.

matrix WorldMatrix;
matrix WorldViewProjMatrix;
float3 LightDirection = {-0.57, 0.57, -0.57};  // towards the light, in the world

vector AmbientLight = {0, 0, 0.2, 1};
vector DiffuseLight = {0, 0, 1, 1};
vector Material = {0, 0, 1, 1};

struct Lit {
    vector position : POSITION;
    vector color : COLOR;
};

Lit Main(vector position : POSITION, float3 normal : NORMAL) {
    float cosine = dot(LightDirection, mul(normal, (float3x3)WorldMatrix));

    Lit lit;
    lit.position = mul(position, WorldViewProjMatrix);
    lit.color = Material * (AmbientLight + max(cosine, 0) * DiffuseLight);
    return lit;
}
