//! Predicted occupancy and collision risk.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
