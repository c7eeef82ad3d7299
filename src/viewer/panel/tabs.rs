//! The panel's tabs: one for each group of settings, with widgets of their own for lists.

use egui::{Button, ScrollArea, Slider, Ui};

use super::rows;
use super::rows::Hints;
use crate::scene::Scene;
use crate::settings::camera::Camera;
use crate::settings::light::{Light, MAX_LIGHTS};
use crate::settings::motion::{Motion, Weight};
use crate::settings::setting::{Settings, Value};
use crate::settings::style::Style;
use crate::setup::framing::compass_of;
use crate::viewer::state::ViewerState;
use crate::viewer::steer::rounded;

const TABS_IN_A_ROW: usize = 5;

/// Every group of the tables, in their order, but with the most used first.
fn titles() -> Vec<&'static str> {
    fn of<T: Settings>() -> impl Iterator<Item = &'static str> {
        T::ALL.iter().map(|setting| setting.group)
    }
    let mut titles: Vec<_> = of::<Style>().chain(of::<Camera>()).chain(of::<Motion>()).collect();
    titles.dedup();
    titles.sort_by_key(|&title| title == "Picture");
    titles
}

pub(super) fn show(ui: &mut Ui, tab: &mut usize, state: &mut ViewerState) {
    let titles = titles();
    for (row, titles) in titles.chunks(TABS_IN_A_ROW).enumerate() {
        ui.columns(TABS_IN_A_ROW, |columns| {
            for (index, (ui, title)) in (row * TABS_IN_A_ROW..).zip(columns.iter_mut().zip(titles))
            {
                let button = Button::selectable(*tab == index, *title);
                if ui.add_sized([ui.available_width(), 20.0], button).clicked() {
                    *tab = index;
                }
            }
        });
    }
    ui.separator();
    let title = titles[*tab];
    ScrollArea::vertical().id_salt(title).auto_shrink(false).show(ui, |ui| page(ui, title, state));
}

fn page(ui: &mut Ui, title: &str, state: &mut ViewerState) {
    let starts = starting_words(state);
    let start = |field: &str| starts.iter().find(|(name, _)| *name == field).map(|it| it.1.clone());
    let hints = Hints { start: &start, radius: state.loaded.framing.extent.radius() };
    let (scene, shot) = (state.loaded.scene(), &mut state.shot);
    rows::group(ui, &mut shot.style, title, &[], &hints);
    let was_portrait = shot.camera.portrait;
    rows::group(ui, &mut shot.camera, title, &["file_camera"], &hints);
    if shot.camera.portrait && !was_portrait {
        (shot.camera.eye, shot.camera.target, shot.camera.file_camera) = (None, None, None);
    }
    rows::group(ui, &mut shot.motion, title, &["animation", "time"], &hints);
    match title {
        "Light" => lights(ui, &mut shot.style, &hints),
        "Camera" => file_cameras(ui, &mut shot.camera, scene),
        "Pose" => {
            let expressions = scene.avatars.iter().flat_map(|avatar| &avatar.expressions);
            let names = expressions.map(|expression| &*expression.name);
            weights(ui, "Expressions", names, &mut shot.motion.expression);
            let morphs = scene.meshes.iter().flat_map(|mesh| mesh.morphs.iter().enumerate());
            let names: Vec<String> = morphs
                .map(
                    |(index, it)| {
                        if it.name.is_empty() { index.to_string() } else { it.name.clone() }
                    },
                )
                .collect();
            weights(ui, "Morph targets", names.iter().map(String::as_str), &mut shot.motion.morph);
        }
        _ => {}
    }
}

