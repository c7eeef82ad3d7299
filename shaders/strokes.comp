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
#include "depths.glsl"

layout(local_size_x = GROUP_SIZE) in;

// How far a line may lie behind the farthest depth sample round it and still show, in pixels' widths.
const float SLACK_PX = 0.5;
// How far it may lie behind a surface whose depth is known at the line itself: a share of its
// distance, for rounding and decals' bias, and so many subpixels along the surface's slope.
const float WALL_SLACK = 4e-5;
const float WALL_SLACK_SUBPIXELS = 10.0;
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

// Whether a surface covers the point by less than the slack, as sheet metal covers a rib. Its depth
// there is read in five ways: between the samples round the point, and on from each of them. At a
// line's own crease or silhouette, at least one of those meets the line or lies behind it.
bool is_behind_wall(vec3 point, ivec2 block, vec4 depths) {
    vec2 share = fract(point.xy - frame.first_sample);
    vec2 rows = mix(depths.xz, depths.yw, share.x), columns = mix(depths.xy, depths.zw, share.y);
    float slope = abs(rows.y - rows.x) + abs(columns.y - columns.x);
    float limit = point.z + WALL_SLACK * (is_orthographic() ? 1.0 : point.z) + WALL_SLACK_SUBPIXELS * frame.subpixel_px * slope;
    if (mix(rows.x, rows.y, share.y) <= limit || any(lessThanEqual(block, frame.area.xy)) || any(greaterThanEqual(block + 1, frame.area.zw))) {
        return false;
    }
    vec4 beside = vec4(depth_at(block + ivec2(-1, 0)), depth_at(block + ivec2(2, 0)), depth_at(block + ivec2(-1, 1)), depth_at(block + ivec2(2, 1)));
    vec4 beyond = vec4(depth_at(block + ivec2(0, -1)), depth_at(block + ivec2(1, -1)), depth_at(block + ivec2(0, 2)), depth_at(block + ivec2(1, 2)));
    vec4 continued = depths + (depths - beside) * vec2(share.x, 1.0 - share.x).xyxy + (depths - beyond) * vec2(share.y, 1.0 - share.y).xxyy;
    return all(greaterThan(continued, vec4(limit)));
}

// Whether a cutout is drawn at the pixel centres round the point. Square texels are there or not for
// a whole pixel, so the samples round it can all miss them.
bool touches_texels(vec3 point) {
    vec4 depths = block_depths(block_at(point.xy + frame.first_sample - 0.5));
    return any(lessThan(abs(point.z - depths), vec4(CUTOUT_SLACK_PX * depth_per_px(point.z))));
}

// Whether only the background lies outside an outline.
bool is_contour(vec3 point) {
    vec2 along = unit_or_zero(vec3(end.xy - start.xy, 0.0)).xy;
    along = along == vec2(0.0) ? vec2(1.0, 0.0) : along;
    vec2 outwards = vec2(-along.y, along.x) * ((line.flags & LINE_SURFACE_LEFT) != 0 ? 1.0 : -1.0);
    return depth_at(block_at(point.xy + outwards * 1.5 + 0.5)) == 0.0;
}

float radius_at(vec3 point, bool is_hidden) {
    float distance = distance_of_depth(point.z), width = pen.width_px;
    if (pen.falloff > 0.0) {
        width *= pow(clamp(frame.focus_depth / max(distance, 1e-30), MIN_MAGNIFICATION, MAX_MAGNIFICATION), pen.falloff);
    }
    float weight = (line.flags & (LINE_INNER | LINE_CREASE)) != 0 ? pen.inner_weight : 0.0;
    float outer = (line.flags & (LINE_SILHOUETTE | LINE_BORDER)) != 0 ? pen.outline_weight : 0.0;
    if (HAS(INK_CONTOUR)) {
        outer *= is_contour(point) && !is_hidden ? pen.contour_weight : 1.0;
    }
    weight = is_hidden ? min(max(weight, outer), pen.inner_weight) * HIDDEN_WEIGHT : max(weight, outer);
    return min(width * weight / 2.0, MAX_RADIUS_PX);
}

