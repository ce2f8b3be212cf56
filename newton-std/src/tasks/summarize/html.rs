//! Takes the prose out of a web page.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::block::Block;
use super::sentences::listed;

/// Elements whose text is not part of the page's prose.
const SKIPPED: &str = "title script style noscript template svg math iframe nav header footer aside \
    menu dialog button select textarea label figcaption caption pre th h1 h2 h3 h4 h5 h6";
/// Elements that do not end a paragraph.
const INLINE: &str = "a abbr b bdi bdo big cite code data del dfn em font i img ins kbd mark nobr q s \
    samp small span strong sub sup time tt u var wbr";
/// Elements that have no end tag.
const VOID: &str = "area base br col embed hr img input link meta source track wbr";
/// The values of `role` that stand for skipped elements.
const SKIPPED_ROLES: &str = "navigation banner contentinfo complementary search note doc-noteref";

/// Whether a text begins as a web page does.
pub(super) fn is_likely(text: &str) -> bool {
    let mut rest = text.trim_start();
    while rest.starts_with("<?xml") || rest.starts_with("<!--") {
        let close = if rest.starts_with("<?") { ">" } else { "-->" };
        rest = rest.split_once(close).map_or("", |(_, after)| after.trim_start());
    }
    let starts_with =
        |tag: &&str| rest.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag));
    ["<!doctype html", "<html", "<head>", "<body", "<article"].iter().any(starts_with)
}

/// The page's paragraphs as plain text, where each is, and its title. If it marks its main content, that alone.
pub(super) fn prose(page: &str) -> (String, Vec<Block>, String) {
    let main = Prose::of(page, true);
    let Prose { text, blocks, title, .. } =
        if main.blocks.is_empty() { Prose::of(page, false) } else { main };
    (text, blocks, title)
}

/// An element that has been opened, with the number of its kind that are open from it inwards.
struct Open {
    name: Vec<u8>,
    depth: usize,
}

/// Keeps `open` up to date with a tag that `starts` or ends.
fn track(open: &mut Option<Open>, name: &[u8], starts: bool) {
    if let Some(element) = open.as_mut().filter(|element| element.name == name) {
        element.depth = if starts { element.depth + 1 } else { element.depth - 1 };
    }
    open.take_if(|element| element.depth == 0);
}

#[derive(Default)]
struct Prose {
    text: String,
    blocks: Vec<Block>,
    title: String,
    paragraph: Block,
    link_start: Option<usize>,
    skipped: Option<Open>,
    main: Option<Open>,
    /// How many lists, tables and quotations are open.
    asides: usize,
    /// Whether a heading has come since the last paragraph.
    is_after_heading: bool,
}

impl Prose {
    fn of(page: &str, main_alone: bool) -> Self {
        let (mut prose, mut emitter) = (Self::default(), DefaultEmitter::default());
        emitter.naively_switch_states(true);
        for token in Tokenizer::new_with_emitter(page, emitter).flatten() {
            match token {
                Token::StartTag(tag) => {
                    prose.pass(&tag.name, true);
                    prose.enter(&tag);
                }
                Token::EndTag(tag) => prose.pass(&tag.name, false),
                Token::String(text) => prose.read(&String::from_utf8_lossy(&text), main_alone),
                _ => {}
            }
        }
        prose.end_paragraph();
        prose
    }

    /// Follows a tag that `starts` or ends.
    fn pass(&mut self, name: &[u8], starts: bool) {
        track(&mut self.main, name, starts);
        // The end tag of a cell or a caption may be left out.
        let ends_cell = listed("th td tr thead tbody table", name);
        self.skipped.take_if(|open| ends_cell && listed("th caption", &open.name));
        if self.skipped.is_some() {
            return track(&mut self.skipped, name, starts);
        }
        match name {
            b"a" => {
                let link = self.link_start.map(|start| start..self.text.len());
                self.paragraph.links.extend(link);
                self.link_start = starts.then_some(self.text.len());
            }
            b"br" if !self.text.ends_with('\n') => self.text.push('\n'),
            _ if listed(INLINE, name) => {}
            _ => self.end_paragraph(),
        }
        self.is_after_heading |= listed("h1 h2 h3 h4 h5 h6", name);
        if listed("ul ol dl table blockquote", name) {
            self.asides = if starts { self.asides + 1 } else { self.asides.saturating_sub(1) };
        }
    }

    /// Notes an element that hides its text, or that holds the main content.
    fn enter(&mut self, tag: &StartTag<()>) {
        let attribute =
            |name: &str| tag.attributes.get(name.as_bytes()).map(|value| value.as_slice());
        let name = tag.name.as_slice();
        let [role, class] = ["role", "class"].map(|name| attribute(name).unwrap_or_default());
        let is_class = |word: &[u8]| class.windows(word.len()).any(|part| part == word);
        let is_skipped = listed(SKIPPED, name)
            || listed(SKIPPED_ROLES, role)
            || is_class(b"caption")
            || (name == b"sup" && is_class(b"ref"))
            // The end tags of these may be left out, and then all the rest would be hidden.
            || (attribute("hidden").is_some() && !listed("p li td tr", name));
        let open = || Open { name: name.to_vec(), depth: 1 };
        if tag.self_closing || listed(VOID, name) || self.skipped.is_some() {
            return;
        }
        self.skipped = is_skipped.then(open);
        if listed("main article", name) || role == b"main" {
            self.main.get_or_insert_with(open);
        }
    }

    /// Takes the text between two tags.
    fn read(&mut self, text: &str, main_alone: bool) {
        match &self.skipped {
            None if self.main.is_some() || !main_alone => text.chars().for_each(|c| self.push(c)),
            Some(open) if open.name == b"title" && self.title.is_empty() => {
                self.title = text.into()
            }
            _ => {}
        }
    }

    fn push(&mut self, c: char) {
        if !c.is_whitespace() {
            self.text.push(c);
        } else if !self.text.is_empty() && !self.text.ends_with(char::is_whitespace) {
            self.text.push(' ');
        }
    }

    fn end_paragraph(&mut self) {
        let (start, end) = (self.paragraph.range.start, self.text.trim_end().len());
        let mut block = std::mem::take(&mut self.paragraph);
        if end > start {
            block.links.extend(self.link_start.map(|start| start..end));
            block.follows_heading = std::mem::take(&mut self.is_after_heading);
            self.blocks.push(Block { range: start..end, is_aside: self.asides > 0, ..block });
            self.text.truncate(end);
            self.text += "\n\n";
        }
        self.paragraph.range.start = self.text.len();
        self.link_start = self.link_start.map(|_| self.text.len());
    }
}
