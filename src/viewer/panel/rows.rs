//! One row of the panel for each setting, made from its entry in the tables.

use egui::color_picker::{Alpha, color_edit_button_hsva};
use egui::ecolor::Hsva;
use egui::{
    Align, ComboBox, DragValue, Label, Layout, RichText, Sense, Slider, TextEdit, Ui, vec2,
};

use super::theme::ACCENT;
use crate::raster::color::Color;
use crate::settings::setting::{Kind, Setting, Settings, Value};
use crate::viewer::steer::rounded;

const LABEL_WIDTH: f32 = 112.0;
const NUMBER_WIDTH: f32 = 48.0;

/// What rows need to know of the scene.
pub(super) struct Hints<'a> {
    /// The word that a setting starts from when it is switched from automatic to set.
    pub(super) start: &'a dyn Fn(&str) -> Option<String>,
    /// The model's size, which sets how fast lengths are dragged.
    pub(super) radius: f64,
}

/// The rows of one group, but for lists and `skipped`, which need widgets of their own.
pub(super) fn group<T: Settings>(
    ui: &mut Ui,
    target: &mut T,
    group: &str,
    skipped: &[&str],
    hints: &Hints,
) {
    let is_listed =
        |it: &&Setting<T>| it.group == group && !it.repeats && !skipped.contains(&it.field);
    for setting in T::ALL.iter().filter(is_listed) {
        ui.push_id(setting.field, |ui| row(ui, target, setting, hints));
    }
}

/// A name on the left and `add`'s widgets on the right. Returns the name's response.
pub(super) fn labelled(
    ui: &mut Ui,
    name: &str,
    changed: bool,
    add: impl FnOnce(&mut Ui),
) -> egui::Response {
    let text = if changed { RichText::new(name).color(ACCENT) } else { RichText::new(name) };
    let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
    let line = ui.horizontal(|ui| {
        let cell = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(Label::new(text).truncate().sense(Sense::CLICK))
        });
        add(ui);
        cell.inner
    });
    line.inner
}

/// Makes the next slider, with its number, fill the rest of the row.
pub(super) fn fit_slider(ui: &mut Ui) {
    ui.spacing_mut().interact_size.x = NUMBER_WIDTH;
    let rest = ui.available_width() - NUMBER_WIDTH - ui.spacing().item_spacing.x;
    ui.spacing_mut().slider_width = rest.max(20.0);
}

/// A drop-down list that fills the rest of the row. Returns the index that was clicked.
pub(super) fn choose(ui: &mut Ui, selected: &str, names: &[impl AsRef<str>]) -> Option<usize> {
    let mut chosen = None;
    let list = ComboBox::from_id_salt("choice").width(ui.available_width()).height(400.0);
    list.truncate().selected_text(selected).show_ui(ui, |ui| {
        for (index, name) in names.iter().map(AsRef::as_ref).enumerate() {
            if ui.selectable_label(name == selected, name).clicked() {
                chosen = Some(index);
            }
        }
    });
    chosen
}

/// A field whose text counts only once it is entered, so that half a path is never opened.
pub(super) fn entered_text(ui: &mut Ui, current: &str, hint: &str) -> Option<String> {
    let id = ui.id().with("draft");
    let mut text = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| current.to_owned());
    let field = TextEdit::singleline(&mut text).hint_text(hint).desired_width(f32::INFINITY);
    let field = ui.add(field);
    if field.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text.clone()));
    } else {
        ui.data_mut(|data| data.remove::<String>(id));
    }
    let cancelled = ui.input(|input| input.key_pressed(egui::Key::Escape));
    (field.lost_focus() && !cancelled && text != current).then_some(text)
}

fn row<T: Settings>(ui: &mut Ui, target: &mut T, setting: &Setting<T>, hints: &Hints) {
    let (words, default) = ((setting.words)(target), (setting.words)(&T::default()));
    let mut name = setting.field.replace('_', " ");
    let capitals = if ["fov", "fps", "msaa"].contains(&setting.field) { name.len() } else { 1 };
    name[..capitals].make_ascii_uppercase();
    let mut edited = None;
    let label = labelled(ui, &name, words != default, |ui| {
        edited = editor(ui, setting, words.first().map(String::as_str), hints);
    });
    let help =
        format!("{}.\n--{}. Click the name for the default.", setting.help(), setting.name());
    if label.on_hover_text(help).clicked() {
        edited = Some(default);
    }
    if let Some(words) = edited {
        // A value that the setting refuses leaves the old one in place.
        let _ = setting.set(target, &words);
    }
}