vec4 color_at(vec3 point) {
    vec4 color = pen.color;
    if (HAS(INK_TINT)) {
        color.rgb = tinted(color.rgb, pen.tint, point);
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
        ivec2 block = block_at(point.xy);
        vec4 depths = block_depths(block), behind = (point.z - depths) / depth_per_px(point.z);
        bool shows = max(max(behind.x, behind.y), max(behind.z, behind.w)) > -SLACK_PX && !is_behind_wall(point, block, depths);
        bool exists = (line.flags & LINE_ON_CUTOUT) == 0 || any(lessThan(abs(behind), vec4(CUTOUT_SLACK_PX))) || touches_texels(point);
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

void read_line(uint index) {
    line = lines[index];
    pen = pens[line.flags >> LINE_MATERIAL_SHIFT];
}

// Puts the line on the screen. Gives the first of its steps that can touch the target, how many it has
// in all, and how many pieces are to be drawn.
uvec3 place_line() {
    vec3 a = mat3(frame.world_to_view) * (line.start + search.line_offset);
    vec3 b = mat3(frame.world_to_view) * (line.end + search.line_offset);

    float margin_px = min(pen.width_px * max(1.0, max(pen.outline_weight * pen.contour_weight, pen.inner_weight) / 2.0), MAX_RADIUS_PX);
    // Clipping to the sides too, before dividing by depth, keeps the ends' pixels small and exact.
    vec2 range = vec2(0.0, 1.0), limit_px = frame.picture_px / 2.0 + margin_px;
    vec2 a_limit = limit_px * pixel_size(-a.z), b_limit = limit_px * pixel_size(-b.z);
    clip(range, -a.z - frame.near, -b.z - frame.near);
    clip(range, a_limit.x - a.x, b_limit.x - b.x);
    clip(range, a_limit.x + a.x, b_limit.x + b.x);
    clip(range, a_limit.y - a.y, b_limit.y - b.y);
    clip(range, a_limit.y + a.y, b_limit.y + b.y);
    if (range.x >= range.y || pen.is_inked == 0) {
        return uvec3(0);
    }
    start = project(mix(a, b, range.x));
    end = project(mix(a, b, range.y));

    // Steps are counted in the whole picture, so that a poster's tiles agree on them.
    uint steps = uint(clamp(ceil(distance(start.xy, end.xy)), 1.0, 2.0 * length(limit_px) + 1.0));
    range = range_within(frame.origin_px - margin_px, frame.origin_px + frame.target_px + margin_px) * steps;
    uint first = uint(range.x) / PIECE_PX * PIECE_PX;
    return uvec3(first, steps, range.x < range.y ? ceil((range.y - first) / PIECE_PX) : 0);
}

// A line that has more than one piece.
struct LongLine {
    vec3 start;
    vec3 end;
    uint index;
    uint first;
    uint steps;
};

// The group shares out those lines' other pieces, so that one long line does not hold it up.
shared LongLine long_lines[GROUP_SIZE];
// For each, how many pieces those before it have.
shared uint pieces_before[GROUP_SIZE];
// The count of pieces in the upper bits, and of lines in the lowest eight.
shared uint totals;

void main() {
    if (gl_LocalInvocationID.x == 0) {
        totals = 0;
    }
    barrier();
    uvec3 placed = uvec3(0);
    if (gl_GlobalInvocationID.x < line_count) {
        read_line(gl_GlobalInvocationID.x);
        placed = place_line();
    }
    if (placed.z > 1) {
        uint before = atomicAdd(totals, (placed.z - 1) << 8 | 1);
        long_lines[before & 255] = LongLine(start, end, gl_GlobalInvocationID.x, placed.x, placed.y);
        pieces_before[before & 255] = before >> 8;
    }
    barrier();
    uint line_total = totals & 255, piece_total = totals >> 8, piece = gl_LocalInvocationID.x;
    bool is_own = placed.z > 0;
    if (!is_own && piece >= piece_total) {
        return;
    }
    do {
        if (!is_own) {
            uint nth = 0;
            for (uint step = GROUP_SIZE / 2; step > 0; step /= 2) {
                nth += nth + step < line_total && pieces_before[nth + step] <= piece ? step : 0;
            }
            read_line(long_lines[nth].index);
            start = long_lines[nth].start;
            end = long_lines[nth].end;
            placed.xy = uvec2(long_lines[nth].first + (piece - pieces_before[nth] + 1) * PIECE_PX, long_lines[nth].steps);
            piece += GROUP_SIZE;
        }
        draw_piece(placed.x, placed.y);
        is_own = false;
    } while (piece < piece_total);
}
