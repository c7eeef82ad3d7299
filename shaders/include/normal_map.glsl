// Bends a normal by the material's normal map.

// The tangents come from how UVs change across the pixel, so a file needs none.
vec3 map_normal(vec3 normal, vec3 view_position, vec4 uvs) {
    vec2 uv = map_uv(MAP_NORMAL, uvs), uv_x = dFdx(uv), uv_y = dFdy(uv);
    vec3 x = dFdx(view_position), y = dFdy(view_position);
    float size = max(length(x) + length(y), 1e-18), turn = sign(uv_x.x * uv_y.y - uv_x.y * uv_y.x);
    vec3 along_u = (x * uv_y.y - y * uv_x.y) * turn / size, along_v = (y * uv_x.x - x * uv_y.x) * turn / size;
    vec3 tangent = unit_or_zero(along_u - normal * dot(normal, along_u));
    // Green points up the image, against v.
    vec3 bitangent = cross(normal, tangent) * -sign(dot(cross(normal, tangent), along_v));
    vec3 bump = texture(normal_map, uv).xyz * 2.0 - 1.0;
    return unit_or_zero((tangent * bump.x + bitangent * bump.y) * material.normal_scale + normal * bump.z);
}
