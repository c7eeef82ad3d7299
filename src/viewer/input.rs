//! What the keys and the pointer do.

use std::path::PathBuf;

use egui::{Key, Modifiers, PointerButton, Response};
use glam::DVec2;

use super::steer::Steering;

const DEGREES_PER_POINT: f64 = 0.4;
const ZOOM_PER_POINT: f64 = 0.003;
/// An arrow key turns this far at a tap, and then this far a second while it is held.
const TAP_DEGREES: f64 = 3.0;
const HELD_DEGREES: f64 = 80.0;

/// Something asked for by a key or a button.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    Open(PathBuf),
    UseStyle(PathBuf),
    Reload,
    Steer(Steering),
    Frame,
    ToggleOrtho,
    NextDebugView,
    PlayOrPause,
    StepFrames(f64),
    StepClips(isize),
    SavePicture,
    SaveStyle,
    CopyCommand,
    Capture,
    TogglePanel,
    ToggleKeys,
}

pub(super) const POINTER_HELP: [(&str, &str); 6] = [
    ("Drag", "Orbit"),
    ("Right, middle or Shift drag", "Pan"),
    ("Wheel, pinch, + and -", "Zoom"),
    ("Left and Right", "Orbit"),
    ("Up and Down", "Raise and lower the camera"),
    ("Esc", "Quit"),
];

/// Each key, its name in the list of keys, and what it does.
pub(super) const KEYS: [(Key, &str, Action, &str); 16] = [
    (Key::F, "F", Action::Frame, "Frame the model again"),
    (Key::O, "O", Action::ToggleOrtho, "Perspective or orthographic"),
    (Key::D, "D", Action::NextDebugView, "Next debug view"),
    (Key::Space, "Space", Action::PlayOrPause, "Play or pause"),
    (Key::Comma, "Comma", Action::StepFrames(-1.0), "One frame back"),
    (Key::Period, "Period", Action::StepFrames(1.0), "One frame on"),
    (Key::N, "N", Action::StepClips(1), "Next clip"),
    (Key::B, "B", Action::StepClips(-1), "Previous clip"),
    (Key::P, "P", Action::SavePicture, "Save the picture"),
    (Key::S, "S", Action::SaveStyle, "Save the look as a style file"),
    (Key::C, "C", Action::CopyCommand, "Copy the render command"),
    (Key::R, "R", Action::Reload, "Load the model again"),
    (Key::F12, "F12", Action::Capture, "Capture a frame for RenderDoc"),
    (Key::U, "U", Action::TogglePanel, "Hide or show the panel"),
    (Key::H, "H", Action::ToggleKeys, "List the keys"),
    (Key::F1, "F1", Action::ToggleKeys, "List the keys"),
];

/// The actions of the keys pressed since the last frame, unless they went into a field.
pub(super) fn pressed(context: &egui::Context) -> Vec<Action> {
    if context.text_edit_focused() {
        return Vec::new();
    }
    let on_a_widget = context.egui_wants_keyboard_input();
    let action_of = |event: &egui::Event| {
        let egui::Event::Key { key, pressed: true, repeat, modifiers, .. } = event else {
            return None;
        };
        let (_, _, action, _) = KEYS.iter().find(|(bound, ..)| bound == key)?;
        let taken = modifiers.command || modifiers.alt || on_a_widget && *key == Key::Space;
        (!taken && (!repeat || matches!(action, Action::StepFrames(_)))).then(|| action.clone())
    };
    context.input(|input| input.events.iter().filter_map(action_of).collect())
}

/// How the camera moves in this frame. `picture` is the widget that covers the picture.
pub(super) fn steering(picture: &Response) -> Steering {
    let context = &picture.ctx;
    let drag = DVec2::new(picture.drag_delta().x.into(), picture.drag_delta().y.into());
    let mut steering = Steering::default();
    if picture.dragged_by(PointerButton::Primary) && !context.input(|input| input.modifiers.shift) {
        steering.orbit = DVec2::new(-drag.x, drag.y) * DEGREES_PER_POINT;
    } else {
        steering.pan = drag * f64::from(context.pixels_per_point());
    }
    let (hovered, keys_are_free) = (picture.hovered(), !context.egui_wants_keyboard_input());
    let held = context.input(|input| {
        if hovered {
            steering.zoom = f64::from(input.smooth_scroll_delta.y) * ZOOM_PER_POINT
                + f64::from(input.zoom_delta()).ln();
        }
        let mut held = false;
        let mut travel = |key| {
            let is_tap = |event: &&egui::Event| {
                matches!(event, egui::Event::Key { key: it, pressed: true, repeat: false, .. } if *it == key)
            };
            if !keys_are_free || !input.modifiers.matches_logically(Modifiers::NONE) {
                return 0.0;
            }
            held |= input.key_down(key);
            let seconds = if input.key_down(key) { input.stable_dt.min(0.25) } else { 0.0 };
            let taps = input.events.iter().filter(is_tap).count() as f64;
            taps * TAP_DEGREES + f64::from(seconds) * HELD_DEGREES
        };
        steering.orbit.x += travel(Key::ArrowRight) - travel(Key::ArrowLeft);
        steering.orbit.y += travel(Key::ArrowUp) - travel(Key::ArrowDown);
        steering.zoom += (travel(Key::Plus) + travel(Key::Equals) - travel(Key::Minus)) / 60.0;
        held
    });
    if held {
        context.request_repaint();
    }
    steering
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_every_key() {
        let manual = include_str!("../../docs/viewer.md");
        let keys = KEYS.iter().map(|&(_, name, _, help)| (name, help));
        for (name, help) in keys.chain(POINTER_HELP) {
            assert!(manual.contains(&format!("| {name} | {help} |")), "{name}: {help}");
        }
    }
}
