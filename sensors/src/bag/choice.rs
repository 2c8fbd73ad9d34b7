//! Looking through the start of a bag to choose its topics.

use std::collections::BTreeMap;

use super::messages::{Messages, Topic};
use super::stamps::Delays;
use crate::log::Log;
use crate::ros::{
    BeamOrder, Carrier, Companions, Kind, Localizer, ScanDecoder, base_name, header, is_world_frame,
};
use crate::{Error, Scan, Severity, SourceConfig};

/// The survey goes on for this many seconds after the first scan, and for this many bytes.
const SURVEY: (f64, usize) = (3.0, 32 << 20);
/// So many 2D scans of a topic are looked at, to learn how its driver times them.
const SCANS_STUDIED: u64 = 300;
/// What drivers call their main output.
const USUAL_NAMES: [&str; 5] = ["scan", "base_scan", "points", "velodyne_points", "points_raw"];

pub(super) struct Choice {
    pub(super) scanners: Vec<(usize, ScanDecoder)>,
    /// For each scanner that stamps the end of its sweep, the duration of the sweep.
    pub(super) sweeps_before_stamp: Vec<Option<f64>>,
    pub(super) beam_orders: Vec<BeamOrder>,
    pub(super) odometry_topic: Option<usize>,
    /// Known if the survey reached the end.
    pub(super) len: Option<u64>,
}

/// What the survey saw of a scan topic.
#[derive(Default)]
struct Seen {
    count: u64,
    frame: Option<String>,
    /// Of several views of one sensor, the highest holds the most.
    rank: u8,
    delays: Delays,
    beams: BeamOrder,
}

