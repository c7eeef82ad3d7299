//! The settings of a sprite sheet.

use crate::export::options::Take;

settings! {
    /// What [`Renderer::save_sheet`](crate::Renderer::save_sheet) draws, and how it is laid out.
    pub struct Sheet {
        "Sheet" {
            /// How many ways the model faces; by default 8, or 2 from the side
            directions: Option<u32> = None, "N" in 1.0..=360.0;
            /// Where the camera is, unless --orbit or --eye says
            view: SheetView = SheetView::ThreeQuarter, "VIEW";
            /// The point that stays on one pixel; by default the ground under the model
            pivot: Option<[f64; 3]> = None, "x,y,z";
            /// The scale, to share one between models; by default the largest that fits
            pixels_per_unit: Option<f64> = None, "N" in 1e-9..=1e12;
            /// Also write a sheet of normals, OUT-normal.png
            normals: bool = false, "on|off";
            /// Also write a sheet of depth, OUT-depth.png
            depth: bool = false, "on|off";
        }
        "Layout" {
            /// How frames are laid out
            layout: Layout = Layout::Grid, "LAYOUT";
            /// The columns of a grid; by default each clip and direction has a row
            columns: Option<u32> = None, "N" in 1.0..=32768.0;
            /// The space between frames and around them; by default 0 in a grid and 2 when packed
            padding: Option<u32> = None, "PX" in 0.0..=1024.0;
            /// How far colour spreads, unseen, into transparent pixels, against dark fringes
            bleed: u32 = 2, "PX" in 0.0..=1024.0;
            /// Repeat each frame's outermost pixels this far around it, against seams between tiles
            extrude: u32 = 0, "PX" in 0.0..=1024.0;
            /// The longest side of a page; what does not fit goes on more pages
            max_size: u32 = 4096, "PX" in 1.0..=32768.0;
        }
    } else {
        /// How frames are chosen and finished
        take: Take;
    }
}

choices! {
    /// The camera of a kind of game.
    pub enum SheetView {
        /// From 25° above.
        ThreeQuarter = "three-quarter",
        /// Level, with the model facing right first.
        Side = "side",
        /// From 30° above, where the ground's squares are twice as wide as high. With fewer than 8
        /// directions, the model faces along the squares' sides.
        Isometric = "isometric",
        /// From straight above.
        TopDown = "top-down",
    }
}

choices! {
    /// How frames are laid out on a page.
    pub enum Layout {
        /// Whole frames, in rows and columns.
        Grid = "grid",
        /// Frames trimmed to what they show, with equal ones stored once.
        Packed = "packed",
    }
}
