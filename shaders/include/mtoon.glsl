// MToon, as VRMC_materials_mtoon 1.0 defines it. There is no ambient light.

vec3 matcap() {
    vec3 across = unit_or_zero(vec3(point.to_eye.z, 0.0, -point.to_eye.x));
    vec2 lean = vec2(dot(across, point.normal), -dot(cross(point.to_eye, across), point.normal));
    return material.matcap * texture(matcap_map, map_uv(MAP_MATCAP, (0.5 + 0.495 * lean).xyxy)).rgb;
}

vec3 mtoon(vec3 emission) {
    vec3 shade = material.shade * (HAS(WITH_SHADE_FROM_COLOR) ? point.albedo : READ_MAP(MAP_SHADE, shade_map, point.uvs).rgb);
    float shift = material.shift;
    if (HAS_MAP(MAP_SHIFT)) {
        shift += material.shift_scale * texture(shift_map, map_uv(MAP_SHIFT, point.uvs)).r;
    }
    float half_width = max(1.0 - material.toony, 1e-5);
    vec3 surface = emission, incoming = vec3(0.0);
    for (uint index = 0; index < LIGHT_COUNT; index++) {
        float lit = clamp((dot(point.normal, to_light(index)) + shift) / half_width * 0.5 + 0.5, 0.0, 1.0);
        surface += frame.lights[index].color * mix(shade, point.albedo, lit * visibility(index, true));
        incoming += frame.lights[index].color;
    }
    float grazing = clamp(1.0 - dot(point.normal, point.to_eye) + material.rim_lift, 1e-6, 1.0);
    vec3 rim = material.rim * pow(grazing, max(material.rim_power, 1e-5));
    rim += HAS_MAP(MAP_MATCAP) ? matcap() : vec3(0.0);
    surface += rim * READ_MAP(MAP_RIM, rim_map, point.uvs).rgb * mix(vec3(1.0), incoming, material.rim_lighting);
    return HAS(WITH_OUTLINE) ? material.outline * mix(vec3(1.0), surface, material.outline_lighting) : surface;
}
