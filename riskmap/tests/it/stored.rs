//! Settings saved by the first release still open, with nothing lost.

use clearway_riskmap::*;
use serde::{Serialize, de::DeserializeOwned};
use toml::Value;

/// Opens `stored`, and checks that every value in it is kept.
fn open<T: Serialize + DeserializeOwned>(stored: &Value) -> T {
    fn holds(whole: &Value, part: &Value) -> bool {
        match part.as_table() {
            Some(table) => table.iter().all(|(key, part)| holds(&whole[key], part)),
            None => whole == part,
        }
    }
    let config: T = stored.clone().try_into().unwrap();
    assert!(holds(&Value::try_from(&config).unwrap(), stored));
    config
}

#[test]
fn version_1_settings_open() {
    let risk = toml::from_str(include_str!("../stored/v1/risk_config.toml")).unwrap();
    assert_eq!(RiskAssessor::new(open(&risk)).unwrap().risk_map().geometry().width(), 300);

    let others: Value = toml::from_str(include_str!("../stored/v1/other_configs.toml")).unwrap();
    Activation::new(open(&others["activation"])).unwrap();
    WarningMonitor::new(open(&others["warnings"])).unwrap();
    open::<HiddenSpaceConfig>(&others["hidden"]);
    open::<PredictiveMapConfig>(&others["predictive_map"]);
}

#[test]
fn a_misspelt_setting_is_refused() {
    let error = toml::from_str::<RiskConfig>("[prediction]\nkernal = 'parabolic'").unwrap_err();
    assert!(error.message().contains("unknown field `kernal`"));
}
