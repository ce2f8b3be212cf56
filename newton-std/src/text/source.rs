//! A file's text, whatever its encoding and line ends.

use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Input;
use super::workbook::{self, Sheet};
use crate::{Error, Message, Result, limits};

/// How many leading bytes tell text from other data.
const PROBE: usize = 4096;

/// The text of a file, with no byte-order mark and with `\n` as its only line end.
pub(crate) struct Source {
    name: String,
    text: String,
    warning: Option<Message>,
    /// Whether it is a workbook's sheet, and so a table with commas between its cells.
    is_sheet: bool,
}

impl Source {
    /// Reads the file at `path`, or standard input for `-`.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::decode(Input::read(path)?)
    }

    pub(crate) fn decode(input: Input) -> Result<Self> {
        if let Some(kind) = input.foreign_kind() {
            return Err(Error::input(format!("expected text, but this is {kind}")).at(input.name));
        }
        let Input { name, bytes } = input;
        let (mut text, guess) = decode(bytes).map_err(|error| error.at(&name))?;
        if text.contains('\r') {
            // Python's csv module writes the first of these on Windows unless it is told not to.
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        // Joining files leaves marks in the middle, and DOS tools end a file with Ctrl-Z.
        if text.contains('\u{feff}') {
            text = text.replace('\u{feff}', "");
        }
        text.truncate(text.trim_end_matches(['\0', '\u{1a}']).len());
        let warning = guess.map(Encoding::name).map(|encoding| {
            message!(
                "{name}: not UTF-8, so read as {encoding}; if letters look wrong, save it as UTF-8"
            )
        });
        let source = Self { name, text, warning, is_sheet: false };
        let is_too_long = |text: &str| text.len() > limits::LINE_BYTES;
        if is_too_long(&source.text)
            && let Some(index) = source.text.lines().position(is_too_long)
        {
            let limit = limits::LINE_BYTES >> 20;
            let cause = format!("the line is longer than the limit of {limit} MiB");
            return Err(source.error(index + 1, cause));
        }
        Ok(source)
    }

    /// The workbook's sheet with the name that is `wanted`, or else the likeliest.
    pub(super) fn of_sheet(Input { name, bytes }: Input, wanted: Option<&str>) -> Result<Self> {
        let Sheet { text, warning } = workbook::read(&bytes, wanted).map_err(|e| e.at(&name))?;
        let warning = warning.map(|warning| message!("{name}: " {warning}));
        Ok(Self { name, text, warning, is_sheet: true })
    }

    pub(crate) fn is_sheet(&self) -> bool {
        self.is_sheet
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Enough of the text to tell its format, even after a licence in a comment.
    pub(crate) fn opening(&self) -> &str {
        const OPENING: usize = 1 << 14;
        let end = (0..=OPENING).rfind(|&end| self.text.is_char_boundary(end)).unwrap_or(0);
        &self.text[..end]
    }

    /// A notice for the user, if the encoding or the sheet had to be guessed.
    pub(crate) fn warning(&self) -> Option<Message> {
        self.warning.clone()
    }

    /// `message` with this file's name and `line`, which counts from 1.
    pub(crate) fn note(&self, line: usize, message: impl Into<Message>) -> Message {
        message!({&self.name} ": line {line}: " {message})
    }

    pub(crate) fn error(&self, line: usize, message: impl Into<Message>) -> Error {
        Error::input(self.note(line, message))
    }

    /// An error that no single line is the cause of.
    pub(crate) fn refuse(&self, message: impl Into<Message>) -> Error {
        Error::input(message).at(&self.name)
    }
}

/// The text, and its encoding if that is a guess.
fn decode(bytes: Vec<u8>) -> Result<(String, Option<&'static Encoding>)> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::input("the text is in UTF-32; save it as UTF-8"));
    }
    let probe = &bytes[..bytes.len().min(PROBE)];
    let marked = Encoding::for_bom(probe).map(|(encoding, _)| encoding);
    if let Some(encoding) =
        marked.filter(|&encoding| encoding != UTF_8).or_else(|| unmarked_utf16(probe))
    {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        let text = text.ok_or_else(|| Error::input("the UTF-16 text is damaged or cut short"))?;
        return Ok((text.into_owned(), None));
    }
    let controls =
        probe.iter().filter(|&&byte| byte < b'\t' || (0x0E..0x1A).contains(&byte)).count();
    if controls > 2 + probe.len() / 25 {
        return Err(Error::input("expected text, found binary data"));
    }
    Ok(match String::from_utf8(bytes) {
        Ok(text) => (text, None),
        Err(error) => {
            let (text, encoding) = decode_legacy(error.as_bytes());
            (text, Some(encoding))
        }
    })
}

