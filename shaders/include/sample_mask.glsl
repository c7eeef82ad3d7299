// Anti-aliases a cutout's rim as the rasteriser does a triangle's edge, which a discard would not.

// Vulkan's standard patterns for 1, 2, 4, 8 and 16 samples, in sixteenths from the pixel's centre.
const vec2 SAMPLE_OFFSETS[31] = {
    {0, 0},
    {4, 4}, {-4, -4},
    {-2, -6}, {6, -2}, {-6, 2}, {2, 6},
    {1, -3}, {-1, 3}, {5, 1}, {-3, -5}, {-5, 5}, {-7, -1}, {3, 7}, {7, -7},
    {1, 1}, {-1, -3}, {-3, 2}, {4, -1}, {-5, -2}, {2, 5}, {5, 3}, {3, -5},
    {-2, 6}, {0, -7}, {-4, -6}, {-6, 4}, {-8, 0}, {7, -4}, {6, 7}, {-7, -8},
};

// The mask of the samples at which `value`, continued along its slope, is zero or more.
int samples_above_zero(float value) {
    vec2 slope = vec2(dFdxFine(value), dFdyFine(value)) / 16.0;
    uint count = min(SAMPLES, 16);
    int mask = 0;
    for (uint index = 0; index < count; index++) {
        mask |= int(value + dot(slope, SAMPLE_OFFSETS[count - 1 + index]) >= 0.0) << index;
    }
    return mask | mask << 16;
}
