// Values that shaders and Rust share: build.rs turns each into a Rust constant.

// An edge record is four words. Each has a vertex in its low bits, and above them in turn the
// flags, the bend and the reach.
const uint EDGE_VERTEX_BITS = 21;
const uint EDGE_FIELD_MAX = 2047;
// The reach is (log2(length) + REACH_BIAS) * REACH_STEPS.
const uint REACH_BIAS = 64;
const uint REACH_STEPS = 16;
// Edges bent this many degrees or more are listed first in their cluster.
const uint SHARP_DEGREES = 29;

// It has one face.
const uint EDGE_BORDER = 1;
// Its faces differ in material.
const uint EDGE_MATERIAL = 2;
// Three or more faces meet at it.
const uint EDGE_JUNCTION = 4;
// Both faces run from its first end to its second, so their windings disagree.
const uint EDGE_SAME_WAY = 8;
// It is no part of any shadow volume, or is never inked.
const uint EDGE_INK_ONLY = 16;
const uint EDGE_SHADOW_ONLY = 32;
// Its first, or second, face can be seen through.
const uint EDGE_SHEER_FIRST = 64;
const uint EDGE_SHEER_SECOND = 128;
// All its faces are cut out by a texture, or fade out by one, so it may lie where nothing is drawn.
const uint EDGE_CUTOUT = 256;
const uint EDGE_FADED = 512;
// All its faces are invisible from behind.
const uint EDGE_ONE_SIDED = 1024;

// A cluster's count of openings when its back faces may be seen from anywhere.
const uint CLUSTER_OPEN = 0xFFFF;
