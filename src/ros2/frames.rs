//! Naming the pipeline's world, and tying it to the robot's tf tree.

use clearway_sensors::Scan;

use super::types::{Header, Pose, Time, TransformStamped};
use crate::Pipeline;
use crate::pipeline::{PoseSource, Step};

#[derive(Clone, Debug)]
pub(super) struct Frames {
    pub(super) vehicle: String,
    /// The height of the ground under the vehicle, in the world frame.
    pub(super) ground_z: f64,
    own_world: String,
    /// The source's name for the world, once its poses are in use. Empty if it has none.
    given_world: String,
    sensor_height: Option<f64>,
}

impl Frames {
    pub(super) fn new(namespace: &str) -> Self {
        let prefix = namespace.trim_start_matches('/');
        Self {
            vehicle: format!("{prefix}_vehicle"),
            ground_z: 0.0,
            own_world: format!("{prefix}_odom"),
            given_world: String::new(),
            sensor_height: None,
        }
    }

    pub(super) fn update(&mut self, pipeline: &Pipeline, scan: &Scan, step: &Step) {
        // Through a gap in the given poses, odometry carries on in their frame.
        if step.pose_source == PoseSource::Given {
            self.given_world.clone_from(&scan.world_frame);
        }
        if scan.scanner == 0 {
            self.sensor_height = pipeline.segmentation().sensor_height().or(self.sensor_height);
            let mounted = scan.vehicle_from_sensor.map(|mounting| mounting.translation.z);
            let height = self.sensor_height.or(mounted).unwrap_or(0.0);
            self.ground_z = step.world_from_sensor.translation.z - height;
        }
    }

    /// The header of a message in the world frame.
    pub(super) fn header(&self, stamp: Time) -> Header<'_> {
        let world = if self.given_world.is_empty() { &self.own_world } else { &self.given_world };
        Header { stamp, frame_id: world }
    }

    pub(super) fn transforms<'a>(
        &'a self,
        stamp: Time,
        scan: &'a Scan,
        step: &Step,
    ) -> Vec<TransformStamped<'a>> {
        let mut transforms = vec![TransformStamped {
            header: self.header(stamp),
            child_frame_id: &self.vehicle,
            transform: Pose::level(&step.world_from_vehicle, self.ground_z),
        }];
        // A frame has one parent, and the sensor's is taken, so the world hangs below the sensor.
        if self.given_world.is_empty() && scan.scanner == 0 && !scan.sensor_frame.is_empty() {
            transforms.push(TransformStamped {
                header: Header { stamp, frame_id: &scan.sensor_frame },
                child_frame_id: &self.own_world,
                transform: step.world_from_sensor.inverse().into(),
            });
        }
        transforms
    }
}
