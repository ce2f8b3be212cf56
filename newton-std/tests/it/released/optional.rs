//! What the features `images` and `plots` add.

use std::io::sink;
use std::path::Path;

use newton_std::{
    Claim, Collection, Comparison, Document, Estimates, Location, Optimum, Query, Report,
    Reproduce, Reproduction, Retrieval, Runtime, Summary, Verdict,
};

use super::Outcome;
use super::traits::implement;

fn report_runs(found: (Estimates, Optimum, Comparison, Location)) -> [Report; 4] {
    [
        Report::of_estimates(&found.0),
        Report::of_optimum(&found.1),
        Report::of_comparison(&found.2),
        Report::of_location(&found.3),
    ]
}

fn report_tasks(summary: &Summary, documents: &[Document], retrieval: &Retrieval) -> Outcome {
    let pictures: Collection = Collection::read_pictures("pictures", &Runtime::new())?;
    let () = Report::of_summary(summary, documents).write_html(sink())?;
    let () = Report::of_retrieval(retrieval, &pictures, &[Query::Item(0)]).write_html(sink())?;
    Ok(())
}

fn reproduce(document: Document, path: &Path) -> Outcome {
    let given: Reproduce = Reproduce::new()
        .seeds(3_usize)
        .text(document, vec![String::new()])
        .bytes(665_u64)
        .items(Collection::new(), vec![String::new()])
        .runtime(Runtime::new())
        .read_texts(path, Some(path), false)?
        .read_labels(Collection::new(), path)?;
    let found: Reproduction = given.seeds(None).bytes(None).run()?;

    let _: (String, f64) = (found.verdict(), found.seconds);
    let _: Vec<(&str, &[u8])> = found.files().collect();
    let () = found.write_json(sink())?;
    let (mut claims, _): (Vec<Claim>, Vec<String>) = (found.claims, found.warnings);
    let Claim { statement, paper, ours, verdict, .. } = claims.remove(0);
    let _: ([String; 3], &'static str) = ([statement, paper, ours], verdict.name());
    let _ = [Verdict::Holds, Verdict::DoesNotHold, Verdict::CannotBeChecked, verdict];
    Ok(())
}

fn traits() {
    implement!(Reproduce => Default);
    implement!(Report, Reproduction => UnwindSafe + RefUnwindSafe);
    implement!(Claim => Eq + UnwindSafe + RefUnwindSafe);
    implement!(Verdict => Copy + Eq);
}