/// Returns the setting's new words if it was changed.
fn editor<T: Settings>(
    ui: &mut Ui,
    setting: &Setting<T>,
    word: Option<&str>,
    hints: &Hints,
) -> Option<Vec<String>> {
    let pick = |ui: &mut Ui, names: &[&str]| {
        choose(ui, word.unwrap_or("auto"), names).map(|index| names[index].to_owned())
    };
    let edited = match setting.kind {
        Kind::Switch if setting.optional => pick(ui, &["auto", "on", "off"]),
        Kind::Switch => {
            let mut on = word == Some("on");
            ui.add(egui::Checkbox::without_text(&mut on)).changed().then(|| on.show())
        }
        Kind::Choice(names) => pick(ui, names),
        Kind::Path | Kind::Text => entered_text(ui, word.unwrap_or_default(), "none"),
        Kind::Integer | Kind::Number | Kind::Numbers(_) | Kind::Color => {
            let mut set = word.is_some();
            if setting.optional && ui.add(egui::Checkbox::without_text(&mut set)).changed() {
                return Some(set.then(|| first_word(setting, hints)).into_iter().collect());
            }
            match (word, setting.kind) {
                (None, _) => {
                    ui.weak(if setting.hint.ends_with("off") { "off" } else { "not set" });
                    None
                }
                (Some(word), Kind::Color) => color(ui, word, setting.hint != "#rrggbb"),
                (Some(word), _) => numbers(ui, word, setting, hints.radius),
            }
        }
    };
    edited.map(|word| vec![word])
}

fn first_word<T: Settings>(setting: &Setting<T>, hints: &Hints) -> String {
    let known = (hints.start)(setting.field).or_else(|| (setting.words)(&T::default()).pop());
    known.unwrap_or_else(|| match setting.kind {
        Kind::Color => "#d8dee9".into(),
        Kind::Numbers(count) => vec!["1"; count].join(","),
        _ => setting.range.as_ref().map_or(1.0, |range| range.start().max(1.0)).to_string(),
    })
}

fn color(ui: &mut Ui, word: &str, has_alpha: bool) -> Option<String> {
    let Color(rgba) = Color::parse(word).ok()?;
    // Bytes lose a grey's hue, so the picker's own state is kept while it still matches.
    let id = ui.id().with("picked");
    let kept = ui.data(|data| data.get_temp::<Hsva>(id));
    let kept = kept.filter(|kept| kept.to_srgba_unmultiplied() == rgba);
    let mut picked = kept.unwrap_or_else(|| Hsva::from_srgba_unmultiplied(rgba));
    let alpha = if has_alpha { Alpha::OnlyBlend } else { Alpha::Opaque };
    let changed = color_edit_button_hsva(ui, &mut picked, alpha).changed();
    ui.data_mut(|data| data.insert_temp(id, picked));
    let typed = entered_text(ui, word, "");
    changed.then(|| Color(picked.to_srgba_unmultiplied()).show()).or(typed)
}

fn numbers<T>(ui: &mut Ui, word: &str, setting: &Setting<T>, radius: f64) -> Option<String> {
    let mut values: Vec<f64> = word.split(',').filter_map(|part| part.parse().ok()).collect();
    let before = values.clone();
    match (setting.range.clone().filter(|range| *range.end() <= 1e4), values.as_mut_slice()) {
        (Some(range), [value]) => {
            fit_slider(ui);
            let wide = *range.end() > 10.0 && !setting.hint.starts_with("DEG");
            let slider = Slider::new(value, range).logarithmic(wide).smallest_positive(0.25);
            let slider = slider.clamping(egui::SliderClamping::Edits).max_decimals(3);
            ui.add(if setting.kind == Kind::Integer { slider.integer() } else { slider });
        }
        (_, values) => {
            let scale = match setting.field {
                "dir" | "up" => 1.0,
                "orbit" => 100.0,
                _ => radius,
            };
            let gaps = ui.spacing().item_spacing.x * (values.len() as f32 - 1.0);
            let size = vec2((ui.available_width() - gaps) / values.len() as f32, 18.0);
            ui.spacing_mut().button_padding.x = 1.0;
            for value in values {
                let brief = |value, _| rounded(value, scale * 1000.0).to_string();
                let field = DragValue::new(value).speed(scale / 200.0).custom_formatter(brief);
                ui.add_sized(size, field);
            }
        }
    }
    (values != before).then(|| values.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
}
