//! Sprite sheets, read back through their JSON as an engine would.

use std::collections::HashSet;

use image::{GenericImageView, RgbaImage, imageops};
use serde_json::Value;

use super::Folder;

/// A lopsided pyramid that stands on its tip, at the origin, and leans to the front.
const TOP_OBJ: &str =
    "v 0 0 0\nv -1 3 -0.5\nv 0.6 3 -0.5\nv 0 3 1.4\nf 1 2 3\nf 1 3 4\nf 1 4 2\nf 2 4 3\n";

struct Page {
    json: Value,
    /// Whole frames, with trimming undone.
    frames: Vec<RgbaImage>,
}

impl Page {
    fn read(folder: &Folder, name: &str, layer: &str) -> Self {
        let json: Value = serde_json::from_slice(&folder.read(name)).unwrap();
        let file = json["meta"].pointer(layer).unwrap().as_str().unwrap();
        let page = folder.picture(file);
        assert_eq!(numbers(&json["meta"]["size"], ["w", "h"]), [page.width(), page.height()]);
        let restore = |frame: &Value| {
            let [x, y, width, height] = numbers(&frame["frame"], ["x", "y", "w", "h"]);
            let [left, top] = numbers(&frame["spriteSourceSize"], ["x", "y"]);
            let [whole_width, whole_height] = numbers(&frame["sourceSize"], ["w", "h"]);
            let mut whole = RgbaImage::new(whole_width, whole_height);
            imageops::replace(
                &mut whole,
                &*page.view(x, y, width, height),
                left.into(),
                top.into(),
            );
            whole.pixels_mut().filter(|pixel| pixel[3] == 0).for_each(|pixel| pixel.0 = [0; 4]);
            whole
        };
        let frames = json["frames"].as_object().unwrap().values().map(restore).collect();
        Self { json, frames }
    }

    fn drawn(folder: &Folder, job: &str) -> Self {
        folder.run(&format!("sheet {job} -o a.png"));
        Self::read(folder, "a.json", "/image")
    }

    fn tags(&self) -> &[Value] {
        self.json["meta"]["frameTags"].as_array().unwrap()
    }

    fn tag_names(&self) -> Vec<&str> {
        self.tags().iter().map(|tag| tag["name"].as_str().unwrap()).collect()
    }

    fn pivot(&self) -> [u32; 2] {
        numbers(&self.json["meta"]["slices"][0]["keys"][0]["pivot"], ["x", "y"])
    }
}

fn numbers<const N: usize>(object: &Value, keys: [&str; N]) -> [u32; N] {
    keys.map(|key| object[key].as_u64().unwrap() as u32)
}

fn visible(frame: &RgbaImage) -> impl Iterator<Item = (u32, u32)> {
    frame.enumerate_pixels().filter(|(.., pixel)| pixel[3] > 0).map(|(x, y, _)| (x, y))
}

fn is_cropped(frame: &RgbaImage) -> bool {
    visible(frame).any(|(x, y)| x % (frame.width() - 1) == 0 || y % (frame.height() - 1) == 0)
}

#[test]
fn a_still_models_pivot_is_the_same_pixel_in_every_frame() {
    let folder = Folder::new();
    folder.write("top.obj", TOP_OBJ);
    for flags in ["--view isometric --layout packed --size 65x50", "--directions 5 --size 64"] {
        let page = Page::drawn(&folder, &format!("top.obj --style plain --line-width 3 {flags}"));
        let [x, y] = page.pivot();
        // The ink round the tip is a disc about the corner that these four pixels share.
        let around = [(x - 1, y), (x, y), (x - 1, y + 1), (x, y + 1)];
        let alphas = |frame: &RgbaImage| around.map(|at| frame[at][3]);
        let first = alphas(&page.frames[0]);
        assert!(first[0] > 200 && (30..200).contains(&first[2]), "{flags}: {first:?}");
        for frame in &page.frames {
            let near = alphas(frame).into_iter().zip([first[0], first[0], first[2], first[2]]);
            assert!(near.into_iter().all(|(a, b)| a.abs_diff(b) <= 2), "{:?}", alphas(frame));
            assert!(visible(frame).all(|(_, row)| row <= y + 1) && !is_cropped(frame));
        }
        assert_eq!(page.frames.iter().collect::<HashSet<_>>().len(), page.frames.len());
    }
}

#[test]
fn tags_name_the_way_that_the_model_faces() {
    let folder = Folder::new();
    folder.write("top.obj", TOP_OBJ);
    let page = Page::drawn(&folder, "top.obj --view side --size 48");
    assert_eq!(page.tag_names(), ["still_E", "still_W"]);
    let lean = |frame| visible(frame).map(|(x, _)| f64::from(x) - 23.5).sum::<f64>();
    assert!(lean(&page.frames[0]) > 500.0 && lean(&page.frames[1]) < -500.0);
    let page = Page::drawn(&folder, "top.obj --view isometric --directions 4 --size 16");
    assert_eq!(page.tag_names(), ["still_SE", "still_NE", "still_NW", "still_SW"]);
}

#[test]
fn the_light_turns_with_the_camera() {
    let page = Page::drawn(&Folder::new(), "sphere --light-dir 1,0,0 --directions 4 --size 32");
    assert!(page.frames.iter().all(|frame| frame[(24, 16)][1] > frame[(8, 16)][1] + 20));
}

