//! What the name of a frame says about it, by REP 103, REP 105 and common use.

/// A frame's or topic's name without its namespace.
pub(crate) fn base_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// Fixed to the ground. LOAM and its descendants call theirs `camera_init`.
pub(crate) fn is_world_frame(frame: &str) -> bool {
    is_odometry_frame(frame)
        || ["map", "world", "earth", "utm", "camera_init"].contains(&base_name(frame))
}

pub(super) fn is_odometry_frame(frame: &str) -> bool {
    base_name(frame).starts_with("odom") || frame.ends_with("_odom")
}

pub(super) fn is_vehicle_frame(frame: &str) -> bool {
    ["base_link", "base_footprint"].contains(&base_name(frame))
}

/// What a SLAM node locates when it knows nothing of the vehicle.
pub(super) fn is_body_frame(frame: &str) -> bool {
    ["body", "base", "aft_mapped", "sensor", "imu", "imu_link"].contains(&base_name(frame))
        || is_lidar_frame(frame)
}

pub(super) fn is_lidar_frame(frame: &str) -> bool {
    const WORDS: [&str; 10] = [
        "lidar",
        "laser",
        "scan",
        "velodyne",
        "livox",
        "mid360",
        "ouster",
        "os_sensor",
        "hesai",
        "pandar",
    ];
    let has = |word: &str| {
        let mut parts = base_name(frame).as_bytes().windows(word.len());
        parts.any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
    };
    WORDS.into_iter().any(has) && !is_world_frame(frame)
}

/// A camera's, with z forward, x right and y down.
pub(super) fn is_optical_frame(frame: &str) -> bool {
    frame.contains("optical")
}
