//! Dempster-Shafer belief functions and evidential grids.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
