//! The panel at the window's right, and what floats over the picture.

mod floating;
mod rows;
mod tabs;

use egui::{Button, Color32, Label, Margin, RichText, Slider, Ui, vec2};

pub(super) use self::floating::{keys, messages};
use super::input::Action;
use super::loading::short_name;
use super::session::Session;
use crate::settings::style::Style;

/// In points.
const WIDTH: f32 = 320.0;
const ROOM_FOR_TIMES: f32 = 200.0;
const TIME_ROW: f32 = 15.0;
const ACCENT: Color32 = Color32::from_rgb(0xff, 0xbe, 0x5c);
const FILL: Color32 = Color32::from_rgb(0x22, 0x20, 0x28);

pub(super) fn dress(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = vec2(6.0, 4.0);
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.interaction.selectable_labels = false;
        // Both would draw frames that show nothing new.
        style.animation_time = 0.0;
        style.visuals.text_cursor.blink = false;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill) = (FILL, FILL);
        visuals.slider_trailing_fill = true;
        visuals.selection.bg_fill = Color32::from_rgb(0x8a, 0x5c, 0x1c);
        visuals.selection.stroke.color = Color32::WHITE;
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(0xc8);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(0xe0);
        visuals.widgets.inactive.bg_fill = Color32::from_rgb(0x3c, 0x39, 0x46);
        visuals.widgets.inactive.weak_bg_fill = visuals.widgets.inactive.bg_fill;
    });
}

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
        session: &mut Session,
        times: &[(&str, f64)],
        actions: &mut Vec<Action>,
    ) {
        if self.hidden || ui.available_width() < 1.5 * WIDTH {
            return;
        }
        let frame = egui::Frame::new().fill(FILL).inner_margin(Margin::symmetric(10, 8));
        let panel = egui::Panel::right("panel").resizable(false).show_separator_line(false);
        panel.exact_size(WIDTH).frame(frame).show(ui, |ui| {
            heading(ui, session, actions);
            buttons(ui, actions);
            ui.separator();
            ui.push_id("open", |ui| open_row(ui, actions));
            ui.push_id("style", |ui| style_row(ui, session, actions));
            ui.push_id("clips", |ui| clip_rows(ui, session, actions));
            ui.separator();
            let footer = egui::Frame::new().inner_margin(Margin { top: 6, ..Margin::ZERO });
            let footer = egui::Panel::bottom("passes").resizable(false).frame(footer);
            // Left to size itself, it would be a frame late, and a still scene has no next frame.
            let footer = footer.exact_size(8.0 + TIME_ROW * (times.len() / 2 + 1) as f32);
            if ui.available_height() > ROOM_FOR_TIMES {
                footer.show(ui, |ui| pass_times(ui, times));
            }
            tabs::show(ui, &mut self.tab, session);
        });
    }
}

fn heading(ui: &mut Ui, session: &Session, actions: &mut Vec<Action>) {
    let scene = session.subject.scene();
    let name = RichText::new(short_name(session.subject.input())).size(17.0).color(Color32::WHITE);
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

fn style_row(ui: &mut Ui, session: &Session, actions: &mut Vec<Action>) {
    let shown = session.style_source.as_ref().map(|source| short_name(&source.name));
    let names = Style::NAMES;
    rows::labelled(ui, "Style", false, |ui| {
        let chosen = rows::choose(ui, shown.as_deref().unwrap_or("as opened"), names);
        actions.extend(chosen.map(|index| Action::UseStyle(names[index].into())));
    });
}

fn clip_rows(ui: &mut Ui, session: &mut Session, actions: &mut Vec<Action>) {
    let clips = session.subject.scene().clips.iter().enumerate();
    let names = clips.map(|(index, clip)| format!("{index}  {}", clip.name));
    let names: Vec<String> = ["at rest".to_owned()].into_iter().chain(names).collect();
    if names.len() == 1 {
        return;
    }
    let clip = session.clip().map(|(index, clip)| (index, clip.duration));
    rows::labelled(ui, "Clip", false, |ui| {
        let shown = &names[clip.map_or(0, |(index, _)| index + 1)];
        if let Some(chosen) = rows::choose(ui, shown, &names) {
            session.choose_clip(chosen.checked_sub(1));
        }
    });
    let Some((_, duration)) = clip else { return };
    ui.horizontal(|ui| {
        let verb = if session.playing { "Pause" } else { "Play" };
        if ui.add_sized([52.0, 18.0], Button::new(verb)).clicked() {
            actions.push(Action::PlayOrPause);
        }
        let mut time = session.shot.motion.time.unwrap_or(0.0);
        rows::fit_slider(ui);
        let slider = Slider::new(&mut time, 0.0..=duration).clamping(egui::SliderClamping::Edits);
        let slider = ui.add(slider.custom_formatter(|time, _| format!("{time:.2}")));
        if slider.changed() {
            session.shot.motion.time = Some(time);
            session.playing = false;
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
            egui::Sides::new().show(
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
        let shown = [1, 999, 1000, 12_345_678].map(|count| super::counted(count, "edge"));
        assert_eq!(shown, ["1 edge", "999 edges", "1,000 edges", "12,345,678 edges"]);
    }
}