/// For unset settings, values that suit this model and view.
fn starting_words(state: &ViewerState) -> Vec<(&'static str, String)> {
    let (Ok(view), shot) = (state.view(), &state.shot) else { return Vec::new() };
    let (scene, extent) = (state.loaded.scene(), &state.loaded.framing.extent);
    let (radius, depth) = (extent.radius(), view.eye.distance(extent.centre()));
    let list = |values: &[f64], scale| {
        values.iter().map(|&value| rounded(value, scale).to_string()).collect::<Vec<_>>().join(",")
    };
    let angles = compass_of(scene, &shot.camera).map(|compass| compass.angles(view.axes().z_axis));
    let middle = extent.centre().dot(view.up);
    let half_height = (extent.max - extent.min).dot(view.up.abs()) / 2.0;
    vec![
        ("line_width", shot.style.line_width_px(shot.size).show()),
        ("fill_size", shot.style.fill_size_px(shot.size).show()),
        ("hull_width", list(&[radius / 100.0], radius)),
        ("fog_range", list(&[depth - radius / 2.0, depth + radius], radius)),
        ("fog_height", list(&[middle, middle - 1.2 * half_height], radius)),
        ("eye", list(&view.eye.to_array(), radius)),
        ("target", list(&view.target.to_array(), radius)),
        ("up", list(&view.up.to_array(), 1.0)),
        ("orbit", list(&angles.unwrap_or_default(), 1000.0)),
        (
            "at",
            list(&(extent.centre() + (view.up + view.axes().z_axis) * radius).to_array(), radius),
        ),
    ]
}

/// Every light, however it was named. Once one is changed, all are given in full.
fn lights(ui: &mut Ui, style: &mut Style, hints: &Hints) {
    let mut shining = style.named_lights().unwrap_or_else(|_| style.light.clone());
    if shining.is_empty() && !style.file_lights {
        shining.push(Light::key());
    }
    let mut edited = shining.clone();
    let mut removed = None;
    for (index, light) in edited.iter_mut().enumerate() {
        ui.separator();
        let remove = |ui: &mut Ui| ui.add_enabled(shining.len() > 1, Button::new("Remove").small());
        let title = |ui: &mut Ui| ui.strong(format!("Light {}", index + 1));
        if egui::Sides::new().show(ui, title, remove).1.clicked() {
            removed = Some(index);
        }
        let unused: &[&str] = if light.at.is_some() { &["dir"] } else { &[] };
        ui.push_id(index, |ui| rows::group(ui, light, "Light", unused, hints));
    }
    removed.map(|index| edited.remove(index));
    ui.separator();
    if ui.add_enabled(edited.len() < MAX_LIGHTS, Button::new("Add a light")).clicked() {
        edited.push(Light { dir: [0.8, 0.1, 0.3], strength: 0.4, casts: false, ..Light::key() });
    }
    if edited != shining {
        (style.light_dir, style.light_at, style.light) = (Vec::new(), Vec::new(), edited);
    }
}

fn file_cameras(ui: &mut Ui, camera: &mut Camera, scene: &Scene) {
    if scene.cameras.is_empty() {
        return;
    }
    let name = |(index, name): (usize, &String)| {
        if name.is_empty() { index.to_string() } else { name.clone() }
    };
    let names: Vec<_> =
        scene.cameras.iter().map(|stored| &stored.name).enumerate().map(name).collect();
    rows::labelled(ui, "File camera", camera.file_camera.is_some(), |ui| {
        if let Some(index) =
            rows::choose(ui, camera.file_camera.as_deref().unwrap_or("none"), &names)
        {
            *camera = Camera { file_camera: Some(names[index].clone()), ..Camera::default() };
        }
    });
}

/// A slider for each name. A weight that returns to zero stays listed, to overrule the file's own.
fn weights<'a>(
    ui: &mut Ui,
    title: &str,
    names: impl Iterator<Item = &'a str>,
    set: &mut Vec<Weight>,
) {
    let mut seen = std::collections::HashSet::new();
    for (index, name) in names.filter(|&name| seen.insert(name)).enumerate() {
        if index == 0 {
            ui.separator();
            ui.strong(title);
        }
        let place = set.iter().position(|weight| weight.name == name);
        let mut weight = place.map_or(0.0, |place| set[place].weight);
        rows::labelled(ui, name, weight != 0.0, |ui| {
            rows::fit_slider(ui);
            let slider = Slider::new(&mut weight, 0.0..=1.0).clamping(egui::SliderClamping::Edits);
            if ui.add(slider).changed() {
                match place {
                    Some(place) => set[place].weight = weight,
                    None => set.push(Weight::new(name, weight)),
                }
            }
        });
    }
}
