// Ambient and diffuse light, and Phong's highlight, for each vertex.

matrix WorldMatrix;
matrix WorldViewProjMatrix;
float3 EyePosition;
float3 LightDirection = {-0.57, 0.57, -0.57};  // towards the light, in the world

vector AmbientLight = {0, 0, 0.2, 1};
vector DiffuseLight = {0, 0, 1, 1};
vector SpecularLight = {1, 1, 1, 1};
vector Material = {0, 0, 1, 1};
float Power = 8;

void Main(inout vector position : POSITION, float3 normal : NORMAL, out vector color : COLOR) {
    normal = mul(normal, (float3x3)WorldMatrix);
    float3 toEye = normalize(EyePosition - mul(position, WorldMatrix).xyz);
    float3 mirrored = reflect(-LightDirection, normal);
    vector terms = lit(dot(LightDirection, normal), dot(mirrored, toEye), Power);

    position = mul(position, WorldViewProjMatrix);
    color = Material * (AmbientLight + terms.y * DiffuseLight) + terms.z * SpecularLight;
}
