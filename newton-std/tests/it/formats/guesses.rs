//! What is guessed about a table, and the options that settle each guess.

use newton_std::{Layout, Locate, Metric, Optimize, Sampler};

use super::*;

fn costs() -> Reader {
    Reader::new().format(Format::Costs).count(1)
}

fn points(count: usize) -> Reader {
    Reader::new().format(Format::Points).count(count)
}

#[track_caller]
fn read(reader: &Reader, text: &str) -> Model {
    reader.parse("a.csv", text).unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

/// The names of the best sites, and their cost to four decimals.
#[track_caller]
fn best(reader: &Reader, text: &str) -> (String, f64) {
    let exact = Locate::new().search(Optimize::new().sampler(Sampler::Exact));
    let location = exact.run(&read(reader, text)).unwrap();
    let open: Vec<_> = location.open.iter().map(|&site| location.site_name(site)).collect();
    (open.join("/"), (location.objective * 1e4).round() / 1e4)
}

#[test]
fn a_pivot_is_the_same_however_it_is_saved() {
    let long = |row: &dyn Fn(&str, u32, u32) -> String| {
        let rows =
            [("Ayr", [1, 9, 4]), ("Bath", [8, 2, 5]), ("Cork", [7, 3, 6]), ("Derby", [2, 7, 9])];
        let cells = rows.into_iter().flat_map(|(name, costs)| {
            [301, 205, 150].into_iter().zip(costs).map(move |(site, cost)| (name, site, cost))
        });
        cells.map(|(name, site, cost)| row(name, site, cost) + "\n").collect::<String>()
    };
    let files = [
        "origin,150,205,301\nAyr,4,9,1\nBath,5,2,8\nCork,6,3,7\nDerby,9,7,2\n".into(),
        "Origin,301,405,450\nAyr,1.0,9.0,4.0\nBath,8.0,2.0,5.0\nCork,7.0,3.0,6.0\nDerby,2.0,7.0,9.0\n".into(),
        ",301,205,150\n11,1.0,9.0,4.0\n25,8.0,2.0,5.0\n37,7.0,3.0,6.0\n42,2.0,7.0,9.0\n".into(),
        "shop,301,205,150\n11,1,9,4\n5,8,2,5\n37,7,3,6\n2,2,7,9\n".into(),
        ",cost,cost,cost\ndestination,150,205,301\norigin,,,\nAyr,4,9,1\nBath,5,2,8\nCork,6,3,7\nDerby,9,7,2\n".into(),
        "origin,301,B,C,All\nAyr,1,9,4,14\nBath,8,2,5,15\nCork,7,3,6,16\nDerby,2,7,9,18\nAll,18,21,24,63\n".into(),
        "von,301,B,C,Mittel\nAyr,1,9,5,5\nBath,8,2,5,5\nCork,7,3,8,6\nDerby,2,7,9,6\nMittel,4.5,5.25,6.75,5.5\n".into(),
        "origin,destination,cost\n".to_owned() + &long(&|name, site, cost| format!("{name},{site},{cost}.0")),
        ",depot,shop,cost\n".to_owned() + &long(&|name, site, cost| format!("{},{site},{name},{cost}", site + cost)),
        long(&|name, site, cost| format!("{},{site},{cost}", name.as_bytes()[0])),
    ];
    for text in files {
        assert_eq!(best(&costs(), &text), ("301".into(), 18.0), "{text}");
    }
}

#[test]
fn structure_tells_labels_from_sites() {
    let files = [
        (
            "shop,Seattle WA,Boise ID,Denver CO\nNampa,490,20,830\nTacoma,35,50,1330\n",
            "Boise ID",
            70.0,
        ),
        ("Boise ID,Reno\n20.5,90\n30,80\n", "Boise ID", 50.5),
        ("shop,Seattle,Boise ID\nNampa,49,20\nKuna,15,10\nTacoma,3,25\n", "Boise ID", 55.0),
        ("shop,Order ID,North,South\nA,1,50,90\nB,2,70,60\nC,3,40,80\n", "North", 160.0),
        ("shop,North,South\n1,10,90\n2,80,20\n5,70,30\n", "South", 140.0),
        ("shop,North,South\n,-,-\nA,1,9\nB,8,3\n", "North", 9.0),
        ("North,Centre,South\n4,11,19\n6,7,16\n13,3,10\n", "Centre", 21.0),
        ("A,B,C\n1,10,90\n2,80,20\n3,70,30\n4,60,40\n", "A", 10.0),
        ("Ann,1,2,3\nBob,4,5,6\nCy,7,8,9\n", "0", 12.0),
    ];
    for (text, site, cost) in files {
        assert_eq!(best(&costs(), text), (site.into(), cost), "{text}");
    }
}

#[test]
fn an_option_settles_what_structure_cannot() {
    let column = "Shop,North,South\n1,10,90\n2,80,20\n5,70,30\n";
    let row = "Origin,150,205,301\nAyr,4,9,1\nBath,5,2,8\n";
    let pairs = "a,b,km,hours,n\nP,1,5,1,2\nP,2,3,9,2\nQ,1,4,1,1\nQ,2,2,9,1\n";
    assert_refused(costs().parse("a.csv", column), "give `names = \"Shop\"` or `names = none`");
    assert_refused(costs().parse("a.csv", row), "give `header = yes` or `header = no`");
    assert_refused(costs().parse("a.csv", pairs), "choose with `columns`");
    let settled = [
        (costs().names(Some("shop")), column, "South", 140.0),
        (costs().names(None), column, "Shop", 8.0),
        (costs().columns(["North"]), column, "North", 160.0),
        (costs().weight("Shop"), column, "South", 280.0),
        (costs().header(true), row, "150", 9.0),
        (costs().header(false), row, "0", 159.0),
        (costs().columns(["km"]).weight("n"), pairs, "2", 8.0),
        (costs().layout(Layout::Long).columns(["b", "a", "km"]), pairs, "Q", 6.0),
        (costs().layout(Layout::Wide), pairs, "b", 6.0),
    ];
    for (reader, text, site, cost) in settled {
        assert_eq!(best(&reader, text), (site.into(), cost), "{reader:?}");
    }
    let unknown = "`weight`: no column is headed \"size\"; the headings are \"Shop\"";
    assert_refused(costs().weight("size").parse("a.csv", column), unknown);

    // As a site this column could never win, so both readings give one answer.
    let harmless = read(&costs(), "Shop,North,South\n1001,10,90\n1002,80,20\n1005,70,30\n");
    assert_warned(&harmless, "`names = none`");
}

#[test]
fn a_long_table_needs_each_pair_once() {
    let with =
        |more| costs().parse("a.csv", format!("shop,depot,cost\nA,N,1\nA,S,2\nB,N,3\n{more}"));
    assert_refused(with(""), "no row for the customer \"B\" and the site \"S\"");
    assert_refused(with("B,S,4\nA,S,5\n"), "line 6: a second row for");
}

const CITIES: &str = "Cities\n\nstate,city,Lng,Lat,population\nNY,New York,-74.01,40.71,8804190\nNY,Yonkers,-73.9,40.93,\n\
    CA,Anaheim,-117.91,33.84,346824\n";

#[test]
fn the_result_says_how_its_table_was_read() {
    let model = read(&points(1), CITIES);
    let line = "3 rows; names in city; values in Lat, Lng; left out state, population, line 1";
    assert_eq!((model.table().unwrap().to_string(), model.warnings()), (line.into(), &[][..]));
    let demand = "town,x,y,orders\nA,0,0,1\nB,3,4,9\n";
    assert_warned(&read(&points(1), demand), "give `weight = \"orders\"`");
    assert_eq!(best(&points(1).weight("orders"), demand), ("B".into(), 5.0));
}

#[test]
fn each_metric_gives_its_own_distance() {
    // A quarter of the equator, across the date line.
    assert_eq!(best(&points(1), "lat,lon\n0,135\n0,-135\n").1, 10007.5572);
    let pair = "a,b\n3,0\n0,4\n";
    for (metric, distance) in
        [(Metric::Euclidean, 5.0), (Metric::Manhattan, 7.0), (Metric::Cosine, 1.0)]
    {
        assert_eq!(best(&points(1).metric(metric), pair).1, distance);
    }
    let globe = read(&points(1).metric(Metric::GreatCircle), pair);
    assert_warned(&globe, "\"a\" was read as the latitude");
    for flat in ["lat,lon\n5100,20\n5200,30\n", "Latitude,Longtitude\n51.5,20.5\n52.5,30.5\n"] {
        assert_warned(&read(&points(1), flat), "distances are flat");
    }
}
