//! Holding the scans against what is said about them: the mounting, the poses and the vehicle.
//!
//! A [`Source`](crate::sensors::Source) reports what its messages show, such as a frame that tf does
//! not reach. A [`Checker`] reports what only the points can show. Run one beside a pipeline, and do
//! not drive while either has a finding that is [unsafe](Severity::Unsafe).
//!
//! ```
//! use clearway::sensors::{Scan, Severity, Source};
//! use clearway::{nalgebra::Isometry3, setup::Checker, sim::Street};
//!
//! let (mut street, mut checker, mut scan) = (Street::new(0), Checker::new(), Scan::new());
//! for _ in 0..10 {
//!     street.read(&mut scan)?;
//!     // Odometry that was never wired up.
//!     scan.world_from_sensor = Some(Isometry3::identity());
//!     checker.add(&scan);
//! }
//! let worst = checker.findings().into_iter().max_by_key(|found| found.severity).unwrap();
//! assert_eq!((worst.severity, worst.name), (Severity::Unsafe, "poses"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | name | unsafe when |
//! |---|---|
//! | `poses` | twice in a row and for 0.75 s, the given motion is off that of the scans by 40% and 0.1 m, or its turn by 80% and 0.15 rad |
//! | `direction` | over half a metre or more, the vehicle keeps moving over 30° from forward |
//! | `axes` | with no mounting, all points lie around the z axis, as in a camera's optical frame |
//! | `ground` | with no height given, there is a flat surface above the sensor and none below |

mod body;
mod describe;
mod direction;
mod level;
mod poses;
mod travel;
mod watch;

use clearway_sensors::{Finding, Scan, Severity};
use nalgebra::Isometry3;

use crate::PipelineConfig;
use crate::pipeline::Description;
use watch::Watch;

/// Scanners beyond this many are not checked.
const MAX_SCANNERS: usize = 16;

/// Looks at scans, and says what is wrong with the way that their sensors are set up.
///
/// It registers a thinned scan a few times a second, so it works at any scan rate and size. It
/// cannot notice what the surroundings do not show, such as wrong poses along a bare corridor.
#[derive(Clone, Debug, Default)]
pub struct Checker {
    ignores_poses: bool,
    /// The mountings that overrule the scans', by scanner.
    described: Vec<Isometry3<f64>>,
    center_offset: f64,
    /// Half the length and width of the area whose returns the pipeline drops.
    masked: Option<[f64; 2]>,
    watches: Vec<Option<Watch>>,
    /// The scanner and name of each finding that has been given as a warning.
    told: Vec<(usize, &'static str)>,
}

impl Checker {
    /// A checker that knows nothing of the vehicle.
    pub fn new() -> Self {
        Self::default()
    }

    /// A checker that takes the mountings, the footprint and the use of poses from `config`.
    pub fn for_pipeline(config: &PipelineConfig) -> Self {
        let mut described: Vec<_> =
            config.scanners.iter().map(|scanner| scanner.vehicle_from_sensor()).collect();
        if let Some(mounting) = config.mounting {
            described.splice(..described.len().min(1), [mounting.vehicle_from_sensor()]);
        }
        let (vehicle, margin) = (&config.planner.vehicle, config.own_vehicle_margin);
        Self {
            ignores_poses: !config.use_poses,
            described,
            center_offset: config.center_offset,
            masked: Some([vehicle.length, vehicle.width].map(|side| side / 2.0 + margin)),
            ..Self::default()
        }
    }

    /// Sets whether the scans' own poses are in use, and so worth checking. At first they are.
    #[must_use]
    pub fn with_use_poses(self, use_poses: bool) -> Self {
        Self { ignores_poses: !use_poses, ..self }
    }

    /// Takes in the next scan. One that cannot be used, such as a part of a turn, is passed over.
    pub fn add(&mut self, scan: &Scan) {
        if scan.scanner >= MAX_SCANNERS || scan.points().is_empty() {
            return;
        }
        if self.watches.len() <= scan.scanner {
            self.watches.resize(scan.scanner + 1, None);
        }
        let center_from_base = Isometry3::translation(-self.center_offset, 0.0, 0.0);
        let stated = scan.vehicle_from_sensor.map(|mounting| center_from_base * mounting);
        let mounting = self.described.get(scan.scanner).copied().or(stated);
        let pose = match mounting {
            _ if self.ignores_poses => None,
            Some(mounting) => scan.pose_if_mounted(&center_from_base.inv_mul(&mounting)),
            None => scan.world_from_sensor,
        };
        self.watches[scan.scanner]
            .get_or_insert_with(|| Watch::new(scan))
            .add(scan, mounting, pose);
    }

    /// What is known so far, scanner by scanner. Later scans may change it.
    pub fn findings(&self) -> Vec<Finding> {
        self.numbered().map(|(_, finding)| finding).collect()
    }

    /// The findings worse than a note that have not been taken yet.
    pub fn take_warnings(&mut self) -> Vec<Finding> {
        let is_new = |(scanner, finding): &(usize, Finding)| {
            finding.severity > Severity::Note && !self.told.contains(&(*scanner, finding.name))
        };
        let new: Vec<_> = self.numbered().filter(is_new).collect();
        self.told.extend(new.iter().map(|(scanner, finding)| (*scanner, finding.name)));
        new.into_iter().map(|(_, finding)| finding).collect()
    }

    /// A description to start from. Its scanners are as they were found. The scans cannot show the
    /// vehicle's size and limits, so those are a small robot's or a car's, and must be corrected.
    pub fn description(&self) -> Description {
        describe::description(&self.watches)
    }

    fn numbered(&self) -> impl Iterator<Item = (usize, Finding)> {
        let watches = self.watches.iter().enumerate();
        watches.filter_map(|(scanner, watch)| Some((scanner, watch.as_ref()?))).flat_map(
            move |(scanner, watch)| {
                watch.findings(self.masked).into_iter().map(move |mut finding| {
                    if self.watches.len() > 1 {
                        finding.text = format!("scanner {scanner}: {}", finding.text);
                    }
                    (scanner, finding)
                })
            },
        )
    }
}

/// Whether a 3D scan is of a room: 98% of its points are within 10 m.
pub fn is_room(scan: &Scan) -> bool {
    let far = scan.points().iter().filter(|point| point.coords.norm() > 10.0).count();
    far * 50 < scan.points().len()
}

/// Degrees to one decimal, without a sign on zero.
fn degrees(radians: f64) -> f64 {
    (radians.to_degrees() * 10.0).round() / 10.0 + 0.0
}
