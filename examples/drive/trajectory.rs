//! `trajectory.csv`: the simulator's truth.

use std::path::Path;

use anyhow::Result;
use clearway::nalgebra::Isometry2;
use clearway::sim::Drive;
use clearway::tracking::Class;

use crate::common::OutputFile;

pub(crate) struct Trajectory(csv::Writer<OutputFile>);

impl Trajectory {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let mut writer = csv::Writer::from_writer(OutputFile::create(path)?);
        writer.write_record(["t", "id", "class", "x", "y", "yaw", "speed", "length", "width"])?;
        Ok(Self(writer))
    }

    pub(crate) fn write(&mut self, drive: &Drive<'_>) -> Result<()> {
        let (ego, size) = (drive.vehicle(), &drive.pipeline().config().planner.vehicle);
        self.write_ego(ego.time, &ego.world_from_vehicle, [ego.speed, size.length, size.width])?;
        for actor in drive.actors() {
            let body = &actor.body;
            let numbers = [body.velocity.norm(), body.length, body.width];
            self.row(ego.time, (actor.id, actor.class), &body.world_from_body, numbers)?;
        }
        Ok(())
    }

    /// `numbers` are the speed, the length and the width.
    pub(crate) fn write_ego(
        &mut self,
        time: f64,
        pose: &Isometry2<f64>,
        numbers: [f64; 3],
    ) -> Result<()> {
        self.row(time, ("ego", Class::Car), pose, numbers)
    }

    fn row(
        &mut self,
        time: f64,
        (id, class): (&str, Class),
        pose: &Isometry2<f64>,
        [speed, length, width]: [f64; 3],
    ) -> Result<()> {
        let numbers =
            [pose.translation.x, pose.translation.y, pose.rotation.angle(), speed, length, width];
        let numbers = numbers.map(|number| (number * 1e5).round() / 1e5 + 0.0);
        Ok(self.0.serialize((format!("{time:.1}"), as_text(id), class, numbers))?)
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.0.into_inner().map_err(|error| error.into_error())?.finish()
    }
}

/// Keeps a spreadsheet from running an id as a formula.
fn as_text(id: &str) -> String {
    let is_formula = id.starts_with(['=', '+', '-', '@', '\t', '\r']) && id.parse::<f64>().is_err();
    if is_formula { format!("'{id}") } else { id.to_owned() }
}
