//! MP4 from builds of ffmpeg that have other encoders, played by a script.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::Folder;

/// Writes an MP4 with an ffmpeg that lists `listed`, of which `working` work. Gives the arguments
/// that the file was encoded with, or else the message.
fn encode(listed: &[&str], working: &str) -> Result<String, String> {
    let line = |name: &&str| format!("echo ' V....D {name}  An encoder (codec h264)'\n");
    let script = format!(
        "#!/bin/sh\ncase \"$*\" in\n*-encoders*) echo ' V.S... mpeg4  MPEG-4 part 2'\n{};;\n\
         *'-c:v {working} '*) cat >/dev/null; for last; do :; done\n\
         [ \"$last\" = - ] || echo \"$*\" >\"${{last#file:}}\";;\n*) echo 'No device' >&2; exit 1;;\nesac\n",
        listed.iter().map(line).collect::<String>()
    );
    let folder = Folder::new();
    folder.write("bin/ffmpeg", script);
    fs::set_permissions(folder.path("bin/ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:/usr/bin:/bin", folder.path("bin").display());
    let mut command = folder.command("render box --size 16 --turntable 2 -o a.mp4");
    let output = command.env("PATH", path).output().unwrap();
    if output.status.success() {
        return Ok(String::from_utf8(folder.read("a.mp4")).unwrap());
    }
    assert_eq!(folder.names(""), ["bin"]);
    Err(String::from_utf8(output.stderr).unwrap())
}

#[test]
fn mp4_asks_for_the_best_h264_encoder_that_works() {
    let all = ["h264_nvenc", "h264_videotoolbox", "libopenh264", "libx264"];
    assert!(encode(&all, "libx264").unwrap().contains("-c:v libx264 -crf 16"));
    for working in ["libopenh264", "h264_videotoolbox"] {
        let arguments = encode(&all[..3], working).unwrap();
        assert!(arguments.contains(&format!("-c:v {working} -b:v")) && !arguments.contains("-crf"));
    }
}

#[test]
fn without_one_there_is_an_error_and_no_file() {
    assert!(encode(&[], "mpeg4").unwrap_err().contains("this ffmpeg has no H.264 encoder; "));
    let said = encode(&["h264_nvenc", "h264_vaapi"], "mpeg4").unwrap_err();
    assert!(said.contains("that works here (of h264_nvenc, h264_vaapi)"), "{said}");
}
