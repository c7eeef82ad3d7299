// Toon shading: N·L indexes a ramp, which says how far the surface is from its shade colour.

// Pairs of rows. The first holds a ramp, and in alpha where its nearest step is. The second holds
// the value on the other side of that step. The style's ramp comes first, then materials' own.
layout(set = 0, binding = 7) uniform sampler2D ramp;

vec3 ramp_at(float facing, float v) {
    float u = HAS(WITH_HALF_LAMBERT) ? facing * 0.5 + 0.5 : facing;
    vec4 here = textureLod(ramp, vec2(u, v), 0.0);
    if (!HAS(WITH_SMOOTH_BANDS)) {
        return here.rgb;
    }
    vec3 beyond = textureLodOffset(ramp, vec2(u, v), 0.0, ivec2(0, 1)).rgb;
    return mix(here.rgb, beyond, max(0.5 - abs(u - here.a) / max(fwidth(u), 1e-6), 0.0));
}

// How much of the pixel a pattern covers, where the shade is `darkness` deep.
float fill_coverage(float darkness) {
    vec2 pixel = gl_FragCoord.xy + frame.origin_px;
    vec2 diagonal = vec2(pixel.x + pixel.y, pixel.x - pixel.y) * sqrt(0.5) / frame.fill_px;
    vec2 away_px = abs(fract(diagonal) - 0.5) * frame.fill_px;
    if (HAS(WITH_HALFTONE)) {
        float radius = 0.46 * darkness * frame.fill_px;
        return clamp(radius - length(away_px) + 0.5, 0.0, 1.0) * min(radius * 2.0, 1.0);
    }
    vec2 radii = vec2(smoothstep(0.0, 0.5, darkness), smoothstep(0.7, 1.0, darkness)) * 0.11 * frame.fill_px;
    vec2 strokes = clamp(radii - away_px + 0.5, 0.0, 1.0) - clamp(0.5 - radii - away_px, 0.0, 1.0);
    return max(strokes.x, strokes.y);
}

// What toon() and the emission come to under one light, encoded, from the material's own rows.
vec3 plain_toon() {
    float v = material.ramp_v;
    vec3 lit = ramp_at(dot(point.normal, to_light(0)), v);
    return HAS(WITH_SHADOWS) ? mix(textureLod(ramp, vec2(0.0, v), 0.0).rgb, lit, visibility(0)) : lit;
}

vec3 toon() {
    // Each light adds to the darkest band, so a shadow falls back to exactly that.
    vec3 darkest = texelFetch(ramp, ivec2(0), 0).rgb;
    vec3 light = darkest, highlight = vec3(0.0), rim = vec3(0.0);
    for (uint index = 0; index < LIGHT_COUNT; index++) {
        vec3 towards = to_light(index), color = frame.lights[index].color * visibility(index);
        float facing = dot(point.normal, towards);
        light += (ramp_at(facing, 0.0) - darkest) * color;
        if (HAS(WITH_HIGHLIGHT)) {
            float aim = dot(point.normal, unit_or_zero(towards + point.to_eye));
            highlight += color * smooth_edge(frame.highlight_cosine, aim) * step(0.0, facing);
        }
        if (HAS(WITH_RIM)) {
            // Widest towards the light, and tapering away round the shaded side.
            float width = frame.rim_cosine * sqrt(clamp(facing + 0.25, 0.0, 1.0));
            rim += color * smooth_edge(1e-3, width - abs(dot(point.normal, point.to_eye)));
        }
    }
    if (HAS(WITH_HALFTONE | WITH_HATCH)) {
        float brightest = max(max(light.r, light.g), light.b);
        vec3 hue = brightest > 1e-3 ? light / min(brightest, 1.0) : vec3(1.0);
        light = hue * (1.0 - fill_coverage(clamp(1.0 - brightest, 0.0, 1.0)));
    }
    vec3 color = point.albedo * mix(material.shade, vec3(1.0), light);
    if (HAS(WITH_HIGHLIGHT | WITH_RIM)) {
        // Flat faces would flash whole, so only curved ones take these.
        float curved = step(1e-3, point.lean);
        color += min(rim, 1.0) * curved * (frame.rim_color.rgb - color * frame.rim_color.a);
        color += min(highlight, 1.0) * curved * (frame.highlight_color.rgb - color * frame.highlight_color.a);
    }
    return color;
}