/// Also teaches `localizer` the frames, since static transforms may be logged after the first scans.
pub(super) fn survey(
    messages: &mut Messages,
    localizer: &mut Localizer,
    config: &SourceConfig,
    log: &mut Log,
) -> Result<Choice, Error> {
    // Damage is reported when it is met again.
    let mut quiet = Log::default();
    let mut seen: BTreeMap<usize, Seen> = BTreeMap::new();
    let mut odometry: BTreeMap<usize, (f64, Vec<u8>)> = BTreeMap::new();
    let mut companions: BTreeMap<usize, Companions> = BTreeMap::new();
    let (mut scan, mut bytes, mut first_scan, mut complete) = (Scan::new(), 0, None, true);
    while let Some((topic, message)) = messages.next(&mut quiet)? {
        bytes += message.bytes.len() + 512;
        match topic.kind.zip(topic.encoding) {
            Some((Kind::Tf | Kind::Imu, _)) => drop(super::add_motion(localizer, topic, &message)),
            Some((Kind::Odometry, _)) => drop(
                odometry
                    .entry(message.topic)
                    .or_insert_with(|| (message.log_time, message.bytes.into())),
            ),
            Some((Kind::Companion, encoding)) => companions.extend(
                Companions::of_message(message.bytes, encoding).map(|said| (message.topic, said)),
            ),
            Some((Kind::Packets(carrier), encoding))
                if carrier.lidar_frame(message.bytes, encoding).is_none() => {}
            Some((kind, encoding)) => {
                let entry = seen.entry(message.topic).or_default();
                entry.count += 1;
                if let Kind::Packets(carrier) = kind {
                    // These keep rank 0, so that any finished scans come first.
                    entry.frame = carrier.lidar_frame(message.bytes, encoding).map(Into::into);
                } else if (entry.frame.is_none()
                    || (kind.is_planar() && entry.count <= SCANS_STUDIED))
                    && let Ok(frame) = ScanDecoder::new(kind, encoding).decode(
                        message.bytes,
                        0.0,
                        &mut scan,
                        &mut quiet,
                    )
                {
                    let is_first_scanner = entry.frame.get_or_insert_with(|| frame.into()) == frame;
                    entry.rank = rank(topic, frame, &scan);
                    if kind.is_planar() && is_first_scanner {
                        entry.delays.add(&scan, message.log_time);
                        entry.beams.watch(&scan);
                    }
                }
                let log_time = message.log_time;
                let has =
                    |name: &String| seen.keys().any(|&at| messages.topics()[at].is_called(name));
                if first_scan.is_none() && config.topics.iter().all(has) {
                    first_scan = Some(log_time);
                }
                if bytes > SURVEY.1
                    && first_scan.is_some_and(|first| (log_time - first).abs() > SURVEY.0)
                {
                    complete = false;
                    break;
                }
            }
            None => {}
        }
    }

    let topics = messages.topics();
    if seen.is_empty() {
        return Err(nothing_to_read(topics, quiet.first_damage));
    }
    let chosen = if config.topics.is_empty() {
        vec![obvious(topics, &seen)?]
    } else {
        named(topics, &seen, &config.topics)?
    };
    let frames = || chosen.iter().filter_map(|at| seen[at].frame.as_deref());

    let mut odometry_topic = None;
    if !frames().all(|frame| localizer.has_world_in_tf(frame)) {
        let is_in_scan_frame = |at: usize| {
            let header =
                topics[at].encoding.and_then(|encoding| header(&odometry[&at].1, encoding));
            header.is_some_and(|header| frames().any(|frame| frame == header.frame))
        };
        let candidates: Vec<usize> = odometry.keys().copied().collect();
        odometry_topic = choose_odometry(topics, &candidates, is_in_scan_frame, config, log)?;
    }
    if let Some(at) = odometry_topic
        && let Some(encoding) = topics[at].encoding
    {
        localizer.add_odometry(&odometry[&at].1, encoding, odometry[&at].0);
    }
    frames().try_for_each(|frame| localizer.check_frames(frame))?;

    let decoder = |&at: &usize| {
        let mut decoder = ScanDecoder::new(topics[at].kind?, topics[at].encoding?);
        if let Some(packets) = decoder.packets() {
            let said = companions.iter().map(|(&at, said)| (topics[at].name.as_str(), said));
            packets.prepare(
                config,
                messages.first_file(),
                Companions::beside(&topics[at].name, said),
            );
        }
        Some((at, decoder))
    };
    let is_whole =
        |at: &usize| !matches!(topics[*at].kind, Some(Kind::Packets(c)) if c != Carrier::Turn);
    Ok(Choice {
        scanners: chosen.iter().filter_map(decoder).collect(),
        sweeps_before_stamp: chosen.iter().map(|at| seen[at].delays.sweep_before_stamp()).collect(),
        beam_orders: chosen.iter().map(|at| seen[at].beams).collect(),
        odometry_topic,
        len: (complete && chosen.iter().all(is_whole))
            .then(|| chosen.iter().map(|at| seen[at].count).sum()),
    })
}

/// 0 for what is not a LiDAR's own output.
fn rank(topic: &Topic, frame: &str, first: &Scan) -> u8 {
    let from_camera = frame.contains("optical")
        || ["camera", "depth", "costmap"].iter().any(|word| topic.name.contains(word));
    match topic.kind {
        _ if is_world_frame(frame) || from_camera => 0,
        Some(Kind::MultiEchoLaserScan) => 1,
        Some(Kind::PointCloud | Kind::PointCloud2) if first.planar => 1,
        Some(Kind::LaserScan) => 2,
        Some(Kind::VelodyneScan | Kind::PointCloud | Kind::Livox) => 3,
        _ => 4,
    }
}

