//! One chain's draws as CSV.
//!
//! A checkpoint notes how far the file went, and a resumed run cuts it back to there. Thinning
//! rewrites the file, so the version that the checkpoint knows is kept until the next one.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::disk::{self, failed};
use super::stored::Extent;
use crate::model::Reduced;
use crate::sample::group::Sink;
use crate::text::push_levels;
use crate::{Error, Result};

const MOST_ROWS: u64 = 2000;
const BUFFER_BYTES: usize = 1 << 16;

pub(super) fn path(folder: &Path, chain: usize) -> PathBuf {
    folder.join(format!("chain-{chain}.csv"))
}

/// Where a file is kept that the checkpoint knows at this interval.
fn backup(path: &Path, interval: u64) -> PathBuf {
    disk::hidden(path, &format!("every-{interval}"))
}

/// The file that begins with what `extent` describes: `path` or its backup.
pub(super) fn verify(path: &Path, extent: Extent) -> Result<PathBuf> {
    let source =
        Some(backup(path, extent.interval)).filter(|kept| kept.exists()).unwrap_or(path.into());
    let mut sum = Checksum::default();
    let read =
        File::open(&source).and_then(|file| io::copy(&mut file.take(extent.bytes), &mut sum));
    let fault = match read {
        _ if extent.bytes == 0 => return Ok(source),
        Ok(bytes) if bytes == extent.bytes && sum.0.finalize() == extent.checksum => {
            return Ok(source);
        }
        Ok(_) => "was changed or cut short after the checkpoint was written".into(),
        Err(why) => format!("cannot be read: {why}"),
    };
    Err(Error::input(format!("{} {fault}", path.display())))
}

#[derive(Default)]
struct Checksum(crc32fast::Hasher);

impl Write for Checksum {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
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
        variables: usize,
    ) -> Result<Self> {
        let rewind = || {
            if source != path {
                fs::rename(source, &path)?;
            }
            File::options().append(true).create(true).open(&path)?.set_len(extent.bytes)
        };
        rewind().map_err(failed(&path))?;
        let mut buffer = Vec::new();
        if extent.bytes == 0 {
            buffer.extend_from_slice(b"lp__");
            (1..=variables).for_each(|variable| _ = write!(buffer, ",x.{variable}"));
            buffer.push(b'\n');
        }
        Ok(Self { path, extent, buffer, thins_itself, saved_interval: extent.interval })
    }

    fn add(&mut self, log_density: f64, state: &[u8]) -> Result<()> {
        // With a point or an exponent always, so that readers take the column as real numbers.
        let _ = write!(self.buffer, "{:?},", log_density + 0.0);
        push_levels(&mut self.buffer, state.iter().copied(), b',');
        self.buffer.push(b'\n');
        self.extent.rows += 1;
        if self.thins_itself && self.extent.rows >= MOST_ROWS {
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
        let mut sum = crc32fast::Hasher::new_with_initial(self.extent.checksum);
        sum.update(&self.buffer);
        self.extent.checksum = sum.finalize();
        self.extent.bytes += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(file)
    }

    /// Keeps the header and every second row.
    fn thin(&mut self) -> Result<()> {
        let (mut sum, mut bytes) = (crc32fast::Hasher::new(), 0);
        let draft = disk::draft(&self.path, |out| {
            for line in BufReader::new(File::open(&self.path)?).split(b'\n').step_by(2) {
                let mut line = line?;
                line.push(b'\n');
                sum.update(&line);
                bytes += line.len() as u64;
                out.write_all(&line)?;
            }
            Ok(())
        })?;
        let Extent { interval, rows, .. } = self.extent;
        if interval == self.saved_interval {
            fs::rename(&self.path, backup(&self.path, interval)).map_err(failed(&self.path))?;
        }
        fs::rename(draft, &self.path).map_err(failed(&self.path))?;
        self.extent =
            Extent { interval: 2 * interval, rows: rows / 2, bytes, checksum: sum.finalize() };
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

/// A file that a worker writes during a round, and the keeper saves between rounds.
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

    fn take(&mut self, log_density: f64, state: &[u8]) -> Result<()> {
        let mut file = self.lock();
        file.add(log_density, &self.reduced.expand(state))?;
        let interval = file.extent.interval;
        drop(file);
        self.interval = interval;
        Ok(())
    }
}
