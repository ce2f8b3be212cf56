//! One chain's draws as CSV.
//!
//! A checkpoint notes how far the file went, and a resumed run cuts it back to there. Thinning
//! rewrites the file, so the version that the checkpoint knows is kept until the next one.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::disk::{self, failed};
use super::stored::{Extent, Outline};
use crate::chains::Sink;
use crate::limits::KEPT_DRAWS;
use crate::text::push_levels;
use crate::{Error, Reduced, Result};

const BUFFER_BYTES: usize = 1 << 16;

pub(super) fn path(folder: &Path, chain: usize) -> PathBuf {
    folder.join(format!("chain-{chain}.csv"))
}

/// The columns' names, after a comment for each variable that has names for its levels.
pub(super) fn header(outline: &Outline, level_names: Option<&[Vec<String>]>) -> Vec<u8> {
    // A JSON string on one line, in which no separator can begin a spreadsheet's cell.
    let quoted = |name: &str| {
        serde_json::Value::from(name).to_string().replace(',', "\\u002c").replace(';', "\\u003b")
    };
    let mut header = Vec::new();
    for (variable, levels) in level_names.unwrap_or_default().iter().enumerate() {
        let number = (outline.first_number as usize + variable).to_string();
        let name = quoted(outline.names.get(variable).unwrap_or(&number));
        let _ = write!(header, "# x.{} is {name}:", variable + 1);
        for (level, name) in levels.iter().enumerate() {
            let _ = write!(header, " {level} {}", quoted(name));
        }
        header.push(b'\n');
    }
    header.extend_from_slice(b"lp__");
    (1..=outline.levels.len()).for_each(|variable| _ = write!(header, ",x.{variable}"));
    header.push(b'\n');
    header
}

/// Where a file is kept that the checkpoint knows at this interval.
fn backup(path: &Path, interval: u64) -> PathBuf {
    disk::hidden(path, &format!("every-{interval}"))
}

/// The file that begins with what `extent` describes: `path` or its backup.
pub(super) fn verify(path: &Path, extent: Extent) -> Result<PathBuf> {
    let source =
        Some(backup(path, extent.interval)).filter(|kept| kept.exists()).unwrap_or(path.into());
    let mut found = Extent::empty(extent.interval);
    let read =
        File::open(&source).and_then(|file| io::copy(&mut file.take(extent.bytes), &mut found));
    let fault = match read {
        _ if extent.bytes == 0 => return Ok(source),
        Ok(bytes) if bytes == extent.bytes && found.checksum == extent.checksum => {
            return Ok(source);
        }
        Ok(_) => "was changed or cut short after the checkpoint was written".into(),
        Err(why) => format!("cannot be read: {why}"),
    };
    Err(Error::input(format!("{} {fault}", path.display())))
}

impl Extent {
    pub(super) fn empty(interval: u64) -> Self {
        Self { interval, rows: 0, bytes: 0, checksum: 0 }
    }

    /// Counts `bytes` that were added to the file.
    fn grow(&mut self, bytes: &[u8]) {
        let mut sum = crc32fast::Hasher::new_with_initial(self.checksum);
        sum.update(bytes);
        self.checksum = sum.finalize();
        self.bytes += bytes.len() as u64;
    }
}

