//! Keeps the tables in docs/command-line.md true to the program.

use std::fmt::Write as _;

use clap::{Arg, Command};

const MARK: &str = "<!-- The rest is written by `UPDATE_DOCS=1 cargo test --lib manual`. -->\n";

fn table<'a>(args: impl Iterator<Item = &'a Arg>) -> String {
    let mut text = "| Argument | Meaning |\n|---|---|\n".to_owned();
    for arg in args {
        let mut words: Vec<String> = arg.get_short().iter().map(|it| format!("-{it},")).collect();
        words.extend(arg.get_long().map(|long| format!("--{long}")));
        if arg.get_action().takes_values() {
            let name = arg.get_value_names().map_or(arg.get_id().as_str(), |names| &names[0]);
            words.push(if arg.is_require_equals_set() { format!("[{name}]") } else { name.into() });
        }
        let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
        let [words, help] = [words.join(" "), help].map(|cell| cell.replace('|', r"\|"));
        writeln!(text, "| `{words}` | {help} |").unwrap();
    }
    text
}

fn tables(program: &Command) -> String {
    let mut text = "\n## Shared flags\n".to_owned();
    let mut headings: Vec<&str> = Vec::new();
    for heading in program.get_arguments().filter_map(Arg::get_help_heading) {
        if !headings.contains(&heading) {
            headings.push(heading);
            let args =
                program.get_arguments().filter(|arg| arg.get_help_heading() == Some(heading));
            write!(text, "\n### {heading}\n\n{}", table(args)).unwrap();
        }
    }
    text += "\n## Commands\n";
    let is_shared = |arg: &&Arg| {
        let same =
            |shared: &Arg| shared.get_id() == arg.get_id() && shared.get_help() == arg.get_help();
        program.get_arguments().any(same)
    };
    for command in program.get_subcommands() {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        write!(text, "\n### inkquad {}\n\n{about}.", command.get_name()).unwrap();
        let (shared, own): (Vec<_>, Vec<_>) = command.get_arguments().partition(is_shared);
        let mut groups = headings.clone();
        groups.retain(|&group| shared.iter().any(|arg| arg.get_help_heading() == Some(group)));
        if !groups.is_empty() {
            write!(text, " It takes shared flags from {}.", groups.join(", ")).unwrap();
        }
        text += "\n";
        if !own.is_empty() {
            write!(text, "\n{}", table(own.into_iter())).unwrap();
        }
    }
    text
}

#[test]
fn the_manual_lists_every_command_and_flag() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/command-line.md");
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let (prose, written) = page.split_once(MARK).expect("the page has its mark");
    let tables = tables(&super::command());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, [prose, MARK, &tables].concat()).unwrap();
    } else {
        assert!(written == tables, "docs/command-line.md is out of date: {MARK}");
    }
}
