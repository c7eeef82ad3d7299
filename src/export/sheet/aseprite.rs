//! A page's description, in the "hash" JSON format of Aseprite's own sheets.
//!
//! Frames are keyed by their number, as Phaser's Aseprite loader needs. `anchor` and `animations`
//! are extra keys that PixiJS and Phaser read, and `meta.inkquad` holds what no reader has a key for.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::layout::Atlas;
use super::plan::{Cell, SheetJob};
use super::sprites::Sprites;
use crate::raster::rect::Rect;
use crate::settings::setting::Value as _;

/// Rises only when a key changes its meaning or goes.
const VERSION: u32 = 1;

pub(super) fn describe(
    job: &SheetJob,
    cells: &[Cell],
    sprites: &Sprites,
    pages: &[Atlas],
    number: usize,
) -> Value {
    let page = &pages[number];
    let (cells, trims) = (&cells[page.items.clone()], &sprites.frames[page.items.clone()]);
    let whole = Rect::whole(job.camera.view.size);
    let [x, y] = job.camera.pivot_px;
    let anchor = [0, 1].map(|i| f64::from(job.camera.pivot_px[i]) / f64::from(whole.size[i]));

    let mut frames = Map::new();
    for ((cell, &(_, trim)), &origin) in cells.iter().zip(trims).zip(&page.origins) {
        let frame = json!({
            "frame": rectangle(Rect { origin, size: trim.size }),
            "rotated": false,
            "trimmed": trim != whole,
            "spriteSourceSize": rectangle(trim),
            "sourceSize": size(whole.size),
            "duration": milliseconds(cell.frame, job.fps),
            "anchor": { "x": anchor[0], "y": anchor[1] },
        });
        frames.insert(frames.len().to_string(), frame);
    }

    let (mut tags, mut animations, mut from) = (Vec::new(), Map::new(), 0);
    for run in cells.chunk_by(|a, b| (a.clip, a.direction) == (b.clip, b.direction)) {
        let (clip, to) = (&job.clips[run[0].clip], from + run.len() - 1);
        let name = format!("{}_{}", clip.name, job.camera.name(run[0].direction));
        let mut tag = json!({ "name": name, "from": from, "to": to, "direction": "forward" });
        if !clip.loops {
            tag["repeat"] = "1".into();
        }
        tags.push(tag);
        animations.insert(name, (from..=to).map(|frame| frame.to_string()).collect());
        from = to + 1;
    }

    json!({
        "frames": frames,
        "animations": animations,
        "meta": {
            "app": env!("CARGO_PKG_NAME"),
            "version": env!("CARGO_PKG_VERSION"),
            "image": file_name(&job.layer_file(number, 0)),
            "format": "RGBA8888",
            "size": size(page.size),
            "scale": "1",
            "frameTags": tags,
            "layers": [],
            "slices": [{
                "name": "pivot",
                "keys": [{ "frame": 0, "bounds": rectangle(whole), "pivot": { "x": x, "y": y } }],
            }],
            "inkquad": extras(job, pages.len(), number),
        },
    })
}

fn extras(job: &SheetJob, pages: usize, number: usize) -> Value {
    let pages: Vec<String> = (0..pages).map(|page| file_name(&job.file(page, ".json"))).collect();
    let mut extras =
        json!({ "version": VERSION, "pages": pages, "pixelsPerUnit": job.camera.view.focal_px() });
    for (layer, post) in job.layers.iter().enumerate().skip(1) {
        extras[post.style.shading.show()] = file_name(&job.layer_file(number, layer)).into();
    }
    extras
}

/// Whole milliseconds, rounded so that errors don't add up over a clip.
fn milliseconds(frame: usize, fps: f64) -> u64 {
    let start = |frame: usize| (frame as f64 * 1000.0 / fps).round() as u64;
    start(frame + 1) - start(frame)
}

fn rectangle(Rect { origin: [x, y], size: [w, h] }: Rect) -> Value {
    json!({ "x": x, "y": y, "w": w, "h": h })
}

fn size([w, h]: [u32; 2]) -> Value {
    json!({ "w": w, "h": h })
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
