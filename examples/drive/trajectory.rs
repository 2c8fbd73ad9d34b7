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
        let mut row =
            |id: &str, class: Class, pose: &Isometry2<f64>, [speed, length, width]: [f64; 3]| {
                let numbers = [
                    pose.translation.x,
                    pose.translation.y,
                    pose.rotation.angle(),
                    speed,
                    length,
                    width,
                ];
                let numbers = numbers.map(|number| (number * 1e5).round() / 1e5 + 0.0);
                self.0.serialize((format!("{:.1}", ego.time), as_text(id), class, numbers))
            };
        row("ego", Class::Car, &ego.world_from_vehicle, [ego.speed, size.length, size.width])?;
        for actor in drive.actors() {
            let body = &actor.body;
            row(
                actor.id,
                actor.class,
                &body.world_from_body,
                [body.velocity.norm(), body.length, body.width],
            )?;
        }
        Ok(())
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
