//! `summarize` and `retrieve`.

use serde_json::{Value, json};

use crate::support::Scratch;

fn field<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|entry| entry[key].as_str().unwrap()).collect()
}

#[test]
fn a_summary_quotes_its_files_within_the_budget() {
    let scratch = Scratch::new();
    let line = "newton summarize examples/ferry.md --bytes 300";
    let result = scratch.json(&format!("{line} --json"));
    let texts = field(&result["sentences"], "text");
    let source = String::from_utf8(scratch.read("examples/ferry.md")).unwrap();
    assert!(texts.iter().map(|text| source.find(text).unwrap()).is_sorted());
    assert!((250..=300).contains(&texts.concat().len()));
    assert!(result["objective"].as_f64() >= result["greedy_objective"].as_f64());
    let unwrapped: String = texts.iter().map(|text| text.replace('\n', " ") + "\n").collect();
    assert_eq!(scratch.succeed(line), unwrapped);

    scratch.write("old.txt", b"The caf\xe9 is good. Go\r\nTrains run late\r\n");
    scratch.write("new.txt", "Dogs are welcome");
    let result = scratch.json("newton summarize old.txt - --lines --sentences 3 --json < new.txt");
    let wanted = ["The café is good. Go", "Trains run late", "Dogs are welcome"];
    assert_eq!(field(&result["sentences"], "text"), wanted);
    assert_eq!(result["sentences"][1]["file"], "old.txt");
    assert_eq!(result["sentences"][1]["index"], 1);
}

#[test]
fn a_query_is_a_number_a_name_or_a_picture() {
    let scratch = Scratch::new();
    let result = scratch.json(
        "newton retrieve --features examples/fruit-parts.csv --features examples/fruit-taste.csv \
         --query 0 --query lemon --count 3 --json",
    );
    assert_eq!(field(&result["results"][0], "name"), ["lime", "orange", "grapefruit"]);
    assert_eq!(result["results"][0], result["results"][1]);

    scratch.write("examples/pictures/broken.png", "");
    let result = scratch.json(
        "newton retrieve --images examples/pictures --query examples/pictures/harbour.jpg --json",
    );
    let wanted = ["harbour-dark.jpg", "harbour-cropped.jpg", "regatta.jpg"];
    assert_eq!(field(&result["results"][0], "name")[..3], wanted);
    assert!(result["warnings"][0].as_str().unwrap().contains("broken.png"));
}

#[test]
fn a_number_that_is_also_a_name_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.write("ids.csv", "id,x,y\n1,0,0\n2,0.1,0.1\n3,5,5\n4,5.1,5.1\n5,9,9\n600,9.1,9.1\n");
    let ask = |query: &str| scratch.json(&format!("newton retrieve --features ids.csv {query} --json"));
    let (by_number, by_name) = (ask("--query 2"), ask("--query-name 2"));
    assert_eq!([&by_number, &by_name].map(|found| field(&found["results"][0], "name")[0]), ["4", "1"]);
    assert!(by_number["warnings"][0].as_str().unwrap().contains("--query-name 2"));
    assert_eq!((&by_name["warnings"], &by_name["table"]["names"]), (&json!([]), &json!("id")));
    let score = |rank: usize| by_name["results"][0][rank]["score"].as_f64().unwrap();
    assert!(score(0) > 0.95 && score(4) == 0.0);
    assert_eq!(field(&ask("--query 600")["results"][0], "name")[0], "5");
}

#[test]
fn bad_input_gets_its_cause() {
    let scratch = Scratch::new();
    for (name, contents) in [
        ("empty", ""),
        ("three.csv", "1,2\n3,5\n4,5\n"),
        ("two.csv", "1,2\n3,5\n"),
        ("blank.csv", "1,2\n3,\n4,5\n"),
        ("nan.csv", "1,2\n3,nan\n4,5\n"),
    ] {
        scratch.write(name, contents);
    }
    for (arguments, cause) in [
        ("summarize empty", "is empty"),
        ("summarize examples/ferry.md --bytes 10", "smaller than any sentence"),
        ("summarize examples/ferry.md --step-decay 0.9", "--sampler mana"),
        ("retrieve --query 0 --features empty", "is empty"),
        ("retrieve --query 0 --features three.csv --count 3", "more than the 2 items"),
        ("retrieve --query 0 --features three.csv --features two.csv", "three.csv has 3"),
        ("retrieve --query 0 --features blank.csv", "line 2"),
        ("retrieve --query 0 --features nan.csv", "line 2"),
        ("retrieve --query oak --features three.csv", "from 0 to 2"),
        ("retrieve --query none.jpg --images examples/pictures", "no such file"),
    ] {
        scratch.fail(&format!("newton {arguments}"), 2, &[cause]);
    }
}
