//! Reach sets and 3D sense-and-avoid.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
