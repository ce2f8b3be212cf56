//! Checkpoints, merged and resumed. The checksum is mended, or no mutation would get past it.
#![no_main]

use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use newton_std::{ErrorKind, Folder, Model, Runtime, Sample};

const FIXTURE: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../newton-cli/tests/fixtures/version-1");

static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let mut model = Model::read(format!("{FIXTURE}/model.uai")).unwrap();
    model.fix(0, 1).unwrap();
    model
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scratch = tempfile::tempdir().unwrap();
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let mended = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    std::fs::write(scratch.path().join("checkpoint.bin"), mended).unwrap();
    for name in ["chain-0.csv", "chain-1.csv"] {
        std::fs::copy(Path::new(FIXTURE).join("run").join(name), scratch.path().join(name))
            .unwrap();
    }

    let folder = Folder::new(scratch.path()).resume(true);
    let sample =
        Sample::new().temperatures(3).chains(2).steps(70).runtime(Runtime::new().threads(1));
    let sample = sample.time_limit(Duration::from_millis(20)).folder(folder.clone());
    for result in [folder.merge(), sample.run(&MODEL)] {
        match result {
            Ok(estimates) => estimates.write_json(std::io::sink()).unwrap(),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Input, "{error}"),
        }
    }
});
