//! The page of a retrieval.

use super::page::Page;
use super::{Report, title};
use crate::text::counted;
use crate::{Collection, Match, Query, Ranking, Retrieval};

/// The most queries, and matches of each, that are shown.
const QUERIES: usize = 20;
const MATCHES: usize = 20;

impl Report {
    /// The matches of each of the `queries`, with thumbnails if the `collection` has pictures.
    pub fn of_retrieval(retrieval: &Retrieval, collection: &Collection, queries: &[Query]) -> Self {
        let name = |query: &Query| match query {
            Query::Item(item) => collection.name(*item).into_owned(),
            Query::Picture(path) => path.display().to_string(),
        };
        let answers = || queries.iter().zip(&retrieval.rankings);
        let first =
            answers().next().and_then(|(query, ranking)| Some((query, ranking.matches.first()?)));
        let verdict = match first {
            Some((query, Match { name: best, score, .. })) if queries.len() == 1 => {
                format!("The best match for {} is {best}, with a score of {score:.2}.", name(query))
            }
            _ => format!("Matches for {}.", counted(retrieval.rankings.len(), "query")),
        };
        let reasons = "A score runs from 0 for an unrelated item to 1 for the same one; a copy of a picture scores above 0.8. The order also counts how close the matches are to each other.";
        let sources = title::files(&Vec::from_iter(collection.sources.iter().map(String::as_str)));
        let title = format!("newton retrieve: {sources} ({})", counted(collection.items(), "item"));
        let mut page = Page::new(&title, true, [&verdict, reasons]);
        page.warnings(&retrieval.warnings);
        for (source, table) in collection.sources.iter().zip(collection.tables()) {
            page.paragraph(&format!("{source}: {table}."));
        }
        for (query, ranking) in answers().take(QUERIES) {
            page.heading(&format!("Matches for {}", name(query)));
            #[cfg(feature = "images")]
            if collection.picture(0).is_some() {
                thumbnails::add(&mut page, collection, query, ranking);
                page.more(MATCHES, ranking.matches.len());
                continue;
            }
            table(&mut page, ranking);
        }
        if retrieval.rankings.len() > QUERIES {
            page.heading("Other queries");
            page.more(QUERIES, retrieval.rankings.len());
        }
        page.finish()
    }
}

fn table(page: &mut Page, ranking: &Ranking) {
    let rows = ranking.matches.iter().zip(1..=MATCHES).map(|(found, rank)| {
        let [score, frequency] = [found.score, found.frequency].map(|value| format!("{value:.2}"));
        [rank.to_string(), found.name.clone(), found.index.to_string(), score, frequency]
    });
    page.table(&["rank", "name", "row", "score", "frequency"], rows);
    page.more(MATCHES, ranking.matches.len());
}

#[cfg(feature = "images")]
mod thumbnails {
    use std::path::Path;

    use base64::prelude::{BASE64_STANDARD, Engine};
    use image::codecs::jpeg::JpegEncoder;
    use rayon::prelude::*;

    use super::{Collection, MATCHES, Page, Query, Ranking};
    use crate::report::page::Escaped;

    pub(super) fn add(page: &mut Page, collection: &Collection, query: &Query, ranking: &Ranking) {
        let asked = match query {
            Query::Item(item) => collection.picture(*item),
            Query::Picture(path) => Some(path.as_path()),
        };
        let mut pictures = vec![(asked, "the query".to_owned())];
        for (found, rank) in ranking.matches.iter().zip(1..=MATCHES) {
            let caption = format!("{rank}.\u{a0}{} (score\u{a0}{:.2})", found.name, found.score);
            pictures.push((collection.picture(found.index), caption));
        }
        let encoded: Vec<_> =
            pictures.par_iter().map(|(path, _)| path.and_then(thumbnail)).collect();
        for ((_, caption), data) in pictures.iter().zip(encoded) {
            let caption = Escaped(caption);
            let image = data.map_or("(cannot be read)".into(), |data| {
                format!("<img alt=\"{caption}\" src=\"data:image/jpeg;base64,{data}\">")
            });
            page.markup(format_args!(
                "<figure class=\"picture\">{image}<figcaption>{caption}</figcaption></figure>\n"
            ));
        }
    }

    fn thumbnail(path: &Path) -> Option<String> {
        let (small, mut bytes) =
            (crate::tasks::decode_picture(path).ok()?.thumbnail(240, 180), Vec::new());
        JpegEncoder::new_with_quality(&mut bytes, 80).encode_image(&small.into_rgb8()).ok()?;
        Some(BASE64_STANDARD.encode(bytes))
    }
}
