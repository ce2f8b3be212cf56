//! Writing results: to standard output, to standard error, and to files that appear whole.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::Context;

use crate::usage::usage;

/// Prints what `write` writes. A closed pipe comes back as an error that ends the command quietly.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}

/// A line on standard error, such as a timing.
pub fn note(text: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {}", printable(warning))));
}

/// A user's text without the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A result's first lines: the format that was read, the model's size, and how its table was read.
pub fn describe(model: &newton_std::Model) -> String {
    let (format, variables) = (model.format().unwrap_or("function"), model.variables());
    let line = match (0..variables).filter(|&variable| model.fixed(variable).is_some()).count() {
        0 => format!("model: {format}, {variables} variables"),
        fixed => format!("model: {format}, {variables} variables, {fixed} fixed"),
    };
    line + &table_line(model)
}

/// How the model's table was read, on a new line, if it came from one.
pub fn table_line(model: &newton_std::Model) -> String {
    model.table().map_or(String::new(), |table| format!("\ntable: {table}"))
}

/// An objective to 12 significant digits, which hides the rounding of a long sum.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-5..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A figure that may not apply.
pub fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

/// Refuses, before any work is done, a result file that exists or that has no folder to go in.
pub fn check_new(path: &Path, force: bool) -> anyhow::Result<()> {
    let name = path.display();
    if path == Path::new("-") {
        Err(usage("standard output has the main result; expected the name of a file, not -"))
    } else if path.is_dir() {
        Err(usage(format!("{name} is a folder; expected the name of a file")))
    } else if path.is_file() && !force {
        Err(usage(format!("{name} exists already; --force overwrites it")))
    } else if !folder_of(path).is_dir() {
        Err(usage(format!("cannot write {name}: its folder does not exist")))
    } else {
        Ok(())
    }
}

/// Writes a file under another name and then renames it, so that it is never half written. Unless
/// it `replaces` one, a file that has appeared since [`check_new`] is kept, and so is the draft.
pub fn write_file(
    path: &Path,
    replaces: bool,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> anyhow::Result<()> {
    let fill = |file: &std::fs::File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    // A device or a pipe, such as /dev/stdout, cannot be replaced.
    let written = if path.exists() && !path.is_file() || path.is_symlink() {
        std::fs::File::create(path).and_then(|file| fill(&file))
    } else {
        let create = |draft: &Path| std::fs::File::create_new(draft);
        let mut prefix = path.file_stem().unwrap_or_default().to_owned();
        prefix.push(".draft-");
        tempfile::Builder::new().prefix(&prefix).make_in(folder_of(path), create).and_then(
            |draft| {
                fill(draft.as_file())?;
                if replaces {
                    Ok(draft.persist(path).map(drop)?)
                } else {
                    rename_if_free(draft, path)
                }
            },
        )
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn rename_if_free(draft: tempfile::NamedTempFile, path: &Path) -> io::Result<()> {
    let Err(refusal) = draft.persist_noclobber(path) else { return Ok(()) };
    if !path.exists() {
        // Some file systems can only rename over whatever is there.
        return Ok(refusal.file.persist(path).map(drop)?);
    }
    let (_, kept) = refusal.file.keep()?;
    Err(io::Error::other(format!(
        "something else wrote it during the run, and only --force overwrites; this result is in {}",
        kept.display()
    )))
}

/// Whether two paths name the same place, which need not exist yet.
pub fn is_same(a: &Path, b: &Path) -> bool {
    let whole = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    whole(a) == whole(b)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
