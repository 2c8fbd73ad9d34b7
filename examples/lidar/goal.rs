//! Where to go: from the command line, the live page and RViz, or by someone else's commands.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clearway::Pipeline;
use clearway::guard::Motion;
use clearway::route::Goal;

use crate::goals;
use crate::outputs::Outputs;
use crate::ros::Ros;

#[derive(clap::Args)]
#[command(next_help_heading = "Goals")]
#[group(id = "goals")]
pub(crate) struct Flags {
    /// Go there, in the frame of the poses, in metres and radians. Repeat it for a list
    #[arg(long, value_name = "X,Y[,YAW]", value_parser = goals::parse, allow_hyphen_values = true)]
    goal: Vec<Goal>,
    /// Stand until a goal comes, and take new ones: clicks on the page of --serve, and on ROS 2
    /// RViz's /goal_pose
    #[arg(long)]
    pub(crate) take_goals: bool,
    /// A map_server map to plan on from the start. The poses must be in its frame
    #[arg(long, value_name = "FILE.yaml")]
    map: Option<PathBuf>,
    /// Plan nothing, but pass the Twist on this topic through the guard to --cmd-vel
    #[arg(long, value_name = "TOPIC", requires = "cmd_vel", conflicts_with_all = ["goal", "take_goals", "map"])]
    pub(crate) guard: Option<String>,
}

impl Flags {
    fn has_goals(&self) -> bool {
        self.take_goals || !self.goal.is_empty()
    }

    /// Whether the vehicle may be asked to turn on the spot.
    pub(crate) fn are_given(&self) -> bool {
        self.has_goals() || self.guard.is_some()
    }

    /// Refuses what cannot be done, before any sensor is opened.
    pub(crate) fn check(&self, is_served: bool, is_on_ros: bool) -> Result<()> {
        ensure!(self.map.is_none() || self.has_goals(), "--map needs --goal or --take-goals");
        ensure!(!self.take_goals || is_served || is_on_ros, "--take-goals needs --serve or ROS 2");
        ensure!(self.guard.is_none() || is_on_ros, "--guard needs a ros2:// source or --publish");
        Ok(())
    }

    /// `has_poses` says whether the pipeline goes by poses that its source gives.
    pub(crate) fn begin(&self, pipeline: &mut Pipeline, has_poses: bool) -> Result<()> {
        if let Some(path) = &self.map {
            ensure!(has_poses, "--map needs poses in the map's frame, and these scans have none");
            goals::load_map(pipeline, path)?;
        }
        if self.has_goals() {
            pipeline.set_goals(&self.goal)?;
        }
        Ok(())
    }

    /// Hands on any new goal, and returns the command that is to be guarded.
    pub(crate) fn listen(
        &self,
        pipeline: &mut Pipeline,
        outputs: &mut Outputs,
        mut ros: Option<&mut Ros>,
        warn: impl Fn(&str),
    ) -> Result<Option<Motion>> {
        match ros.as_mut().map_or(Ok(None), |ros| ros.take_goal()) {
            Ok(goal) => goal.map_or(Ok(()), |goal| pipeline.set_goals(&[goal]))?,
            // Whoever sent it no longer wants the old goal.
            Err(error) => {
                warn(&format!("{error}; stopping"));
                pipeline.set_goals(&[])?;
            }
        }
        outputs.take_goals().map_or(Ok(()), |goals| pipeline.set_goals(&goals))?;
        let Some(ros) = ros.filter(|_| self.guard.is_some()) else { return Ok(None) };
        let command = ros.command(pipeline.config().planner.grid.max_age)?;
        Ok(Some(command.map_or(Motion::REST, |(speed, yaw_rate)| Motion::turning(speed, yaw_rate))))
    }
}
