//! Whole files: the examples as other programs would save them, and the public benchmarks.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_example_reads_the_same_however_it_is_saved() {
    let examples = [
        ("outage.uai", "uai", Reader::new()),
        ("petersen.txt", "maxcut", Reader::new()),
        ("projects.sparse", "biqmac", Reader::new()),
        ("projects.qubo", "qubo", Reader::new()),
        ("triangle.coo", "dimod", Reader::new()),
        ("triangle.json", "dimod", Reader::new()),
        ("projects.csv", "matrix", Reader::new().format(Format::Matrix)),
        ("depots.txt", "orlib", Reader::new()),
        ("kiosks.csv", "facility", Reader::new().penalty(5.0)),
        ("deliveries.csv", "costs", Reader::new().format(Format::Costs).open_cost(20.0)),
        ("wells.csv", "points", Reader::new().format(Format::Points).count(2)),
    ];
    for (name, format, reader) in examples {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name);
        let (text, clean) = (fs::read_to_string(&path).unwrap(), reader.read(&path).unwrap());
        assert_eq!((clean.format(), clean.warnings()), (Some(format), &[][..]));
        let windows = format!("\u{feff}{text}").replace('\n', "\r\n");
        let variants = [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            format!("\u{feff}{}", text.trim_end()).into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \t\n\n").into_bytes(),
            text.replace('\n', "\n# a remark, 1 2 3\n").into_bytes(),
            format!("```\n{text}```\n").into_bytes(),
            [b"# Caf\xE9\n", text.as_bytes()].concat(),
            gzip(text.as_bytes()),
        ];
        for (index, bytes) in variants.into_iter().enumerate() {
            let model = reader.parse(&format!("{}.gz", name.to_uppercase()), bytes);
            let model = model.unwrap_or_else(|error| panic!("variant {index}: {error}"));
            assert_eq!(names(&model), names(&clean), "{name} {index}");
            assert_eq!(objectives(&model), objectives(&clean), "{name} {index}");
        }
    }
}

fn public_files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let data =
        PathBuf::from(std::env::var_os("NEWTON_DATA").expect("NEWTON_DATA names the data folder"));
    let paths = fs::read_dir(data.join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    assert!(!paths.is_empty(), "no files in {folder}");
    paths
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn every_public_network_loads_with_evidence_that_its_marginals_agree_with() {
    let mut observed = 0;
    for path in public_files("uai", "uai") {
        let model = Model::read(&path).unwrap();
        let warnings = model.warnings();
        assert!(warnings.iter().all(|warning| warning.contains("evidence")), "{warnings:?}");
        let answer = path.with_extension("uai.MAR");
        let marginals =
            if answer.exists() { model.read_marginals(answer).unwrap() } else { continue };
        for (variable, level) in (0..model.variables()).filter_map(|i| Some((i, model.fixed(i)?))) {
            assert_eq!(marginals[variable][usize::from(level)], 1.0, "{}", path.display());
            observed += 1;
        }
    }
    assert!(observed > 0);
}

#[test]
#[ignore = "needs NEWTON_DATA"]
fn every_other_public_model_loads_in_its_own_format() {
    let folders =
        [("gset", "txt", "maxcut"), ("bqp", "sparse", "biqmac"), ("facility", "txt", "orlib")];
    for (folder, extension, format) in folders {
        for path in public_files(folder, extension) {
            let model = Model::read(path).unwrap();
            assert_eq!((model.format(), model.warnings()), (Some(format), &[][..]));
        }
    }
    for path in public_files("mfeat", "csv") {
        // The last of the morphological features is thousands of times as wide as the others.
        let warnings = usize::from(path.ends_with("mor.csv"));
        let model = Reader::new().format(Format::Points).count(1).read(path).unwrap();
        assert_eq!((model.variables(), model.warnings().len()), (2000, warnings));
    }
}
