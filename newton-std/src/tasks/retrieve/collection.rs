//! The items to search among.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};

use newton_core::internal::Isa;

#[cfg(feature = "images")]
use super::pictures::{Album, Picture, Sketch, copies};
use super::view::View;
use crate::text::{counted, quoted};
use crate::warning::{Warning, Warnings};
use crate::{Error, Reader, Result, TableReading};

/// What to find matches for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Query {
    /// An item of the collection, counting from 0.
    Item(usize),
    /// A picture's file, in a collection of pictures or outside it.
    Picture(PathBuf),
}

/// Items, each described in one or more *views*: tables with a row of numbers for every item.
#[derive(Clone, Default)]
pub struct Collection {
    pub(super) views: Vec<View>,
    len: usize,
    /// The names of its tables, or of its folder.
    pub(crate) sources: Vec<String>,
    names: Option<Vec<String>>,
    tables: Vec<TableReading>,
    warnings: Warnings,
    #[cfg(feature = "images")]
    album: Option<Album>,
}

impl Collection {
    /// A collection that has no view yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A view for each of the tables at `paths`: CSV or `.npy`, with a row for each item. The
    /// first table that begins with a column of names gives the items theirs.
    pub fn read_tables(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        Self::read_tables_with(paths, &Reader::new())
    }

    /// The same, with the [`header`](Reader::header), [`names`](Reader::names) and
    /// [`columns`](Reader::columns) of `reader` for every table.
    pub fn read_tables_with(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        reader: &Reader,
    ) -> Result<Self> {
        let mut collection = Self::new();
        for path in paths {
            let table = reader.read_features(path.as_ref())?;
            let name = path.as_ref().display().to_string();
            collection = collection.with_view(&name, &table.values, table.columns)?;
            collection.warnings.add(table.warnings);
            collection.tables.push(table.reading);
            if let (Some(ours), Some(theirs)) = (&collection.names, &table.row_names)
                && let Some(row) = (0..ours.len()).find(|&row| ours[row] != theirs[row])
            {
                return Err(Error::input(message!(
                    "{name}: item {row} is " {quoted(&theirs[row])} " here, but " {quoted(&ours[row])}
                    " in an earlier table; the tables must list the items in one order"
                )));
            }
            collection.names = collection.names.or(table.row_names);
        }
        Ok(collection)
    }

