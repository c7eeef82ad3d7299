// An effect file with everything that such files had.
#define BONES 3
static const int Rows = BONES;

float4x3 Palette[Rows] : WORLDMATRIXARRAY;
MATRIX ViewProj : VIEWPROJECTION < string UIWidget = "None"; >;
float Gain < float UIMin = 0; string Help = "a > b"; >= 2;
shared const float3 Tint : DIFFUSE = { 1.0f, .5, 1 / 4.0 };
int Influences = 1;

struct Lamp {
    float3 direction;
    half strength;
};
Lamp Lamps[2] = { { normalize(float3(0, 3, 4)), 1 }, { 1, 0, 0, 0.5h } };

texture Skin < string Name = "textures\\skin.dds"; >;
sampler2D SkinSampler : register(s0) = sampler_state {
    Texture = <Skin>;
    MinFilter = Linear;
};

typedef struct {
    float4 position : POSITION;
    float2 weights : BLENDWEIGHT;
    float4 indices : BLENDINDICES;
    float3 normal : NORMAL;
    float2 unused : TEXCOORD3;
} Vertex;

struct Shaded {
    float4 position : POSITION;
    float4 color : COLOR0;
    float fog : FOG;
};

float3 Light(float3 normal);

Shaded Blend(Vertex v, uniform int count, uniform bool lit) {
    Shaded shaded = (Shaded)0;
    float weights[2] = (float[2])v.weights;
    float3 point = 0;
    for (int i = 0; i < count; i++)
        point += mul(v.position, Palette[v.indices[i]]) * weights[i];
    for (i = 0; i < 2; i++)
        point *= Gain;
    shaded.position = mul(float4(point, 1), ViewProj);
    shaded.color.rgb = lit ? Light(v.normal) : Tint;
    shaded.fog = i / 8.0;
    return shaded;
}

float3 Light(float3 normal) {
    float sum = 0;
    for (int n = 0; n < 2; ++n)
        sum += Lamps[n].strength * max(0, dot(normal, Lamps[n].direction));
    return sum * Tint;
}

float4 Paint(float2 uv : TEXCOORD0) : COLOR {
    return tex2D(SkinSampler, uv);
}

VertexShader Variants[2] = { compile vs_1_1 Blend(1, false), compile vs_2_0 Blend(2, true) };

technique FixedFunction {
    pass { VertexShader = NULL; Lighting = true; }
}

technique Skinned < int Rank = 1; > {
    pass P0 < string Script = "Draw=geometry;"; > {
        CullMode = None;
        Texture[0] = <Skin>;
        VertexShader = (Variants[Influences]);
        PixelShader = compile ps_2_0 Paint();
    }
}

Technique Handwritten {
    Pass P0 {
        VertexShaderConstant[0] = <ViewProj>;
        VertexShaderConstant[4] = {0.25f, 0.5f, 0.75f, 1};
        VertexShader = asm {
            vs_1_1              ; it's assembly, (really
            dcl_position v0
            m4x4 oPos, v0, c0
            mov oD0, c4
        };
    }
}
