// Tests the sides of shadow volumes against the pyramid that src/occlusion/receivers.rs makes.

layout(set = 0, binding = 18) readonly buffer Receivers { float receivers[]; };

// A segment is tested in at most this many slices.
const float MAX_SLICES = 24.0;

// Whether anything in a box of cells and nearness can be in front of a receiver.
bool is_before_receiver(vec3 low, vec3 high) {
    float side = search.pyramid_side;
    low.xy -= search.margin_cells;
    high.xy += search.margin_cells;
    uvec2 first = uvec2(clamp(low.xy, 0.0, side - 1.0)), last = uvec2(clamp(high.xy, 0.0, side - 1.0));
    // At this level the box touches at most two cells each way.
    uvec2 span = last - first;
    uint level = findMSB(max(max(span.x, span.y), 1) * 2 - 1), row = search.pyramid_side >> level;
    uint start = (search.pyramid_side * search.pyramid_side - row * row) / 3 * 4;
    first >>= level;
    last >>= level;
    uvec2 rows = start + uvec2(first.y, last.y) * row;
    float farthest = min(min(receivers[rows.x + first.x], receivers[rows.x + last.x]),
                         min(receivers[rows.y + first.x], receivers[rows.y + last.x]));
    return high.z > farthest && min(high.x, high.y) >= 0.0 && max(low.x, low.y) <= side;
}

// A bit for each segment of the side on an edge, set if it can be in front of a receiver.
uint segments_before_receivers(vec3 start, vec3 end) {
    vec4 from[2] = {search.to_cells * vec4(start, 1.0), search.to_cells * vec4(end, 1.0)};
    uint found = 0, segment = 0;
    do {
        float share = segment_start(segment + 1);
        vec4 to[2] = {search.to_cells * extrude(start, share), search.to_cells * extrude(end, share)};
        // One that passes beside the eye has no place on the screen.
        bool is_needed = min(min(from[0].w, from[1].w), min(to[0].w, to[1].w)) < 1e-20;
        vec4 ws = max(vec4(from[0].w, from[1].w, to[0].w, to[1].w), 1e-20);
        vec3 a = from[0].xyz / ws.x, b = from[1].xyz / ws.y;
        vec3 a_way = to[0].xyz / ws.z - a, b_way = to[1].xyz / ws.w - b;
        float slices = clamp(ceil(length(a_way.xy) / max(distance(a.xy, b.xy) / 2.0, 1.5)), 1.0, MAX_SLICES);
        a_way /= slices;
        b_way /= slices;
        do {
            vec3 low = min(a, b), high = max(a, b);
            a += a_way;
            b += b_way;
            is_needed = is_before_receiver(min(low, min(a, b)), max(high, max(a, b))) || is_needed;
        } while (!is_needed && --slices > 0.0);
        found |= uint(is_needed) << segment;
        from = to;
    } while (++segment < SIDE_SEGMENTS);
    return found;
}
