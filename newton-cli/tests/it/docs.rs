//! Runs the `newton` commands in the manual's `console` blocks, page by page, and holds their output
//! against the lines under them. There `...` stands for any text.

use std::path::PathBuf;

use crate::support::{ROOT, Scratch};

/// The pages that do not open with a `newton` command. Other checks run the code on the first two.
const OTHER_PAGES: [&str; 6] =
    ["library.md", "python.md", "choosing.md", "architecture.md", "method.md", "performance.md"];

/// Each command of a page, with the output that is shown under it.
fn commands(page: &str) -> Vec<(String, String)> {
    let blocks = page.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
    let split = |entry: &str| {
        let entry = entry.replace("\\\n", "");
        let (command, shown) = entry.split_once('\n').unwrap_or((&entry, ""));
        let command = command.rsplit(" && ").next()?;
        command.starts_with("newton ").then(|| (command.into(), shown.trim().into()))
    };
    blocks.flat_map(|block| block.split("\n$ ")).filter_map(split).collect()
}

fn is_excerpt(shown: &str, output: &str) -> bool {
    let output = Vec::from_iter(output.lines().map(str::trim_end)).join("\n");
    let mut pieces = shown.split("...").map(str::trim);
    pieces.try_fold(&output[..], |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
}

#[test]
fn every_command_in_the_manual_prints_what_it_shows() {
    let files = std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|file| file.unwrap().path());
    let pages = files.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let mut faults = Vec::new();
    for page in pages.chain([PathBuf::from(ROOT).join("README.md")]) {
        let name = page.file_name().unwrap().to_str().unwrap();
        let (commands, scratch) =
            (commands(&std::fs::read_to_string(&page).unwrap()), Scratch::new());
        if !OTHER_PAGES.contains(&name) && commands.first().is_none_or(|first| first.1.is_empty()) {
            faults.push(format!("{name} does not open with a command and its output"));
        }
        for (command, shown) in commands {
            // What a command says beside a file that it writes is on standard error.
            let line = if command.contains(" > ") {
                format!("{{ {command}; }} 2>&1")
            } else {
                command.clone()
            };
            let output = scratch.succeed(&line);
            if !is_excerpt(&shown, &output) {
                faults.push(format!("{name}: `{command}` now prints\n{output}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}
