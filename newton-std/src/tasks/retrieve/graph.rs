//! The nearest neighbours of the items that queries have needed so far.

use std::collections::HashMap;

use rayon::prelude::*;

use super::view::{BATCH, Neighbour, View, nearest};
use crate::{Error, Result, Runtime};

/// The most neighbours that are kept for later queries, at 8 bytes each.
pub(super) const CAPACITY: usize = 1 << 23;

pub(super) struct Graph<'a> {
    pub(super) views: &'a [View],
    /// The most neighbours that an item has in a view.
    pub(super) depth: usize,
    /// For an item, its neighbours in each view.
    lists: HashMap<usize, Vec<Vec<Neighbour>>>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(views: &'a [View], depth: usize) -> Self {
        Self { views, depth, lists: HashMap::new() }
    }

    /// Finds the neighbours of those `items` that lack them.
    pub(super) fn cover(&mut self, mut items: Vec<usize>, runtime: &Runtime) -> Result<()> {
        items.sort_unstable();
        items.dedup();
        if self.lists.len() * self.views.len() * self.depth > CAPACITY {
            self.lists.retain(|item, _| items.binary_search(item).is_ok());
        }
        items.retain(|item| !self.lists.contains_key(item));
        let search = |batch: &[usize]| {
            if runtime.is_stopped() {
                return Err(Error::interrupted());
            }
            let mut lists = vec![Vec::new(); batch.len()];
            for view in self.views {
                let points: Vec<_> = batch.iter().map(|&item| view.row(item)).collect();
                for (i, distances) in view.distances(runtime.isa(), &points).iter().enumerate() {
                    lists[i].push(nearest(distances, Some(batch[i]), self.depth));
                }
            }
            Ok(lists)
        };
        let found: Vec<_> = items.par_chunks(BATCH).map(search).collect::<Result<_>>()?;
        self.lists.extend(items.into_iter().zip(found.into_iter().flatten()));
        Ok(())
    }

    /// The neighbours of an item that is covered, nearest first.
    pub(super) fn neighbours(&self, item: usize, view: usize) -> &[Neighbour] {
        &self.lists[&item][view]
    }
}
