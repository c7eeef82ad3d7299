#version 450
// variant: MULTISAMPLED
// Cuts each line down to the strokes that can be seen, and gives them their width and colour.
//
// Visibility is decided on the line's spine, not for each pixel of its width, so a surface never
// buries half of its own line (Cole and Finkelstein 2010, "Two Fast Methods for High-Quality Line
// Visibility").

#define COMPUTE
#include "frame.glsl"
#include "search.glsl"
#include "targets.glsl"

layout(local_size_x = GROUP_SIZE) in;

// How far a line may lie behind the surface and still show, in pixels' widths.
const float SLACK_PX = 0.5;
// How far a cutout's surface may lie behind a line on it.
const float CUTOUT_SLACK_PX = 6.0;

uint most_strokes = strokes.length();
Line line;
Pen pen;
// The line's ends in the whole picture, with their depth: all three are linear across the screen.
vec3 start, end;

vec3 project(vec3 view) {
    float depth = is_orthographic() ? (frame.far + view.z) / (frame.far - frame.near) : frame.near / -view.z;
    return vec3(frame.picture_px / 2.0 + vec2(view.x, -view.y) / pixel_size(-view.z), depth);
}

vec3 unproject(vec3 point) {
    float distance = distance_of_depth(point.z);
    vec2 across = (point.xy - frame.picture_px / 2.0) * pixel_size(distance);
    return vec3(across.x, -across.y, -distance) * mat3(frame.world_to_view);
}

// How much depth changes over one pixel's width along the view.
float depth_per_px(float depth) {
    return (is_orthographic() ? 1.0 / (frame.far - frame.near) : depth) / frame.focal_px;
}

// Narrows `range` to where mix(from, to, t) is not negative.
void clip(inout vec2 range, float from, float to) {
    float crossing = from / (from == to ? 1.0 : from - to);
    range.x = from < 0.0 ? max(range.x, to < 0.0 ? 2.0 : crossing) : range.x;
    range.y = to < 0.0 ? min(range.y, crossing) : range.y;
}

vec2 range_within(vec2 low, vec2 high) {
    vec2 range = vec2(0.0, 1.0);
    clip(range, start.x - low.x, end.x - low.x);
    clip(range, start.y - low.y, end.y - low.y);
    clip(range, high.x - start.x, high.x - end.x);
    clip(range, high.y - start.y, high.y - end.y);
    return range;
}

float depth_at(ivec2 pixel) {
    return texelFetch(surface_depth, clamp(pixel, frame.area.xy, frame.area.zw), 0).x;
}

// The first of the 2×2 pixels whose depth samples surround a point.
ivec2 block_at(vec2 point) {
    return ivec2(floor(point - frame.first_sample)) - ivec2(frame.origin_px);
}

vec4 block_depths(ivec2 block) {
    return vec4(depth_at(block), depth_at(block + ivec2(1, 0)), depth_at(block + ivec2(0, 1)), depth_at(block + 1));
}

// How far the surface beside a silhouette lies behind it, in pixels' widths; huge for none.
float gap_behind(vec3 point, vec2 outwards) {
    ivec2 close = block_at(point.xy + outwards * 1.5 + 0.5), stride = ivec2(round(outwards * 1.4));
    float near = depth_at(close), far = depth_at(close + stride);
    // That surface is continued to under the line, or any steep slope would pass for a gap.
    float strides = dot(vec2(close) + frame.origin_px + frame.first_sample - point.xy, outwards) / dot(vec2(stride), outwards);
    float under = far == 0.0 ? near : near + max(near - far, 0.0) * strides;
    return near == 0.0 ? 1e9 : (point.z - under) / depth_per_px(point.z);
}

float radius_at(vec3 point, bool is_hidden) {
    float distance = distance_of_depth(point.z), width = pen.width_px;
    if (pen.falloff > 0.0) {
        width *= pow(clamp(frame.focus_depth / max(distance, 1e-30), MIN_MAGNIFICATION, MAX_MAGNIFICATION), pen.falloff);
    }
    // What counts as too small to see. A fat line must not take real features for noise.
    float fade = 1.0, grain = min(width, max(min(frame.picture_px.x, frame.picture_px.y) / 360.0, 1.25));
    if (HAS(INK_CALM)) {
        fade = smoothstep(3.0, 9.0, line.line_length / pixel_size(distance) / grain);
    }
    float weight = (line.flags & LINE_INNER) != 0 ? pen.inner_weight : 0.0;
    weight = max(weight, (line.flags & LINE_CREASE) != 0 ? pen.inner_weight * fade : 0.0);
    float outer = (line.flags & (LINE_SILHOUETTE | LINE_BORDER)) != 0 ? pen.outline_weight : 0.0;
    if (HAS(INK_CALM | INK_CONTOUR)) {
        vec2 along = unit_or_zero(vec3(end.xy - start.xy, 0.0)).xy;
        along = along == vec2(0.0) ? vec2(1.0, 0.0) : along;
        vec2 outwards = vec2(-along.y, along.x) * ((line.flags & LINE_SURFACE_LEFT) != 0 ? 1.0 : -1.0);
        float gap = gap_behind(point, outwards);
        outer *= gap == 1e9 && !is_hidden ? pen.contour_weight : 1.0;
        if (HAS(INK_CALM)) {
            bool is_sharp = (line.flags & (LINE_BORDER | LINE_CREASE)) != 0;
            outer *= is_hidden ? fade : max(smoothstep(0.8, 4.5, gap / grain), is_sharp ? fade : 0.0);
        }
    }
    weight = is_hidden ? min(max(weight, outer), pen.inner_weight) * HIDDEN_WEIGHT : max(weight, outer);
    return min(width * weight / 2.0, MAX_RADIUS_PX);
}

