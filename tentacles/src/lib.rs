//! A clothoid tentacle planner for occupancy and evidential grids.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
