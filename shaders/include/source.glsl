// The eye or the light that edges are searched from.

struct Search {
    // The eye or the light, in the world: a point with w = 1, or a direction with w = 0.
    vec4 source;
    // Where a directional light's volumes end: point + dot(end_plane, point) * source.
    vec4 end_plane;
    // The channel of the shadow mask that this light has.
    vec4 channel;
    // Added to each line before it is drawn.
    vec3 line_offset;
    uint purpose;
    // From the world to the cells of the receivers' pyramid, and its side; zero if there is none.
    mat4 to_cells;
    uint pyramid_side;
    // How near to a cell a side must come to be counted there.
    float margin_cells;
};

layout(set = 0, binding = 1) uniform UniformSearch { Search uniform_search; };
// Read before any branch, as the frame is.
Search search = uniform_search;

// A point light's volumes end this many times farther from it than they start. That is as good as
// infinity, and still has a place in an orthographic view.
const float POINT_EXTRUSION = 1e4;

// Where a point of a caster is, `share` of the way to its volume's end. Quads that meet must get the
// same bits from this.
vec4 extrude(vec3 point, float share) {
    precise vec4 terms = search.end_plane * vec4(point, 1.0);
    precise vec3 along = point + (terms.x + terms.y + terms.z + terms.w) * share * search.source.xyz;
    precise float pull = share * (1.0 - 1.0 / POINT_EXTRUSION);
    precise vec4 away = vec4(point - search.source.xyz * pull, 1.0 - pull);
    return search.source.w == 0.0 ? vec4(along, 1.0) : away;
}

// The share at which a segment of a side begins. The one after the last begins at 1.
float segment_start(uint segment) {
    return segment == 0 ? 0.0 : 1.0 / float(1u << (SIDE_SEGMENTS - segment));
}
