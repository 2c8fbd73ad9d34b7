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
mod first_contact;
mod folders;
mod frames;
mod live;
#[cfg(all(feature = "livox", feature = "ydlidar"))]
mod makers;
mod packets;
mod real_devices;
mod real_files;
mod real_ros;
mod robustness;
mod ros_bag;
mod stamps;
mod support;
mod text;
