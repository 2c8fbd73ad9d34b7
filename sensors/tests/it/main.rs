//! The adapters, through the public API. Most tests need their adapter, so run with all features.

#![cfg(all(
    feature = "kitti",
    feature = "carmen",
    feature = "pcd",
    feature = "ply",
    feature = "xyz",
    feature = "ouster",
    feature = "ld06",
    feature = "rplidar",
    feature = "hokuyo",
    feature = "sick",
    feature = "mcap",
    feature = "rosbag1",
    feature = "rosbag2"
))]

mod bags;
mod captures;
mod clouds;
mod devices;
mod folders;
mod live;
#[cfg(all(feature = "livox", feature = "ydlidar"))]
mod makers;
mod packets;
mod real_devices;
mod real_files;
mod real_ros;
mod robustness;
mod support;
mod text;