#[test]
fn every_clip_is_tagged_timed_and_uncropped() {
    let page = Page::drawn(&Folder::new(), "mascot --directions 2 --fps 3 --size 32 --in-place");
    assert_eq!(page.tag_names()[..4], ["idle_S", "idle_N", "walk_S", "walk_N"]);
    assert_eq!(page.tags().len(), 10);
    assert!(!page.frames.iter().any(is_cropped));
    let frames_of = |name: &str| {
        let tag = page.tags().iter().find(|tag| tag["name"] == name).unwrap();
        let [from, to] = numbers(tag, ["from", "to"]);
        from as usize..=to as usize
    };
    let duration = |frame: usize| numbers(&page.json["frames"][frame.to_string()], ["duration"])[0];
    assert_eq!(frames_of("walk_N").map(duration).collect::<Vec<_>>(), [333, 334, 333]);
    // With its travel taken out, the stroll is the walk.
    let (walk, stroll) = (&page.frames[frames_of("walk_S")], &page.frames[frames_of("stroll_S")]);
    assert_eq!(walk.len(), stroll.len());
    for (a, b) in walk.iter().zip(stroll) {
        assert!(a.pixels().zip(b.pixels()).filter(|(a, b)| a[3].abs_diff(b[3]) > 8).count() < 3);
    }
}

#[test]
fn a_clip_that_does_not_loop_keeps_its_last_pose() {
    let folder = Folder::new();
    let job = "mascot --animation stroll --view side --directions 1 --fps 2 --size 64";
    assert!(folder.run(&format!("sheet {job} -o a.png")).contains("--in-place"));
    let page = Page::read(&folder, "a.json", "/image");
    assert_eq!((page.frames.len(), page.tags()[0]["repeat"].as_str()), (3, Some("1")));
    let fronts: Vec<_> =
        page.frames.iter().map(|frame| visible(frame).map(|at| at.0).max()).collect();
    assert!(fronts[0] < fronts[1] && fronts[1] < fronts[2] && !page.frames.iter().any(is_cropped));
}

#[test]
fn packed_pages_hold_the_frames_of_the_grid_and_maps_match_them() {
    let folder = Folder::new();
    let job = "mascot --animation wave --directions 3 --fps 2 --size 40";
    let grid = Page::drawn(&folder, job);
    let flags = "--layout packed --max-size 100 --extrude 1 --normals --depth";
    folder.run(&format!("sheet {job} {flags} -o out/b.png"));
    folder.run(&format!("sheet {job} {flags} -o b.png"));
    assert_eq!(folder.read("out/b.json"), folder.read("b.json"));

    let names = Page::read(&folder, "b.json", "/image").json["meta"]["inkquad"]["pages"].clone();
    let names: Vec<String> = serde_json::from_value(names).unwrap();
    assert_eq!(names[..2], ["b.json", "b-2.json"]);
    let [colors, normals, depths] = ["/image", "/inkquad/normal", "/inkquad/depth"].map(|layer| {
        names.iter().flat_map(|name| Page::read(&folder, name, layer).frames).collect::<Vec<_>>()
    });
    assert!(colors == grid.frames);
    for ((color, normal), depth) in colors.iter().zip(&normals).zip(&depths) {
        assert!(visible(color).eq(visible(normal)) && visible(color).eq(visible(depth)));
        assert!(visible(color).all(|at| normal[at][2] > 80 && depth[at][0] == depth[at][2]));
    }
}

#[test]
fn a_spheres_normal_map_is_the_formula_in_every_direction() {
    let folder = Folder::new();
    let colors = Page::drawn(&folder, "sphere --view side --size 64 --normals");
    let page = Page::read(&folder, "a.json", "/inkquad/normal");
    let radius = f64::from(colors.pivot()[1]) - 32.0;
    for (frame, (x, y)) in page.frames.iter().zip([(44, 20), (18, 40)]) {
        let (right, up) = ((f64::from(x) - 31.5) / radius, (31.5 - f64::from(y)) / radius);
        let normal = [right, up, (1.0 - right * right - up * up).sqrt()];
        let error = |i: usize| (f64::from(frame[(x, y)][i]) - (normal[i] + 1.0) * 127.5).abs();
        assert!((0..3).all(|i| error(i) < 5.0), "{:?} for {normal:?}", frame[(x, y)]);
    }
}

#[test]
fn pixel_art_has_hard_alpha_a_closed_outline_and_only_the_palette() {
    let folder = Folder::new();
    folder.write("three.hex", "000000\nff8000\nffffff\n");
    let job = "teapot --style plain --color ff8800 --size 40 --pixel-art --palette three.hex";
    let page = Page::drawn(&folder, job);
    let colors: HashSet<_> =
        page.frames.iter().flat_map(|frame| frame.pixels()).map(|p| p.0).collect();
    assert_eq!(colors, [[0; 4], [0, 0, 0, 255], [255, 128, 0, 255]].into());
    for frame in &page.frames {
        let beside = |(x, y): (u32, u32)| [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)];
        let mut rim = visible(frame).filter(|&at| beside(at).iter().any(|&at| frame[at][3] == 0));
        assert!(rim.all(|at| frame[at].0 == [0, 0, 0, 255]));
    }
}
