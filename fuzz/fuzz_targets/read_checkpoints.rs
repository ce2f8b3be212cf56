//! Checkpoints of every format, merged and resumed.
//!
//! The input replaces the checkpoint of the stored run that it is most like, so that the model and
//! the chain files fit it. The checksum is mended, or no mutation would get past it.
#![no_main]

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use newton_std::{
    ErrorKind, Folder, Format, Locate, Model, Optimize, Reader, Result, Runtime, Sample, Sampler,
};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../newton-cli/tests/fixtures");
const CHECKPOINT: &str = "checkpoint.bin";
const TIME_LIMIT: Duration = Duration::from_millis(20);

/// A folder of the fixtures, with the model and settings that it was run with.
struct StoredRun {
    path: PathBuf,
    checkpoint: Vec<u8>,
    model: Model,
    task: Task,
}

enum Task {
    Sample(Box<Sample>),
    Optimize,
    Locate,
}

static RUNS: LazyLock<Vec<StoredRun>> = LazyLock::new(|| stored_runs().unwrap());

fn stored_runs() -> Result<Vec<StoredRun>> {
    let path = |name| Path::new(FIXTURES).join(name);
    let ising = |side| Model::ising(side, side, 0.2, 0.2);
    let mut observed = Model::read(path("version-1/model.uai"))?;
    observed.fix(0, 1)?;
    let (network, frozen) =
        (Model::read(path("version-2/outage.bif"))?, Model::read(path("version-2/frozen.uai"))?);
    let points = Reader::new().format(Format::Points).count(3);
    let towns = points.read(path("search-version-1/towns.csv"))?;

    let sample = |sampler, chains: usize| Sample::new().sampler(sampler).chains(chains);
    let sampling = |settings| Task::Sample(Box::new(settings));
    let runs = [
        ("version-1/run", observed, sampling(sample(Sampler::Auto, 2).temperatures(3))),
        ("version-2/network", network.clone(), sampling(sample(Sampler::Auto, 2))),
        ("version-2/lanes", ising(2)?, sampling(sample(Sampler::Mana, 16))),
        ("version-2/blocks", ising(5)?, sampling(sample(Sampler::Tree, 2))),
        ("version-2/modes", frozen, sampling(sample(Sampler::Gibbs, 2))),
        ("version-2/count", ising(3)?.with_count(4)?, sampling(sample(Sampler::Block, 2))),
        (
            "version-5/reference",
            ising(2)?,
            sampling(sample(Sampler::Gibbs, 2).log_z(true).joint([0, 3])),
        ),
        ("search-version-1/network", network, Task::Optimize),
        ("search-version-2/lattice", ising(5)?, Task::Optimize),
        ("search-version-1/sites", towns, Task::Locate),
    ];
    let stored = |(name, model, task)| {
        let checkpoint = std::fs::read(path(name).join(CHECKPOINT)).unwrap();
        StoredRun { path: path(name), checkpoint, model, task }
    };
    Ok(runs.map(stored).into())
}

impl StoredRun {
    /// How many bytes at their starts and at their ends the two checkpoints share.
    fn likeness(&self, other: &[u8]) -> usize {
        let (ours, theirs) = (body(&self.checkpoint).iter(), body(other).iter());
        ours.clone().zip(theirs.clone()).take_while(|(a, b)| a == b).count()
            + ours.rev().zip(theirs.rev()).take_while(|(a, b)| a == b).count()
    }

    fn merge(&self, folder: &Folder) -> Result<()> {
        let written = match self.task {
            Task::Sample(_) => folder.merge()?.write_json(std::io::sink()),
            _ => folder.merge_search()?.write_json(std::io::sink()),
        };
        written.unwrap();
        Ok(())
    }

    fn resume(&self, folder: &Folder) -> Result<()> {
        let (folder, runtime) = (folder.clone().resume(true), Runtime::new().threads(1));
        let search = Optimize::new().steps(5).time_limit(TIME_LIMIT).runtime(runtime.clone());
        let search = search.folder(folder.clone());
        let written = match &self.task {
            Task::Sample(sample) => {
                let sample = sample.clone().steps(70).time_limit(TIME_LIMIT).runtime(runtime);
                sample.folder(folder).run(&self.model)?.write_json(std::io::sink())
            }
            Task::Optimize => search.run(&self.model)?.write_json(std::io::sink()),
            Task::Locate => {
                Locate::new().search(search).run(&self.model)?.write_json(std::io::sink())
            }
        };
        written.unwrap();
        Ok(())
    }
}

/// All but the checksum.
fn body(checkpoint: &[u8]) -> &[u8] {
    &checkpoint[..checkpoint.len().saturating_sub(4)]
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let run = RUNS.iter().max_by_key(|run| run.likeness(bytes)).unwrap();
    let scratch = tempfile::tempdir().unwrap();
    for file in run.path.read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), scratch.path().join(file.file_name())).unwrap();
    }
    let mended = [body(bytes), &crc32fast::hash(body(bytes)).to_le_bytes()].concat();
    std::fs::write(scratch.path().join(CHECKPOINT), mended).unwrap();

    let folder = Folder::new(scratch.path());
    for error in [run.merge(&folder), run.resume(&folder)].into_iter().filter_map(Result::err) {
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        assert!(bytes != run.checkpoint, "{} was refused: {error}", run.path.display());
    }
});
