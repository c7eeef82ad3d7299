//! The panel's colours and spacing.

use egui::{Color32, vec2};

pub(super) const ACCENT: Color32 = Color32::from_rgb(0xff, 0xbe, 0x5c);
pub(super) const FILL: Color32 = Color32::from_rgb(0x22, 0x20, 0x28);

pub(crate) fn apply_theme(context: &egui::Context) {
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
