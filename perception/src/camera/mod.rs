//! Cameras: calibration, stereo, panoramas and classes for LiDAR obstacles.
