//! Ground, obstacles and odometry from LiDAR points and camera images.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