impl Write for Extent {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.grow(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct ChainFile {
    path: PathBuf,
    /// What is on the disk; `rows` also counts those in `buffer`.
    extent: Extent,
    buffer: Vec<u8>,
    thins_itself: bool,
    /// The interval in the last checkpoint.
    saved_interval: u64,
}

impl ChainFile {
    /// Puts the file back as `extent` describes it, from `source`, which [`verify`] gave.
    pub(super) fn open(
        path: PathBuf,
        source: &Path,
        extent: Extent,
        thins_itself: bool,
        header: &[u8],
    ) -> Result<Self> {
        let rewind = || {
            if source != path {
                fs::rename(source, &path)?;
            }
            File::options().append(true).create(true).open(&path)?.set_len(extent.bytes)
        };
        rewind().map_err(failed(&path))?;
        let buffer = if extent.bytes == 0 { header.to_vec() } else { Vec::new() };
        Ok(Self { path, extent, buffer, thins_itself, saved_interval: extent.interval })
    }

    fn add(&mut self, log_density: f64, state: &[u8]) -> Result<()> {
        // With a point or an exponent always, so that readers take the column as real numbers.
        let _ = write!(self.buffer, "{:?},", log_density + 0.0);
        push_levels(&mut self.buffer, state.iter().copied(), b',');
        self.buffer.push(b'\n');
        self.extent.rows += 1;
        if self.thins_itself && self.extent.rows >= KEPT_DRAWS as u64 {
            self.flush().and_then(|_| self.thin())
        } else if self.buffer.len() >= BUFFER_BYTES {
            self.flush().map(drop)
        } else {
            Ok(())
        }
    }

    /// Writes the buffer, or on failure leaves the file ending in a whole row. The file is opened
    /// each time, since there may be more chains than a process may have files open.
    fn flush(&mut self) -> Result<File> {
        let mut file = File::options().append(true).open(&self.path).map_err(failed(&self.path))?;
        let written = file.write_all(&self.buffer);
        written.inspect_err(|_| _ = file.set_len(self.extent.bytes)).map_err(failed(&self.path))?;
        self.extent.grow(&self.buffer);
        self.buffer.clear();
        Ok(file)
    }

    /// Keeps the comments, the header and every second row.
    fn thin(&mut self) -> Result<()> {
        let Extent { interval, rows, .. } = self.extent;
        let mut thinned = Extent { rows: rows / 2, ..Extent::empty(2 * interval) };
        let draft = disk::draft(&self.path, |out| {
            let mut rows = 0;
            for line in BufReader::new(File::open(&self.path)?).split(b'\n') {
                let mut line = line?;
                let is_comment = line.starts_with(b"#");
                rows += usize::from(!is_comment);
                if !is_comment && rows % 2 == 0 {
                    continue;
                }
                line.push(b'\n');
                thinned.grow(&line);
                out.write_all(&line)?;
            }
            Ok(())
        })?;
        if interval == self.saved_interval {
            fs::rename(&self.path, backup(&self.path, interval)).map_err(failed(&self.path))?;
        }
        fs::rename(draft, &self.path).map_err(failed(&self.path))?;
        self.extent = thinned;
        Ok(())
    }

    /// Brings the file to the disk for a checkpoint.
    pub(super) fn sync(&mut self) -> Result<Extent> {
        self.flush()?.sync_data().map_err(failed(&self.path))?;
        Ok(self.extent)
    }

    /// Notes that the checkpoint now holds what [`sync`](Self::sync) returned.
    pub(super) fn mark_saved(&mut self) {
        let _ = fs::remove_file(backup(&self.path, self.saved_interval));
        self.saved_interval = self.extent.interval;
    }
}

/// What was drawn is kept even if the run fails.
impl Drop for ChainFile {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

/// A file that a worker writes during a round, and the writer saves between rounds.
#[derive(Clone)]
pub(super) struct Shared {
    file: Arc<Mutex<ChainFile>>,
    reduced: Reduced,
    interval: u64,
}

impl Shared {
    pub(super) fn new(file: ChainFile, reduced: Reduced) -> Self {
        Self { interval: file.extent.interval, file: Arc::new(Mutex::new(file)), reduced }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, ChainFile> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sink for Shared {
    fn wants(&self, step: u64) -> bool {
        step.is_multiple_of(self.interval)
    }

    fn take(&mut self, _: u64, log_density: f64, state: &[u8]) -> Result<()> {
        let mut file = self.lock();
        file.add(log_density, &self.reduced.expand(state))?;
        let interval = file.extent.interval;
        drop(file);
        self.interval = interval;
        Ok(())
    }
}
