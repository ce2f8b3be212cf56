use super::*;
use crate::Result;
use crate::text::{Content, Input, Rules};

const VALUES: [f64; 6] = [1.5, 2200.25, -3.0, 4.0, 5.125, 1600.0];

fn parse(bytes: impl AsRef<[u8]>) -> Result<Table> {
    let (content, _) = Content::new(Input::new("test", bytes.as_ref().to_vec())?, None)?;
    Table::of(&content, &TableOptions::default(), Purpose::Features, &Rules::default())
}

/// The table without the account of its reading.
fn bare(table: Table) -> Table {
    Table { reading: TableReading::default(), ..table }
}

#[track_caller]
fn table(text: &str) -> Table {
    parse(text).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

/// The names of the columns, and those of the rows.
fn names(table: &Table) -> [String; 2] {
    [&table.column_names, &table.row_names]
        .map(|names| names.as_deref().unwrap_or_default().join("/"))
}

#[test]
fn a_named_table_reads_the_same_however_it_is_saved() {
    let files = [
        "customer,A,B,C\nAnn Lee,1.5,2200.25,-3\nBob,4,5.125,1600\n",
        ",A,B,C\r\nAnn Lee,1.5,2200.25,-3\r\n\r\nBob,4,5.125,1600",
        "who;A;B;C\nAnn Lee;1,5;2.200,25;-3\nBob;4;5,125;1.600\n;;;\n",
        "sep=;\nwho;A;B;C;\nAnn Lee;1,5;2\u{a0}200,25;−3;\nBob;4;5,125;1600;\n",
        "who\tA\tB\tC\nAnn Lee\t1,5\t2200,25\t-3\nBob\t4\t5,125\t1600\n",
        "\"who\", \"A\", \"B\", \"C\"\n\"Ann Lee\", \"1.5\", \"2,200.25\", \"-3\"\n\"Bob\", 4, 5.125, \"1,600\"\n",
        "\"A\" \"B\" \"C\"\n\"Ann Lee\" 1.5 2200.25 -3\n\"Bob\" 4 5.125 1.6E+3\n",
        "Costs, 2024\n\nwho,A,B,C\nAnn Lee,1.5,2200.25,-3\nBob,4,5.125,1600\n",
        "Costs,,,\nRows,2,,\n,,,\nwho,A,B,C\nAnn Lee,1.5,2200.25,-3\nBob,4,5.125,1600\n",
        ",North,North,South\nwho,A,B,C\n,km,km,km\nAnn Lee,1.5,2200.25,-3\nBob,4,5.125,1600\n",
        "# a \"note, or two\nwho,A,B,C\nAnn Lee,1.5,2200.25,-3 # why, oh why\n# Cy,1,2,3\nBob,4,5.125,1600\n",
        "# who,A,B,C\nAnn Lee,1.5,2200.25,-3\nBob,4,5.125,1600\n",
        "```csv\nA,B,C,who\n1.5,2200.25,-3,Ann Lee\n4,5.125,1600,Bob\n```\n",
    ];
    for text in files {
        let table = table(text);
        assert_eq!((table.rows, &table.values[..]), (2, &VALUES[..]), "{text:?}");
        assert_eq!(names(&table), ["A/B/C", "Ann Lee/Bob"], "{text:?}");
        assert_eq!(table.warnings, [], "{text:?}");
    }
}

#[test]
fn a_bare_table_reads_the_same_however_it_is_saved() {
    let files = [
        "1.5,2200.25,-3\n4,5.125,1600\n",
        "  1.5   2200.25\t-3 \n  4   5.125\t1600 # last\n",
        "1,5 2200,25 -3\n4 5,125 1600\n",
        "1.5,\t2200.25,\t-3,\n4,\t5.125,\t1600,\n",
        "Costs for 2024\n\n1.5 2200.25 -3\n4 5.125 1600\n",
        "Exported,today\nRows,2\n\n1.5,2200.25,-3\n4,5.125,1600\n",
        "# one, two, three\n1.5,2200.25,-3\n#7,8,9\n4,5.125,1600\n",
    ];
    for text in files {
        let expected = Table { rows: 2, columns: 3, values: VALUES.into(), ..Table::default() };
        assert_eq!(bare(table(text)), expected, "{text:?}");
    }
}

#[test]
fn labels_that_are_numbers_are_not_data() {
    let files = [
        (",0,1\n0,7,8\n1,9,6\n", "0/1", "0/1"),
        (",x,y\n5,7,8\n3,9,6\n", "x/y", "5/3"),
        (",10,20\n10,7,8\n20,9,6\n", "10/20", "10/20"),
        ("id,x,y\n11,7,8\n12,9,6\n", "x/y", "11/12"),
        ("customer,101,102\nAnn,7,8\nBob,9,6\n", "101/102", "Ann/Bob"),
        ("\"x\" \"y\"\n\"1\" 7 8\n\"2\" 9 6\n", "x/y", "1/2"),
        (",name,x,y\n0,Ann,7,8\n1,Bob,9,6\n", "x/y", "Ann/Bob"),
        ("| who | x | y |\n|---|---|---|\n| Ann | 7 | 8 |\n| Bob | 9 | 6 |\n", "x/y", "Ann/Bob"),
        ("who,x,y\n#1,7,8\nBob,9,6\n", "x/y", "#1/Bob"),
        ("who,x,y,Total\nAnn,7,8,15\nBob,9,6,15\nTotal,16,14,30\n", "x/y", "Ann/Bob"),
        ("Site 1\t7\t8\nSite 2\t9\t6\n", "", "Site 1/Site 2"),
        (",Unnamed: 0,x,y\n0,0,7,8\n1,1,9,6\n", "x/y", "0/1"),
        ("   0  1\n0  7  8\n1  9  6\n", "0/1", "0/1"),
        ("Costs, in euros\nx,y\n7,8\n9,6\n", "x/y", ""),
        ("customer,x,y\n,7,8\n,9,6\n", "x/y", ""),
        ("store,depot\n7.0,8\n9.0,6\n", "store/depot", ""),
        ("0,1\n7.0,8.0\n9.0,6.0\n", "0/1", ""),
    ];
    for (text, columns, rows) in files {
        let table = table(text);
        assert_eq!(table.values, [7.0, 8.0, 9.0, 6.0], "{text:?}");
        assert_eq!(names(&table), [columns, rows], "{text:?}");
    }
}

#[test]
fn a_guess_is_never_silent() {
    let files = [
        ("0,1,2\n5,3,4\n", 6, "was read as data"),
        ("0,1,2,3,4\n9,3,4,1,1\n", 5, "taken as a header"),
        ("101,205\n1.5,2.5\n3.5,1.5\n2.5,0.5\n", 8, "could number the columns"),
        ("0,.7,.1\n1,.5,.2\n2,.9,.4\n3,.1,.1\n", 8, "taken as labels"),
        (",x\n348,0.5\n118,0.25\n", 2, ""),
        ("1,7\n2,5\n3,9\n4,1\n", 8, "could number the rows"),
        ("1,7\n2,5\n5,9\n8,21\n", 8, "if it is a total"),
        ("x,y,kind\n1,2,a\n3,4,b\n", 4, ""),
        ("name,x,y,kind\nAnn,1,2,a\nBob,3,4,b\n", 4, ""),
        ("store,depot\n1,2\n3,4\n", 2, "column 1 (\"store\") was taken as names"),
        ("Costs\n1,2\n3,4\n", 4, "taken as a title"),
        ("1,2\n,\n3,4\n", 4, "line 2: a row of blank cells"),
        ("1,250;2\n3;4\n", 4, "decimal comma"),
    ];
    for (text, cells, warning) in files {
        let table = table(text);
        assert_eq!(table.values.len(), cells, "{text:?}");
        let said = crate::Runtime::new().worded(&table.warnings);
        assert_eq!(table.warnings.len(), usize::from(!warning.is_empty()), "{text:?}: {said:?}");
        assert!(said.concat().contains(warning), "{text:?}: {said:?}");
    }
}

#[test]
fn a_bad_table_is_refused_with_its_cause() {
    let files = [
        (" \n", "the file is empty"),
        ("a,b,c\n", "found only text"),
        ("x,y\n1,\n3,4\n", "line 2, column 2 (\"y\"): expected a number, found a blank cell"),
        ("x,y\n1,\n3,\n", "line 2, column 2 (\"y\")"),
        (",2.5,3\n4,5,6\n7,8,9\n", "line 1, column 1: expected a number, found a blank cell"),
        ("NaN,NaN\n3,4\n", "line 1, column 1: expected a finite number, found \"NaN\""),
        ("#N/A,2\n3,4\n", "line 1, column 1"),
        ("about 1,2\n3,4\n", "line 1, column 1"),
        ("1,2\nx,4\n", "line 2, column 1"),
        ("1,2\n3,1e999\n", "line 2, column 2"),
        ("$1,2\n$3,4\n", "no unit"),
        ("who,x,y\nAnn,a,b\nBob,1,2\n", "line 2, column 2"),
        ("1,2,3\n4,5\n6,7,8\n", "line 2: expected 3 cells like the other rows, found 2"),
        ("1,2\n4,5,6\n6,7,8\n", "line 1: expected 3 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 1: found 2 headings above rows of 4 cells"),
        ("1,2\n\"3,4\n5,6\n", "line 2: a quote opens here"),
        ("1,250\t2\n3\t4\n", "decimals or thousands"),
        ("1,5;2.5\n3;4\n", "different decimal marks"),
        ("x,y\n1,no\n2,no\n3,4\n", "line 4: column 2 (\"y\") holds the number \"4\""),
    ];
    for (text, cause) in files {
        let error = parse(text).expect_err(text).to_string();
        assert!(error.starts_with("test: ") && error.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn a_row_of_endless_separators_stops_at_the_limit() {
    let error = parse(",".repeat(crate::limits::TABLE_COLUMNS)).unwrap_err().to_string();
    assert_eq!(error, "test: line 1: the row has more than the limit of 1048576 cells");
}

fn npy(element: &str, order: &str, shape: &str, data: &[u8]) -> Result<Table> {
    let header = format!("{{'descr': {element}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let length = (header.len() as u16).to_le_bytes();
    parse([b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat())
}

#[test]
fn arrays_of_every_real_type_and_order_agree() {
    let (by_row, by_column) = ([1i8, -2, 3, 4, 5, 6], [1i8, 4, -2, 5, 3, 6]);
    let halves = [0x3c00u16, 0xc000, 0x4200, 0x4400, 0x4500, 0x4600];
    let arrays = [
        npy("'<f8'", "False", "(2, 3)", &by_row.map(|x| f64::from(x).to_le_bytes()).concat()),
        npy("'>f4'", "True", "(2, 3)", &by_column.map(|x| f32::from(x).to_be_bytes()).concat()),
        npy("'<f2'", "False", "(2, 3)", &halves.map(u16::to_le_bytes).concat()),
        npy("'<i8'", "True", "(2L, 3L)", &by_column.map(|x| i64::from(x).to_le_bytes()).concat()),
        npy("'|i1'", "False", "(2, 3)", &by_row.map(|x| x as u8)),
    ];
    let expected =
        Table { rows: 2, columns: 3, values: by_row.map(f64::from).into(), ..Table::default() };
    for array in arrays {
        assert_eq!(bare(array.unwrap()), expected);
    }
    assert_eq!(npy("'|u1'", "False", "(2,)", &[200, 1]).unwrap().values, [200.0, 1.0]);
}

#[test]
fn a_bad_array_is_refused_with_its_cause() {
    let arrays = [
        (npy("'<f8'", "False", "(1000000000000, 1000000000000)", &[]), "0 bytes follow"),
        (npy("'<f8'", "False", "(1, 1)", &f64::NAN.to_le_bytes()), "row 0, column 0"),
        (npy("'<c8'", "False", "(1, 1)", &[0; 8]), "\"<c8\""),
        (npy("[('a', '<f8')]", "False", "(1,)", &[0; 8]), "records"),
        (npy("'|u1'", "False", "(1, 1, 1)", &[0]), "3 dimensions"),
        (npy("'|u1'", "False", "(0, 4)", &[]), "empty"),
        (parse(b"\x93NUMPY\x02\x00\xff\xff\xff\xff"), "cut short"),
    ];
    for (array, cause) in arrays {
        let error = array.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
