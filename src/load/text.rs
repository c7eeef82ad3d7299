//! Text as editors and exporters save it, turned into UTF-8 with line feeds.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::UnicodeNormalization;

/// Every legacy encoding that [`decode`] may guess.
#[rustfmt::skip]
const CODE_PAGES: &[&Encoding] = {
    use encoding_rs::*;
    &[
        WINDOWS_1252, SHIFT_JIS, GBK, EUC_KR, BIG5, EUC_JP, WINDOWS_1250, WINDOWS_1251,
        WINDOWS_1253, WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257, WINDOWS_1258,
        WINDOWS_874, ISO_8859_2, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8,
        ISO_8859_13, KOI8_U, IBM866,
    ]
};

/// Decodes UTF-8, UTF-16, UTF-32 or a legacy code page, with or without a byte-order mark. Lines
/// end in `\n` alone, and an end-of-file mark or padding is dropped. Clean text is not copied.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = decode_characters(bytes);
    let content = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    if memchr::memchr(b'\r', content.as_bytes()).is_some() {
        return with_line_feeds(content).into();
    }
    if content.len() == text.len() { text } else { content.to_owned().into() }
}

fn decode_characters(bytes: &[u8]) -> Cow<'_, str> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => return from_utf32(bytes, u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, ..] => return from_utf32(bytes, u32::from_be_bytes).into(),
        _ => {}
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    match marked.or_else(|| unmarked_utf16(bytes)) {
        Some(wide) if wide != UTF_8 => wide.decode_without_bom_handling(bytes).0,
        _ => {
            let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
            str::from_utf8(bytes).map_or_else(|_| from_code_page(bytes).into(), Cow::from)
        }
    }
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter();
    units.map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Our formats are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let [first, second] = [0, 1]
        .map(|side| pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count());
    if second * 3 > pairs.len() && first * 8 < second {
        Some(UTF_16LE)
    } else if first * 3 > pairs.len() && second * 8 < first {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Works line by line, since a file edited twice can mix UTF-8 with a code page.
fn from_code_page(bytes: &[u8]) -> String {
    const LINES_SAMPLED: usize = 200;
    const BYTES_A_LINE: usize = 1024;
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r');
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    for line in lines().filter(|line| str::from_utf8(line).is_err()).take(LINES_SAMPLED) {
        let start = Encoding::ascii_valid_up_to(line).saturating_sub(16);
        detector.feed(&line[start..line.len().min(start + BYTES_A_LINE)], false);
    }
    detector.feed(b"\n", true);
    let code_page = detector.guess(None, chardetng::Utf8Detection::Deny);
    let mut text = String::with_capacity(bytes.len());
    for line in lines() {
        match str::from_utf8(line) {
            Ok(line) => text.push_str(line),
            Err(_) => text.push_str(&code_page.decode_without_bom_handling(line).0),
        }
    }
    text
}

fn with_line_feeds(text: &str) -> String {
    let mut clean = String::with_capacity(text.len());
    let mut start = 0;
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        clean.push_str(&text[start..at]);
        start = at + 1;
        // A CRLF file that was converted once more has CR CR LF.
        if !matches!(text.as_bytes()[start..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            clean.push('\n');
        }
    }
    clean + &text[start..]
}

/// The bytes that `name` may have had in a file, in lower case. A code page can only be guessed,
/// so two names count as one where they have a spelling in common.
pub(crate) fn spellings(name: &str) -> Vec<Vec<u8>> {
    // macOS stores an accent apart from its letter, and most other systems with it.
    let composed: String = name.nfc().collect();
    let mut spellings = vec![composed.to_lowercase().into_bytes()];
    if !name.is_ascii() {
        spellings.push(name.as_bytes().to_ascii_lowercase());
        let forms = [name].into_iter().chain((composed != name).then_some(&*composed));
        let encoded = forms.flat_map(|form| CODE_PAGES.iter().map(|page| page.encode(form)));
        let lossless = encoded.filter(|(_, _, lossy)| !lossy);
        spellings.extend(lossless.map(|(bytes, ..)| bytes.to_ascii_lowercase()));
    }
    spellings
}

/// The line, counted from one, that holds byte `offset`.
pub(crate) fn line_at(text: &[u8], offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[..offset.min(text.len())]).count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "# 立方体の表\nv 1 2 3\nf 1 2 3\n";

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        for text in [SAMPLE.to_owned(), format!("\u{feff}{SAMPLE}")] {
            let forms: [Vec<u8>; 3] = [
                text.bytes().collect(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            ];
            for form in forms {
                assert_eq!(decode(&form), SAMPLE);
            }
        }
        let marked = format!("\u{feff}{SAMPLE}");
        let utf32: Vec<u8> = marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        assert_eq!(decode(&utf32), SAMPLE);
    }

    #[test]
    fn every_line_ending_becomes_a_line_feed() {
        assert_eq!(decode(b"a\r\nb\rc\r\r\nd\r\re\n\x1a"), "a\nb\nc\nd\n\ne\n");
        assert!(matches!(decode(b"clean\n"), Cow::Borrowed(_)));
    }

    #[test]
    fn a_trail_byte_is_not_taken_for_a_backslash() {
        let bytes = encoding_rs::SHIFT_JIS.encode(SAMPLE).0;
        assert!(bytes.contains(&b'\\'));
        assert_eq!(decode(&bytes), SAMPLE);
    }

    #[test]
    fn a_wrongly_guessed_name_shares_a_spelling_with_the_right_one() {
        let bytes = encoding_rs::EUC_KR.encode("재질").0;
        let wrong = spellings(&encoding_rs::GBK.decode(&bytes).0);
        assert!(spellings("재질").iter().any(|spelling| wrong.contains(spelling)));
        assert!(!spellings("나무").iter().any(|spelling| wrong.contains(spelling)));
    }
}
