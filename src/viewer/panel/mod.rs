//! The panel at the window's right, and what floats over the picture.

mod floating;
mod rows;
mod tabs;
mod theme;

use egui::{Button, Color32, Label, Margin, RichText, Slider, Ui, vec2};

pub(super) use self::floating::{keys, messages};
pub(super) use self::theme::apply_theme;
use self::theme::{ACCENT, FILL};
use super::input::Action;
use super::loading::short_name;
use super::state::ViewerState;
use crate::settings::style::Style;

/// In points.
const WIDTH: f32 = 320.0;
const ROOM_FOR_TIMES: f32 = 200.0;
const TIME_ROW: f32 = 15.0;

#[derive(Default)]
pub(super) struct Panel {
    pub(super) hidden: bool,
    tab: usize,
}

impl Panel {
    /// Takes its room from `ui`, unless that would leave too little for the picture.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        state: &mut ViewerState,
        times: &[(&str, f64)],
        actions: &mut Vec<Action>,
    ) {
        if self.hidden || ui.available_width() < 1.5 * WIDTH {
            return;
        }
        let frame = egui::Frame::new().fill(FILL).inner_margin(Margin::symmetric(10, 8));
        let panel = egui::Panel::right("panel").resizable(false).show_separator_line(false);
        panel.exact_size(WIDTH).frame(frame).show(ui, |ui| {
            heading(ui, state, actions);
            buttons(ui, actions);
            ui.separator();
            ui.push_id("open", |ui| open_row(ui, actions));
            ui.push_id("style", |ui| style_row(ui, state, actions));
            ui.push_id("clips", |ui| clip_rows(ui, state, actions));
            ui.separator();
            let footer = egui::Frame::new().inner_margin(Margin { top: 6, ..Margin::ZERO });
            let footer = egui::Panel::bottom("passes").resizable(false).frame(footer);
            // Left to size itself, it would be a frame late, and a still scene has no next frame.
            let footer = footer.exact_size(8.0 + TIME_ROW * (times.len() / 2 + 1) as f32);
            if ui.available_height() > ROOM_FOR_TIMES {
                footer.show(ui, |ui| pass_times(ui, times));
            }
            tabs::show(ui, &mut self.tab, state);
        });
    }
}

fn heading(ui: &mut Ui, state: &ViewerState, actions: &mut Vec<Action>) {
    let scene = state.loaded.scene();
    let name = RichText::new(short_name(state.loaded.input())).size(17.0).color(Color32::WHITE);
    ui.add(Label::new(name).truncate());
    ui.horizontal(|ui| {
        let triangles = scene.instances().map(|(_, mesh)| scene.meshes[mesh].triangles.len());
        ui.weak(counted(triangles.sum(), "triangle"));
        if !scene.warnings.is_empty() {
            let count = RichText::new(counted(scene.warnings.len(), "warning")).color(ACCENT);
            ui.label(count).on_hover_text(scene.warnings.join("\n"));
        }
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if ui.add(Button::new("Keys (H)").small()).clicked() {
                actions.push(Action::ToggleKeys);
            }
        });
    });
}

/// Such as `12,345 triangles`.
fn counted(count: usize, thing: &str) -> String {
    let mut digits = count.to_string();
    for end in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(end, ',');
    }
    format!("{digits} {thing}{}", if count == 1 { "" } else { "s" })
}

fn buttons(ui: &mut Ui, actions: &mut Vec<Action>) {
    let buttons = [
        ("Save picture", Action::SavePicture),
        ("Save style", Action::SaveStyle),
        ("Copy command", Action::CopyCommand),
    ];
    ui.columns(buttons.len(), |columns| {
        for (ui, (name, action)) in columns.iter_mut().zip(buttons) {
            ui.spacing_mut().button_padding.x = 0.0;
            if ui.add_sized([ui.available_width(), 24.0], Button::new(name).truncate()).clicked() {
                actions.push(action);
            }
        }
    });
}

fn open_row(ui: &mut Ui, actions: &mut Vec<Action>) {
    rows::labelled(ui, "Open", false, |ui| {
        let path = rows::entered_text(ui, "", "drop a file, or type its path");
        actions.extend(path.map(|path| Action::Open(path.trim().into())));
    });
}

fn style_row(ui: &mut Ui, state: &ViewerState, actions: &mut Vec<Action>) {
    let selected = state.style_source.as_ref().map(|source| short_name(&source.name));
    let names = Style::NAMES;
    rows::labelled(ui, "Style", false, |ui| {
        let chosen = rows::choose(ui, selected.as_deref().unwrap_or("as opened"), names);
        actions.extend(chosen.map(|index| Action::UseStyle(names[index].into())));
    });
}

fn clip_rows(ui: &mut Ui, state: &mut ViewerState, actions: &mut Vec<Action>) {
    let clips = state.loaded.scene().clips.iter().enumerate();
    let names = clips.map(|(index, clip)| format!("{index}  {}", clip.name));
    let names: Vec<String> = ["at rest".to_owned()].into_iter().chain(names).collect();
    if names.len() == 1 {
        return;
    }
    let clip = state.clip().map(|(index, clip)| (index, clip.duration));
    rows::labelled(ui, "Clip", false, |ui| {
        let selected = &names[clip.map_or(0, |(index, _)| index + 1)];
        if let Some(chosen) = rows::choose(ui, selected, &names) {
            state.choose_clip(chosen.checked_sub(1));
        }
    });
    let Some((_, duration)) = clip else { return };
    ui.horizontal(|ui| {
        let verb = if state.playing { "Pause" } else { "Play" };
        if ui.add_sized([52.0, 18.0], Button::new(verb)).clicked() {
            actions.push(Action::PlayOrPause);
        }
        let mut time = state.shot.motion.time.unwrap_or(0.0);
        rows::fit_slider(ui);
        let slider = Slider::new(&mut time, 0.0..=duration).clamping(egui::SliderClamping::Edits);
        let slider = ui.add(slider.custom_formatter(|time, _| format!("{time:.2}")));
        if slider.changed() {
            state.shot.motion.time = Some(time);
            state.playing = false;
        }
    });
}

fn pass_times(ui: &mut Ui, times: &[(&str, f64)]) {
    let total: f64 = times.iter().map(|(_, ms)| ms).sum();
    let total = [("all passes", total)];
    let cells = times.iter().chain(total.iter().filter(|_| !times.is_empty()));
    ui.spacing_mut().item_spacing = vec2(18.0, 0.0);
    ui.spacing_mut().interact_size.y = TIME_ROW;
    ui.columns(2, |columns| {
        for (index, (name, ms)) in cells.enumerate() {
            let ui = &mut columns[usize::from(index > times.len() / 2)];
            let small = |text: &str| RichText::new(text).size(11.5);
            egui::Sides::new().spacing(2.0).show(
                ui,
                |ui| ui.label(small(name).weak()),
                |ui| ui.label(small(&format!("{ms:.2} ms"))),
            );
        }
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn counts_have_commas_and_plurals() {
        let texts = [1, 999, 1000, 12_345_678].map(|count| super::counted(count, "edge"));
        assert_eq!(texts, ["1 edge", "999 edges", "1,000 edges", "12,345,678 edges"]);
    }
}
