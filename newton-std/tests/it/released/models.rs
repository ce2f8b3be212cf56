//! Making, reading and asking a model.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use newton_std::{
    Error, ErrorKind, Facility, FactorGraph, Format, Model, Program, Quadratic, Reader, Result,
    Sense, Shape, Target, Vartype, write_marginals,
};

use super::Outcome;

fn from_code(
    target: impl Target<Error = String> + Clone + Send + Sync + 'static,
    stop: Arc<AtomicBool>,
) -> [Result<Model>; 6] {
    let mut calls = 0;
    let counting = move |state: &[u8]| {
        calls += 1;
        f64::from(state[0]) + f64::from(calls)
    };
    let batch = Model::from_batch_fn(Shape::binary(3), |states, scores| {
        scores[0] = states[0].into();
        Ok::<(), String>(())
    });
    let program = Program::new("python3").args(["score.py"]).args(vec![OsString::new()]);
    [
        Model::from_fn(Shape::binary(3), counting),
        batch,
        Model::from_target(target),
        program.timeout(Duration::MAX).stop_on(stop).build(Shape::uniform(3, 4)),
        Model::ising(4_usize, 4_usize, 0.2_f64, 0.1_f64),
        Model::potts(4_usize, 4_usize, 3_u16, 0.2_f64, 0.1_f64),
    ]
}

fn from_tables(table: Vec<f64>, names: Vec<String>) -> Result<[Model; 6], Error> {
    let mut bits = Quadratic::binary(3_usize);
    let _: &mut Quadratic =
        bits.add(0_usize, 1_usize, 1.0_f64).add_linear(2_usize, 1.0_f64).add_constant(1.0_f64);
    let mut graph = FactorGraph::new(vec![2_u16, 3]);
    let () = graph.add(&[0_usize, 1], table.clone())?;
    let sites = Facility::points(table.clone(), 2_usize)
        .count(3_usize)
        .keep("Leeds")
        .keep(String::new())
        .site_names(names.clone())
        .customer_names(names);
    Ok([
        bits.build(Sense::Min)?,
        Quadratic::spins(3_usize).build(Sense::Max)?,
        graph.build()?,
        sites.build()?,
        Facility::utilities(table.clone(), 2_usize).opening_cost(1.0_f64).build()?,
        Facility::costs(table.clone(), 2_usize).opening_costs(table).build()?,
    ])
}

fn from_files(path: &Path) -> Outcome {
    const FORMATS: &[Format] = Format::ALL;
    let _: &'static str = FORMATS[0].name();
    let _ = [Format::Uai, Format::MaxCut, Format::BiqMac, Format::Qubo, Format::Dimod];
    let _ = [Format::Matrix, Format::OrLib, Format::Facility, Format::Costs, Format::Points];
    let reader: Reader = Reader::new()
        .format("uai".parse()?)
        .vartype(Vartype::Spin)
        .vartype(Vartype::Binary)
        .evidence(path)
        .evidence(PathBuf::new())
        .penalty(1.0_f64)
        .open_cost(1.0_f64)
        .count(3_usize)
        .keep("Leeds");
    let _: [Model; 2] = [reader.read(path)?, reader.read("model.uai")?];
    let _: [Model; 2] = [reader.parse("text", "MARKOV")?, reader.parse("bytes", vec![0_u8])?];

    let mut model: Model = Model::read(path)?;
    let () = model.read_evidence(path)?;
    let _: Vec<u8> = model.read_state(path)?;
    let marginals: Vec<Vec<f64>> = model.read_marginals(path)?;
    let () = write_marginals(std::io::stdout(), marginals.iter())?;
    Ok(())
}

fn ask(model: Model) -> Outcome {
    let mut model: Model = model.with_names(vec![String::new()])?.with_beta(2.0_f64)?;
    let () = model.fix(0_usize, 1_u8)?;
    let _: Option<u8> = model.fixed(0_usize);
    let _: [usize; 2] = [model.variables(), model.levels(0_usize)];
    let _: (Cow<str>, Option<usize>) = (model.name(0_usize), model.find("rain"));
    let _: [f64; 2] = [model.beta(), model.objective(&[1_u8])?];
    let _: (Option<&'static str>, &[String]) = (model.format(), model.warnings());
    // A match needed no other arm.
    let _: &'static str = match model.sense() {
        sense @ (Sense::Min | Sense::Max) => sense.name(),
    };
    Ok(())
}

fn errors(invalid: newton_core::Invalid, failure: newton_core::Error<Error>) -> bool {
    [Error::from(invalid), Error::from(failure)].iter().all(|error| {
        matches!(error.kind(), ErrorKind::Input | ErrorKind::Run | ErrorKind::Interrupted)
    })
}

/// The core's types that this crate passed on are the same types.
fn from_the_core(
    all: (newton_core::Change, newton_core::Encoding, newton_core::Differences<'static>),
) -> (newton_std::Change, newton_std::Encoding, newton_std::Differences<'static>) {
    all
}
