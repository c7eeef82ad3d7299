//! The files that an earlier, larger sheet of the same name leaves behind.
//!
//! The first page's description lists a checksum of each other file. That proves a leftover page to
//! be ours, and untouched since, and only then is it removed.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::aseprite::file_name;
use super::plan::SheetJob;
use crate::export::whole_file::{WholeFile, has_signature};
use crate::load::{files, limits};

pub(super) fn record_checksums(description: &mut Value, drafts: &[WholeFile]) {
    let entry = |it: &WholeFile| Some((file_name(it.path()), checksum(it.draft_path())?));
    let mut entries: Vec<(String, String)> = drafts.iter().filter_map(entry).collect();
    entries.sort();
    description["meta"]["inkquad"]["checksums"] = entries.into_iter().collect();
}

/// The CRC-32 of a regular file.
fn checksum(path: &Path) -> Option<String> {
    path.symlink_metadata().ok().filter(fs::Metadata::is_file)?;
    let (mut reader, mut hasher) =
        (BufReader::new(File::open(path).ok()?), crc32fast::Hasher::new());
    while let bytes @ [_, ..] = reader.fill_buf().ok()? {
        hasher.update(bytes);
        let length = bytes.len();
        reader.consume(length);
    }
    Some(format!("{:08x}", hasher.finalize()))
}

/// `meta.inkquad` of a description.
fn extras(path: &Path) -> Option<Value> {
    let bytes = files::read(path, limits::SIDE_FILE_BYTES).ok()?;
    let mut description: Value = serde_json::from_slice(&bytes).ok()?;
    description.pointer_mut("/meta/inkquad").map(Value::take)
}

/// What the description that is about to be replaced says.
pub(super) struct EarlierSheet {
    extras: Value,
    page_count: usize,
}

impl EarlierSheet {
    /// `None` unless the description is ours, and of a sheet with this very name.
    pub(super) fn read(job: &SheetJob) -> Option<Self> {
        let extras = extras(&job.file(0, ".json"))?;
        let pages = extras["pages"].as_array()?;
        let is_named_so =
            |(page, name): (usize, &Value)| *name == file_name(&job.file(page, ".json"));
        let page_count = pages.iter().enumerate().all(is_named_so).then_some(pages.len())?;
        Some(Self { extras, page_count })
    }

    /// Removes the pages that the new sheet lacks, and returns warnings about what it must leave.
    pub(super) fn clean_up(&self, job: &SheetJob, written: &[PathBuf]) -> Vec<String> {
        let written: HashSet<&PathBuf> = written.iter().collect();
        let mut warnings = Vec::new();
        for page in 0..self.page_count {
            let is_dropped = !written.contains(&job.file(page, ".json"));
            for file in self.files_of(job, page).iter().filter(|file| !written.contains(file)) {
                let recorded = self.extras["checksums"][file_name(file)].as_str();
                let is_untouched = recorded.is_some() && recorded == checksum(file).as_deref();
                // A map of a page that is still there may have been left out only this once.
                let is_removed = is_dropped
                    && is_untouched
                    && !job.input_files.contains(file)
                    && fs::remove_file(file).is_ok();
                // Sheets from before checksums have only their signatures.
                let is_ours = is_untouched
                    || recorded.is_none() && (has_signature(file) || extras(file).is_some());
                if is_ours && !is_removed {
                    let file = file.display();
                    warnings
                        .push(format!("{file} is left from an earlier sheet, and is out of date"));
                }
            }
        }
        warnings
    }

    /// The files that one of its pages had. None, if another sheet has taken the page's name since.
    fn files_of(&self, job: &SheetJob, page: usize) -> Vec<PathBuf> {
        let description = job.file(page, ".json");
        let is_taken = |other: Value| other["pages"][0] != self.extras["pages"][0];
        if extras(&description).is_some_and(is_taken) {
            return Vec::new();
        }
        let maps = ["normal", "depth"].into_iter().filter(|&map| self.extras[map].is_string());
        let maps = maps.map(|map| job.file(page, &format!("-{map}.png")));
        [job.file(page, ".png"), description].into_iter().chain(maps).collect()
    }
}
