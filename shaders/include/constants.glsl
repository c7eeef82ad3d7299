// Values that shaders and Rust share: build.rs turns each into a Rust constant.

// An edge record is four words. Each has a vertex in its low bits. Above them, the first has the
// flags and the second the bend.
const uint EDGE_VERTEX_BITS = 21;
const uint EDGE_FIELD_MAX = 2047;
// Edges bent this many degrees or more are listed first in their cluster.
const uint SHARP_DEGREES = 29;

// An edge's normal cone is one word: its faces' mean normal in three signed bytes, then the sine of half
// its bend, rounded up. This in the last byte means that it must always be looked at.
const uint CONE_ALWAYS = 127;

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
// All its faces are cut out by a texture, so it may lie where nothing is drawn. Or it gets no line:
// they fade out by a texture, or are cut away all along it.
const uint EDGE_CUTOUT = 256;
const uint EDGE_FADED = 512;
// All its faces are invisible from behind.
const uint EDGE_ONE_SIDED = 1024;

// Threads in a group, for passes with a thread an item.
const uint GROUP_SIZE = 64;
const uint MAX_GROUPS = 65535;
// The edge-quad index buffer holds this many quads. More are drawn as instances of it.
const uint QUADS_A_DRAW = 16384;
// The side of a shadow volume is cut into this many quads, each as long as all before it.
const uint SIDE_SEGMENTS = 5;
// Lines are tested for visibility, and drawn, in pieces of at most this many pixels.
const uint PIECE_PX = 32;
const uint MAX_RADIUS_PX = 256;

// The size of the image of a pen's tip.
const uint TIP_COLUMNS = 1024;
const uint TIP_ROWS = 32;

// The width of hidden lines against that of creases, and the opacity of faint ones in linear light.
const float HIDDEN_WEIGHT = 0.6;
const float FAINT_OPACITY = 0.6;
// Falloff takes nothing to look smaller or larger than this, against things at the target.
const float MIN_MAGNIFICATION = 0.05;
const float MAX_MAGNIFICATION = 3.0;
// Tinted ink is surface * mix(surface, white, TINT_WHITENESS) * TINT_BRIGHTNESS.
const float TINT_WHITENESS = 0.35;
const float TINT_BRIGHTNESS = 0.2;

// Blended alpha from here up is drawn as if nothing behind it showed through.
const float NEARLY_OPAQUE = 0.97;
// A decal on a decal has the greatest bias. Each step brings a face this many of the depth buffer's
// last places nearer, and this many of the rasteriser's subpixels along its slope.
const uint MAX_DEPTH_BIAS = 3;
const float BIAS_UNITS = 96.0;
const float BIAS_SUBPIXELS = 2.5;

// Its matrix mirrors; changes angles; or its vertices have moved, so that clusters say nothing.
const uint PLACED_MIRRORED = 1;
const uint PLACED_SKEWED = 2;
const uint PLACED_DEFORMED = 4;
// The eye may be inside it, or the near plane may cut it.
const uint PLACED_AROUND_EYE = 8;

// Above those, for a cluster: its back faces lie behind its front faces; edges between faces that
// are invisible from behind are to be dropped; its material is drawn opaque whatever it says.
const uint WORK_BACKS_HIDDEN = 16;
const uint WORK_ONE_SIDED = 32;
const uint WORK_REPLACED = 64;

// What a search of the clusters is for. A shadow takes two: the faces that face the light, then
// the boundary, which turns their count into that of the faces that face away.
const uint SEARCH_INK = 1;
const uint SEARCH_LIT_FACES = 2;
const uint SEARCH_BOUNDARY = 3;

// Why a line is inked. Its material is in the bits from LINE_MATERIAL_SHIFT up.
const uint LINE_SILHOUETTE = 1;
const uint LINE_BORDER = 2;
const uint LINE_CREASE = 4;
const uint LINE_INNER = 8;
// It shows only where its own surface was drawn.
const uint LINE_ON_CUTOUT = 16;
// Its surface lies to its left, as the eye sees it.
const uint LINE_SURFACE_LEFT = 32;
const uint LINE_MATERIAL_SHIFT = 8;

// Switches of the ink passes.
const uint INK_TIP = 1;
const uint INK_CONTOUR = 2;
const uint INK_TINT = 4;
const uint INK_HIDDEN_DASHED = 8;
const uint INK_HIDDEN_FAINT = 16;
const uint INK_MATERIALS = 32;
const uint INK_WIREFRAME = 64;
const uint INK_KINDS = 128;

const uint SHADING_TOON = 0;
const uint SHADING_MTOON = 1;
const uint SHADING_UNLIT = 2;
const uint SHADING_LAMBERT = 3;
const uint SHADING_HALF_LAMBERT = 4;
const uint SHADING_PHONG = 5;
const uint SHADING_BLINN_PHONG = 6;
const uint SHADING_DEPTH = 7;
const uint SHADING_NORMAL = 8;
const uint SHADING_HULL = 9;

// A material's textures. Bit N of a pipeline's features says that map N is there.
const uint MAP_COLOR = 0;
const uint MAP_EMISSION = 1;
const uint MAP_NORMAL = 2;
const uint MAP_SHADE = 3;
const uint MAP_SHIFT = 4;
const uint MAP_MATCAP = 5;
const uint MAP_RIM = 6;
const uint MAP_UV_MASK = 7;
const uint MAP_WIDTH = 8;
const uint MAP_COUNT = 9;

const uint WITH_VERTEX_COLOR = 0x200;
const uint WITH_BLEND = 0x400;
const uint WITH_SHADOWS = 0x800;
const uint WITH_FOG = 0x1000;
const uint WITH_SMOOTH_BANDS = 0x2000;
const uint WITH_HALF_LAMBERT = 0x4000;
const uint WITH_HIGHLIGHT = 0x8000;
const uint WITH_RIM = 0x10000;
const uint WITH_HALFTONE = 0x20000;
const uint WITH_HATCH = 0x40000;
const uint WITH_OUTLINE = 0x80000;
const uint WITH_UV_ANIMATION = 0x100000;
const uint WITH_POINT_LIGHTS = 0x200000;
const uint WITH_BACK_FACES = 0x400000;
// MToon on a material that has no shade colour of its own.
const uint WITH_SHADE_FROM_COLOR = 0x800000;
// The colour target is UNORM, and shaders do the sRGB curve for it.
const uint WITH_OWN_SRGB = 0x1000000;
const uint WITH_SATURATION = 0x2000000;
// Toon shading whose colour follows from N·L alone, and is read ready made from the ramp.
const uint WITH_OWN_RAMP = 0x4000000;
const uint WITH_POINT_SAMPLING = 0x10000000;
// For the passes that shade nothing: drop what is under the material's cutoff.
const uint WITH_CUTOUT = 0x8000000;
// Each instance of the draw is a placement of its own.
const uint WITH_INSTANCES = 0x20000000;

// For shadow volumes: the cap at the far end, and not that on the caster.
const uint WITH_FAR_CAP = 0x1;

// For the resolve pass.
const uint WITH_INK = 0x1;
const uint WITH_INK_COLORS = 0x2;
const uint WITH_GROUND = 0x4;
const uint WITH_WIDE_DEPTH = 0x8;
const uint WITH_TRANSPARENCY = 0x10;
const uint WITH_NO_BACKGROUND = 0x20;
