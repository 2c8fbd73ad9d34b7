//! Settings that were saved in version 1 open, with every value kept.

#[path = "../common/mod.rs"]
mod common;

use clearway::{evidential, occgrid, reachset, sensors, tracking};
use serde::{Serialize, de::DeserializeOwned};
use toml::Value;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/v1");

fn read(path: &str) -> Value {
    toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

/// A later release may add settings, but not lose or change one.
fn holds(whole: &Value, part: &Value) -> bool {
    match part {
        Value::Table(table) => {
            table.iter().all(|(key, part)| whole.get(key).is_some_and(|whole| holds(whole, part)))
        }
        Value::Array(parts) => whole.as_array().is_some_and(|wholes| {
            wholes.len() == parts.len() && wholes.iter().zip(parts).all(|(a, b)| holds(a, b))
        }),
        _ => whole == part,
    }
}

fn opens<T: Serialize + DeserializeOwned>(name: &str) {
    let stored = &read(&format!("{FOLDER}/configs.toml"))[name];
    let config: T = stored.clone().try_into().unwrap();
    assert!(holds(&Value::try_from(config).unwrap(), stored), "{name}");
}

#[test]
#[cfg(feature = "stereo")]
fn each_example_opens_what_it_printed() {
    for name in ["drive", "fly", "lidar", "map", "risk", "segment", "stereo", "track"] {
        let path = format!("{FOLDER}/examples/{name}.toml");
        let printed = common::run(name, &[&"--config", &path, &"--print-config"]).stdout;
        assert!(holds(&toml::from_slice(&printed).unwrap(), &read(&path)), "{name}");
    }
}

#[test]
fn the_configs_that_no_example_has_open() {
    opens::<occgrid::ConeConfig>("cone");
    opens::<occgrid::DynamicDetectorConfig>("dynamic_detector");
    opens::<evidential::CommandCheckConfig>("command_check");
    opens::<tracking::AdaptiveConfig>("adaptive");
    opens::<tracking::ParticleConfig>("particle");
    opens::<tracking::UnscentedConfig>("unscented");
    opens::<reachset::CarConfig>("car");
    opens::<sensors::SourceConfig>("source");
}

#[test]
#[cfg(all(feature = "adsb", feature = "onnx", feature = "panorama", feature = "ros2"))]
fn the_configs_behind_features_open() {
    use clearway::{perception::camera, ros2};

    opens::<sensors::adsb::ReceiverConfig>("adsb_receiver");
    opens::<sensors::adsb::TrafficConfig>("adsb_traffic");
    opens::<camera::AssociationConfig>("association");
    opens::<camera::HomographyConfig>("homography");
    opens::<camera::SynchronizerConfig>("synchronizer");
    opens::<camera::TileConfig>("tiles");
    opens::<camera::YoloConfig>("yolo");
    opens::<ros2::EncoderConfig>("ros2_encoder");
    opens::<ros2::PublisherConfig>("ros2_publisher");
}
