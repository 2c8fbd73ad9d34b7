//! Kalman filters and a multi-object tracker.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