vec4 color_at(vec3 point) {
    vec4 color = pen.color;
    if (HAS(INK_TINT)) {
        ivec2 block = block_at(point.xy);
        vec4 off = abs(block_depths(block) - point.z);
        ivec2 nearest = min(off.x, off.y) <= min(off.z, off.w) ? ivec2(off.y < off.x, 0) : ivec2(off.w < off.z, 1);
        vec3 surface = surface_sample(clamp(block + nearest, frame.area.xy, frame.area.zw), 0).rgb;
        color.rgb = mix(color.rgb, surface * mix(surface, vec3(1.0), TINT_WHITENESS) * TINT_BRIGHTNESS, pen.tint);
    }
    if (HAS(INK_KINDS)) {
        color = (line.flags & LINE_BORDER) != 0 ? vec4(0.9, 0.02, 0.02, 1.0)
            : (line.flags & LINE_SILHOUETTE) != 0 ? vec4(0.02, 0.1, 0.9, 1.0)
            : (line.flags & LINE_CREASE) != 0 ? vec4(0.02, 0.45, 0.04, 1.0) : vec4(1.0, 0.3, 0.0, 1.0);
    }
    return vec4(encode_srgb(color.rgb), color.a);
}

void add_stroke(vec3 from, vec3 to, bool is_hidden) {
    vec2 radii = vec2(radius_at(from, is_hidden), radius_at(to, is_hidden));
    if (max(radii.x, radii.y) < 0.04) {
        return;
    }
    uint index = atomicAdd(stroke_count, 1);
    if (index >= most_strokes) {
        overflowed = 1;
        return;
    }
    vec4 color = color_at((from + to) / 2.0);
    color.a *= is_hidden && HAS(INK_HIDDEN_FAINT) ? FAINT_OPACITY : 1.0;
    radii = is_hidden && HAS(INK_HIDDEN_DASHED) ? -radii : radii;
    strokes[index] = Stroke(unproject(from), packHalf2x16(radii), unproject(to), packUnorm4x8(color));
    draw_quad(index);
}

// Draws the steps from `first` on, of `steps` along the whole line.
void draw_piece(uint first, uint steps) {
    vec3 stride = (end - start) / steps;
    uint visible = 0, hidden = 0, index = 0;
    do {
        vec3 point = start + stride * (first + index + 0.5);
        vec4 behind = (point.z - block_depths(block_at(point.xy))) / depth_per_px(point.z);
        bool shows = max(max(behind.x, behind.y), max(behind.z, behind.w)) > -SLACK_PX;
        bool exists = (line.flags & LINE_ON_CUTOUT) == 0 || any(lessThan(abs(behind), vec4(CUTOUT_SLACK_PX)));
        visible |= uint(shows && exists) << index;
        hidden |= uint(!shows && exists && HAS(INK_HIDDEN_DASHED | INK_HIDDEN_FAINT)) << index;
    } while (++index < min(PIECE_PX, steps - first));
    if ((visible | hidden) == 0) {
        return;
    }
    do {
        bool is_hidden = visible == 0;
        uint bits = is_hidden ? hidden : visible;
        // Adding the lowest bit carries through the lowest run of ones, and clears it.
        uint run = bits & ~(bits + (bits & -bits));
        visible &= ~run;
        hidden &= ~run;
        add_stroke(start + stride * (first + findLSB(run)), start + stride * (first + findMSB(run) + 1), is_hidden);
    } while ((visible | hidden) != 0);
}

void main() {
    if (gl_GlobalInvocationID.x >= min(line_count, lines.length())) {
        return;
    }
    line = lines[gl_GlobalInvocationID.x];
    pen = pens[line.flags >> LINE_MATERIAL_SHIFT];
    vec3 a = mat3(frame.world_to_view) * (line.start + search.line_offset);
    vec3 b = mat3(frame.world_to_view) * (line.end + search.line_offset);

    // Clipping to the sides too, before dividing by depth, keeps the ends' pixels small and exact.
    vec2 range = vec2(0.0, 1.0), limit_px = frame.picture_px / 2.0 + min(pen.width_px, MAX_RADIUS_PX);
    vec2 a_limit = limit_px * pixel_size(-a.z), b_limit = limit_px * pixel_size(-b.z);
    clip(range, -a.z - frame.near, -b.z - frame.near);
    clip(range, a_limit.x - a.x, b_limit.x - b.x);
    clip(range, a_limit.x + a.x, b_limit.x + b.x);
    clip(range, a_limit.y - a.y, b_limit.y - b.y);
    clip(range, a_limit.y + a.y, b_limit.y + b.y);
    if (range.x >= range.y || (pen.flags & MATERIAL_INKED) == 0) {
        return;
    }
    start = project(mix(a, b, range.x));
    end = project(mix(a, b, range.y));

    // Steps are counted in the whole picture, so that a poster's tiles agree on them.
    uint steps = uint(clamp(ceil(distance(start.xy, end.xy)), 1.0, 2.0 * length(limit_px) + 1.0));
    range = range_within(frame.origin_px - pen.width_px, frame.origin_px + frame.target_px + pen.width_px) * steps;
    if (range.x >= range.y) {
        return;
    }
    uint first = uint(range.x) / PIECE_PX * PIECE_PX;
    do {
        draw_piece(first, steps);
        first += PIECE_PX;
    } while (first < range.y);
}
