//! Bayesian occupancy grids and voxel maps.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
