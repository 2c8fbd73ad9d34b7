//! Settings files.

use clearway::settings::{from_toml, to_toml};
use clearway::{Pipeline, PipelineConfig};

#[test]
fn printed_settings_read_back_the_same_over_any_base() {
    let (car, robot) = (PipelineConfig::default(), PipelineConfig::small_robot());
    assert_eq!(from_toml(&to_toml(&robot).unwrap(), &car).unwrap(), robot);
    assert_eq!(from_toml(&to_toml(&car).unwrap(), &robot).unwrap(), car);
}

#[test]
fn changing_one_setting_keeps_the_rest_of_its_section() {
    let mut expected = PipelineConfig::small_robot();
    let read = from_toml("[planner.vehicle]\nwidth = 1", &expected).unwrap();
    expected.planner.vehicle.width = 1.0;
    assert_eq!(read, expected);
}

#[test]
fn a_fault_is_placed() {
    let refusal = |text| from_toml(text, &PipelineConfig::default()).unwrap_err().to_string();
    assert!(refusal("version = 2").starts_with("line 1, column 11: version is 2"));
    assert!(refusal("[tracker]\ngate = 'wide'").starts_with("line 2, column 8: invalid type"));
    assert!(refusal("\n[traker]").starts_with("line 2, column 2: unknown field `traker`"));
    assert!(refusal("resolution = 0,2").starts_with("line 1, column"));
}

#[test]
fn the_stored_sample_of_version_1_opens() {
    let text = include_str!("../stored/v1/examples/lidar.toml");
    let config = from_toml(text, &PipelineConfig::default()).unwrap();
    assert_eq!((config.grid_size, config.planner.vehicle.length), (20.0, 0.35));
    assert_eq!(config.mounting.unwrap().yaw, 1.5);
    Pipeline::new(config).unwrap();
}