/// In UTF-16, every other byte of digits and Latin letters is zero.
fn unmarked_utf16(probe: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| probe.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > probe.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > probe.len() / 4 => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_legacy(bytes: &[u8]) -> (String, &'static Encoding) {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    // The detector needs more to go on than a few accents, which are most often Western.
    let runs = bytes.split(u8::is_ascii).filter(|run| !run.is_empty()).count();
    let few_accents = invalid < 64 && valid + invalid < 2 * runs;
    if valid < 2 * invalid && !few_accents {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let encoding = detector.guess(None, Utf8Detection::Deny);
        return (encoding.decode_without_bom_handling(bytes).0.into_owned(), encoding);
    }
    // What is valid UTF-8 stays so: a file that was edited in two programs holds both.
    let mut text = String::with_capacity(bytes.len() + 2 * invalid);
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    (text, WINDOWS_1252)
}

#[cfg(test)]
impl Source {
    /// A file called `test` that holds `bytes`.
    pub(crate) fn of(bytes: impl AsRef<[u8]>) -> Result<Self> {
        Self::decode(Input::new("test", bytes.as_ref().to_vec())?)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const TEXT: &str = "Café 1\nZoë “2”\n";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let little =
            |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        let files = [
            marked.clone().into_bytes(),
            little(&marked),
            little(TEXT),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            format!("{TEXT}\u{1a}").into_bytes(),
            gzip(&little(&marked)),
            [gzip(&TEXT.as_bytes()[..4]), gzip(&TEXT.as_bytes()[4..])].concat(),
        ];
        for file in files {
            let source = Source::of(&file).unwrap();
            assert_eq!((source.text(), source.warning()), (TEXT, None), "{file:?}");
        }
    }

    #[test]
    fn a_guessed_encoding_is_named() {
        let russian = "Москва и Санкт-Петербург, 12\n";
        let cases = [
            (WINDOWS_1252.encode(TEXT).0.into_owned(), TEXT, "windows-1252"),
            (encoding_rs::WINDOWS_1251.encode(russian).0.into_owned(), russian, "windows-1251"),
            (["東京 Caf".as_bytes(), b"\xE9"].concat(), "東京 Café", "windows-1252"),
        ];
        for (bytes, text, encoding) in cases {
            let source = Source::of(bytes).unwrap();
            assert_eq!(source.text(), text);
            assert!(source.warning().unwrap().worded(crate::Setting::plain).contains(encoding));
        }
    }

    #[test]
    fn what_is_not_text_is_named() {
        let cases: [(&[u8], &str); 4] = [
            (b"PK\x03\x04abc", ".xlsx"),
            (&[1, 2, 3, 4, 5, 6, 7, 8], "binary data"),
            (b"\xFF\xFE1\x002", "cut short"),
            (&gzip(TEXT.as_bytes())[..20], "gzip"),
        ];
        for (bytes, cause) in cases {
            let error = Source::of(bytes).err().unwrap().to_string();
            assert!(error.starts_with("test: ") && error.contains(cause), "{error}");
        }
    }
}