    /// Adds a view of `values`, row by row. Each column is standardised, so its unit does not
    /// matter, and rows are compared by Euclidean distance. Messages call the view `name`.
    pub fn with_view(mut self, name: &str, values: &[f64], columns: usize) -> Result<Self> {
        let fail = |why: String| Err(Error::input(why).at(name));
        if values.is_empty() || columns == 0 || !values.len().is_multiple_of(columns) {
            return fail(format!("found {} values, expected rows of {columns}", values.len()));
        }
        if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
            let (row, column, value) = (bad / columns, bad % columns, values[bad]);
            return fail(format!(
                "row {row}, column {column}: found {value}, expected a finite number"
            ));
        }
        let rows = values.len() / columns;
        self.sources.push(name.to_owned());
        if self.len == 0 {
            self.len = rows;
        } else if rows != self.len {
            let (found, first, len) = (counted(rows, "row"), &self.sources[0], self.len);
            return fail(format!(
                "found {found}, but {first} has {len}; every table needs one row for each item"
            ));
        }
        match View::standardized(values, columns) {
            Some(view) => self.views.push(view),
            None => self.warnings.add([format!("{name} is left out: all its rows are the same")]),
        }
        Ok(self)
    }

    /// Names the items, in order.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        if names.len() != self.len {
            let (found, items) = (names.len(), self.len);
            return Err(Error::input(format!("found {found} names for {items} items")));
        }
        Ok(Self { names: Some(names), ..self })
    }

    /// The JPEG, PNG, WebP, GIF, TIFF and BMP files in `folder` and the folders within it, in the order of their names,
    /// described by their colours and gradients. A file that cannot be read is left out, with a
    /// [warning](Self::warnings).
    #[cfg(feature = "images")]
    pub fn read_pictures(folder: impl AsRef<Path>, runtime: &crate::Runtime) -> Result<Self> {
        Self::of_album(folder.as_ref(), None, runtime)
    }

    /// The same, but the descriptors are kept in the file `cache`, so that the next call decodes only
    /// the pictures that are new or have changed. A file that is no such cache is refused.
    #[cfg(feature = "images")]
    pub fn read_pictures_cached(
        folder: impl AsRef<Path>,
        cache: impl AsRef<Path>,
        runtime: &crate::Runtime,
    ) -> Result<Self> {
        Self::of_album(folder.as_ref(), Some(cache.as_ref()), runtime)
    }

    #[cfg(feature = "images")]
    fn of_album(folder: &Path, cache: Option<&Path>, runtime: &crate::Runtime) -> Result<Self> {
        let (mut notes, mut warnings) = (Vec::new(), Warnings::default());
        let (album, views) = runtime.install(|| Album::read(folder, cache, runtime, &mut notes))?;
        warnings.add(notes);
        let name = |path: &PathBuf| path.strip_prefix(folder).unwrap_or(path).display().to_string();
        let (len, sources) = (album.paths.len(), vec![folder.display().to_string()]);
        let names = Some(album.paths.iter().map(name).collect());
        Ok(Self { views, len, sources, names, tables: Vec::new(), warnings, album: Some(album) })
    }

    /// The file of an item, if the items are pictures.
    #[cfg(feature = "images")]
    pub fn picture(&self, item: usize) -> Option<&Path> {
        self.album.as_ref()?.paths.get(item).map(PathBuf::as_path)
    }

    /// The number of items.
    pub fn items(&self) -> usize {
        self.len
    }

    /// The name of an item: the one it was given, its path within the folder, or else its number.
    pub fn name(&self, item: usize) -> Cow<'_, str> {
        let given = self.names.as_ref().and_then(|names| names.get(item));
        given.map_or_else(|| item.to_string().into(), Into::into)
    }

    /// The first item that was given `name`.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.as_ref()?.iter().position(|given| given == name)
    }

    /// How each of its tables was read.
    pub fn tables(&self) -> &[TableReading] {
        &self.tables
    }

    /// What the user should know about how the collection was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings.texts
    }

    /// The same, each with its kind.
    pub fn typed_warnings(&self) -> &[Warning] {
        &self.warnings.typed
    }

    /// Describes a query as the items are, or says why it cannot be asked.
    pub(super) fn probe(&self, query: &Query) -> Result<Sought<'_>> {
        match query {
            &Query::Item(item) if item < self.len => Ok(Sought {
                collection: self,
                own: Some(item),
                points: self.views.iter().map(|view| view.row(item)).collect(),
                #[cfg(feature = "images")]
                sketch: self.album.as_ref().map(|album| album.sketches[item].clone()),
            }),
            Query::Item(item) => Err(Error::input(message!(
                [query = item] ": the " {self.len} " items are numbered from 0 to " {self.len - 1}
            ))),
            Query::Picture(path) => {
                #[cfg(feature = "images")]
                if let Some(album) = &self.album {
                    let Some(item) = album.place_of(path) else {
                        let Picture { descriptors, sketch } = Picture::read(path)?;
                        let (points, sketch) = (descriptors.into(), Some(sketch));
                        return Ok(Sought { collection: self, own: None, points, sketch });
                    };
                    return self.probe(&Query::Item(item));
                }
                Err(Error::input(
                    message!({path.display()} ": a picture as the query needs " [images]),
                ))
            }
        }
    }
}

impl fmt::Debug for Collection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let views = self.views.len();
        f.debug_struct("Collection").field("items", &self.len).field("views", &views).finish()
    }
}

/// A query in the collection's own terms.
pub(super) struct Sought<'a> {
    pub(super) collection: &'a Collection,
    /// The item that it is, if any.
    pub(super) own: Option<usize>,
    /// Its row in each view.
    pub(super) points: Vec<Vec<f32>>,
    #[cfg(feature = "images")]
    sketch: Option<Sketch>,
}

impl Sought<'_> {
    /// Those of the `items`, likeliest first, that are the query cropped, resized, mirrored or
    /// darkened, each with how sure that is. `None` unless the items are pictures.
    #[cfg_attr(not(feature = "images"), expect(unused_variables))]
    pub(super) fn copies(&self, items: &[usize], isa: Isa) -> Option<Vec<(usize, f32)>> {
        #[cfg(feature = "images")]
        if let (Some(album), Some(sketch)) = (&self.collection.album, &self.sketch) {
            return Some(copies(sketch, &album.sketches, items, isa));
        }
        None
    }
}
