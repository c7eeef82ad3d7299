//! A second driver's pictures, and what is said when there is no good driver.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use image::RgbaImage;

const SWIFTSHADER: &str = "/usr/lib/chromium/vk_swiftshader_icd.json";

pub(crate) fn lavapipe() -> PathBuf {
    format!("/usr/share/vulkan/icd.d/lvp_icd.{}.json", std::env::consts::ARCH).into()
}

/// The picture, or else what the program said as it failed.
fn render(line: &str, variable: &str, value: impl AsRef<OsStr>) -> Result<RgbaImage, String> {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_inkquad"));
    command.args(["render", "-o", "out.png", "--size", "320x240", "--validate"]);
    command.args(line.split(' ')).current_dir(&folder);
    let output = command.env_remove("VK_DRIVER_FILES").env(variable, value).output().unwrap();
    if output.status.success() {
        return Ok(image::open(folder.path().join("out.png")).unwrap().into_rgba8());
    }
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    Err(String::from_utf8(output.stderr).unwrap())
}

#[test]
fn swiftshader_s_pictures_match_lavapipe_s() {
    for line in [
        "demo",
        "teapot --style plain",
        "mascot --time 0.3 --ground --light-at 2,4,3",
        "torus --outline hull --shading phong --ortho --background transparent --ground",
        "demo --style manga --hidden-lines dashed --msaa 1",
    ] {
        let [first, second] = [&lavapipe(), Path::new(SWIFTSHADER)]
            .map(|driver| render(line, "VK_ICD_FILENAMES", driver).unwrap());
        let pairs = first.pixels().zip(second.pixels());
        let differences: Vec<u8> = pairs
            .map(|(a, b)| (0..4).fold(0, |most, channel| a[channel].abs_diff(b[channel]).max(most)))
            .collect();
        let count = differences.len() as f64;
        let mean = differences.iter().copied().map(f64::from).sum::<f64>() / count;
        let far_off = differences.iter().filter(|&&levels| levels > 8).count() as f64 / count;
        assert!(mean <= 0.5 && far_off <= 0.005, "{line}: mean {mean}, {far_off} far off");
    }
}

#[test]
fn no_loader_no_driver_and_an_old_driver_each_say_what_to_install() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("libvulkan.so.1"), "").unwrap();
    for (variable, value, cause) in [
        ("LD_LIBRARY_PATH", folder.path().to_owned(), "no Vulkan loader"),
        ("VK_ICD_FILENAMES", folder.path().join("none.json"), "no usable Vulkan driver"),
        ("INKQUAD_FORCE", "too-old".into(), "lacks Vulkan 1.3"),
    ] {
        let said = render("box", variable, value).unwrap_err();
        assert!(said.contains(cause) && said.contains("apt install"), "{said}");
    }
}
