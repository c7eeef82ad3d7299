//! What floats over the picture: progress, remarks, errors and the list of keys.

use std::time::Duration;

use egui::{Align2, Area, Color32, Frame, Grid, Id, ProgressBar, Rect, RichText, Ui, vec2};

use super::theme::ACCENT;
use crate::viewer::input::{KEYS, POINTER_HELP};
use crate::viewer::notices::Notices;

const ERROR: Color32 = Color32::from_rgb(0xff, 0x9a, 0x8c);
/// Slow enough to leave the processor to the loader.
const PROGRESS_TICK: Duration = Duration::from_millis(250);

/// A card at one edge of `picture`.
fn card(ui: &Ui, name: &str, picture: Rect, align: Align2, add: impl FnOnce(&mut Ui)) {
    let place = align.pos_in_rect(&picture.shrink(12.0));
    Area::new(Id::new(name)).fixed_pos(place).pivot(align).show(ui.ctx(), |ui| {
        Frame::popup(ui.style()).inner_margin(10).show(ui, |ui| {
            ui.set_max_width((picture.width() - 48.0).clamp(100.0, 640.0));
            add(ui);
        });
    });
}

/// `loading` is what is being done, and the fraction of the load that is behind it.
pub(crate) fn messages(
    ui: &Ui,
    picture: Rect,
    notices: &mut Notices,
    loading: Option<(String, f32)>,
) {
    if notices.error.is_some() || notices.obstacle.is_some() {
        card(ui, "errors", picture, Align2::LEFT_TOP, |ui| {
            for text in notices.obstacle.iter().chain(&notices.error) {
                ui.colored_label(ERROR, text);
            }
            if notices.error.is_some() && ui.button("Dismiss").clicked() {
                notices.error = None;
            }
        });
    }
    if let Some((text, done)) = loading {
        card(ui, "loading", picture, Align2::CENTER_BOTTOM, |ui| {
            let dots = ".".repeat(1 + (ui.input(|input| input.time) * 4.0) as usize % 3);
            ui.set_width(280.0);
            ui.add(egui::Label::new(format!("{text}{dots}")).truncate());
            ui.add(ProgressBar::new(done).desired_height(6.0).fill(ACCENT));
        });
        ui.ctx().request_repaint_after(PROGRESS_TICK);
    } else if let Some((text, left)) = notices.remark() {
        card(ui, "remark", picture, Align2::LEFT_BOTTOM, |ui| drop(ui.label(text)));
        ui.ctx().request_repaint_after(left + PROGRESS_TICK);
    }
}

pub(crate) fn keys(ui: &Ui, picture: Rect) {
    card(ui, "keys", picture, Align2::CENTER_CENTER, |ui| {
        Grid::new("keys").spacing(vec2(24.0, 3.0)).show(ui, |ui| {
            let keys = KEYS.iter().map(|&(_, name, _, help)| (name, help));
            for (name, help) in POINTER_HELP.into_iter().chain(keys) {
                ui.label(RichText::new(name).color(ACCENT));
                ui.label(help);
                ui.end_row();
            }
        });
    });
}
