//! Runs the `newton` commands in the manual's `console` blocks, page by page.

use crate::support::{ROOT, Scratch};

#[test]
fn every_command_in_the_manual_works() {
    let pages =
        std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let mut count = 0;
    for page in pages.chain([format!("{ROOT}/README.md").into()]) {
        let (text, scratch) =
            (std::fs::read_to_string(page).unwrap().replace("\\\n", ""), Scratch::new());
        let blocks = text.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
        for line in blocks.flat_map(str::lines).filter(|line| line.starts_with("$ newton ")) {
            scratch.succeed(&line[2..]);
            count += 1;
        }
    }
    assert!(count > 20);
}