/// The best view of the only LiDAR.
fn obvious(topics: &[Topic], seen: &BTreeMap<usize, Seen>) -> Result<usize, Error> {
    let has_lidar = seen.values().any(|seen| seen.rank > 0);
    let mut candidates: Vec<usize> =
        seen.keys().copied().filter(|at| seen[at].rank > 0 || !has_lidar).collect();
    // Beside a LiDAR's own output, the old type of cloud holds sonar echoes or a tracker's features.
    if candidates.iter().any(|&at| topics[at].kind != Some(Kind::PointCloud)) {
        candidates.retain(|&at| topics[at].kind != Some(Kind::PointCloud));
    }
    if candidates.iter().all(|at| seen[at].frame == seen[&candidates[0]].frame) {
        let merit =
            |at: &usize| (seen[at].rank, USUAL_NAMES.contains(&base_name(&topics[*at].name)));
        let best = candidates.iter().map(merit).max();
        candidates.retain(|at| Some(merit(at)) == best);
    }
    match candidates[..] {
        [only] => Ok(only),
        _ => Err(Error::selection(format!(
            "several topics hold scans; choose with ?topic=NAME, or ?topic=A,B for several scanners: {}",
            list(seen.keys().map(|&at| &topics[at]))
        ))),
    }
}

fn named(
    topics: &[Topic],
    seen: &BTreeMap<usize, Seen>,
    names: &[String],
) -> Result<Vec<usize>, Error> {
    let mut chosen = Vec::new();
    for name in names {
        let found =
            seen.keys().copied().find(|&at| topics[at].is_called(name)).ok_or_else(|| {
                Error::selection(format!(
                    "no scans on topic `{name}`; there are {}",
                    list(seen.keys().map(|&at| &topics[at]))
                ))
            })?;
        if !chosen.contains(&found) {
            chosen.push(found);
        }
    }
    Ok(chosen)
}

/// The one that is named, or else one in the frame of the points, or else the one called `odom`.
fn choose_odometry(
    topics: &[Topic],
    candidates: &[usize],
    is_in_scan_frame: impl Fn(usize) -> bool,
    config: &SourceConfig,
    log: &mut Log,
) -> Result<Option<usize>, Error> {
    let all = || list(candidates.iter().map(|&at| &topics[at]));
    if let Some(name) = &config.odometry_topic {
        let named = candidates.iter().copied().find(|&at| topics[at].is_called(name));
        let others = if candidates.is_empty() { "none".into() } else { all() };
        let missing =
            || Error::selection(format!("no Odometry on topic `{name}`; the bag has {others}"));
        return named.map(Some).ok_or_else(missing);
    }
    let merit = |&at: &usize| {
        (!is_in_scan_frame(at), base_name(&topics[at].name) != "odom", &topics[at].name)
    };
    let Some(usual) = candidates.iter().copied().min_by_key(merit) else { return Ok(None) };
    if candidates.len() > 1 {
        let text = format!(
            "tf has no pose for the sensor, so {} is used, of {}",
            topics[usual].name,
            all()
        );
        log.report(Severity::Warning, "odometry", text, "choose with ?odometry_topic=NAME");
    }
    Ok(Some(usual))
}

fn nothing_to_read(topics: &[Topic], damage: Option<String>) -> Error {
    if let Some(topic) = topics
        .iter()
        .find(|topic| topic.encoding.is_none())
        .filter(|_| topics.iter().all(|topic| topic.kind.is_none()))
    {
        return Error::unsupported(format!(
            "the messages are encoded as {}, and only the ROS encodings cdr and ros1 are read; the file holds {}",
            topic.encoding_name,
            list(topics.iter())
        ));
    }
    let held = if topics.is_empty() { "no topics".into() } else { list(topics.iter()) };
    let damage = damage.map(|damage| format!("; {damage}")).unwrap_or_default();
    Error::no_scans(format!(
        "no LaserScan, PointCloud2 or LiDAR packets; the bag holds {held}{damage}"
    ))
}

fn list<'a>(topics: impl Iterator<Item = &'a Topic>) -> String {
    const SHOWN: usize = 20;
    let mut names: Vec<String> =
        topics.map(|topic| format!("{} ({})", topic.name, base_name(&topic.type_name))).collect();
    names.sort();
    if names.len() > SHOWN {
        let more = format!("and {} more", names.len() - SHOWN);
        names.splice(SHOWN.., [more]);
    }
    names.join(", ")
}

impl Topic {
    fn is_called(&self, name: &str) -> bool {
        self.name.trim_start_matches('/') == name.trim().trim_start_matches('/')
    }
}
