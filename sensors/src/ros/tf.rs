//! The tree of coordinate frames.

use std::collections::BTreeMap;

use nalgebra::Isometry3;

use super::edge::{Absent, Edge, Motion, When};

const MAX_FRAMES: usize = 1024;
const MAX_DEPTH: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Tree {
    /// By the name of the child.
    edges: BTreeMap<String, Edge>,
}

impl Tree {
    /// A transform without a time holds for all time.
    pub(super) fn add(
        &mut self,
        parent: &str,
        child: &str,
        when: Option<When>,
        pose: Isometry3<f64>,
    ) {
        if let Some(edge) = self.edges.get_mut(child) {
            edge.add(parent, when, pose);
        } else if self.edges.len() < MAX_FRAMES && self.ancestry(parent).all(|frame| frame != child)
        {
            self.edges.insert(child.into(), Edge::new(parent, when, pose));
        }
    }

    /// Forgets the history and keeps the shape, to read the same messages again.
    pub(super) fn rewind(&mut self) {
        self.edges.values_mut().for_each(Edge::rewind);
    }

    /// `frame`, its parent, and so on up to the root.
    pub(super) fn ancestry<'a>(&'a self, frame: &'a str) -> impl Iterator<Item = &'a str> + Clone {
        let parent = |frame: &&str| Some(self.edges.get(*frame)?.parent.as_str());
        std::iter::successors(Some(frame), parent).take(MAX_DEPTH)
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (&str, &Edge)> + Clone {
        self.edges.iter().map(|(child, edge)| (child.as_str(), edge))
    }

    /// Every frame, some of them more than once.
    pub(super) fn frames(&self) -> impl Iterator<Item = &str> + Clone {
        self.edges().flat_map(|(child, edge)| [edge.parent.as_str(), child])
    }

    pub(super) fn edge(&self, child: &str) -> Option<&Edge> {
        self.edges.get(child)
    }

    pub(super) fn motion(&self, child: &str) -> Option<Motion> {
        self.edge(child).map(|edge| edge.motion)
    }

    pub(super) fn connects(&self, a: &str, b: &str) -> bool {
        self.common_ancestor(a, b).is_some()
    }

    fn common_ancestor<'a>(&'a self, a: &'a str, b: &str) -> Option<&'a str> {
        self.ancestry(a).find(|&frame| self.ancestry(b).any(|other| other == frame))
    }

    /// Gives `target_from_source`.
    pub(super) fn lookup(
        &self,
        target: &str,
        source: &str,
        when: When,
        final_answer: bool,
    ) -> Result<Isometry3<f64>, Absent> {
        let common = self.common_ancestor(target, source).ok_or(Absent::Never)?;
        let common_from = |frame| {
            let mut below = self.ancestry(frame).take_while(|&frame| frame != common);
            below.try_fold(Isometry3::identity(), |pose, frame| {
                Ok(self.edges[frame].at(when, final_answer)? * pose)
            })
        };
        Ok(common_from(target)?.inv_mul(&common_from(source)?))
    }
}
