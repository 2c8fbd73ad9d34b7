//! The `lidar` example on a live sensor: a real capture, replayed to 127.0.0.1.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::common::{data, example};
use crate::frames;

const PAYLOAD_BYTES: usize = 1206;
const PATIENCE: Duration = Duration::from_secs(30);

/// Ends the example even if the test fails.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn silence_brakes_the_sensor_recovers_and_ctrl_c_keeps_the_report() {
    let payloads = std::fs::read(data("velodyne/vlp16-indoor-payloads.bin")).unwrap();
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let out = tempfile::tempdir().unwrap();
    let mut command = example("lidar");
    command.arg(format!("velodyne://{address}")).arg("--out").arg(out.path());
    let mut lidar = Running(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
    let (sender, warnings) = mpsc::channel();
    let stderr = BufReader::new(lidar.0.stderr.take().unwrap());
    std::thread::spawn(move || stderr.lines().try_for_each(|line| sender.send(line.unwrap())));

    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    for half in payloads.chunks(500 * PAYLOAD_BYTES) {
        for payload in half.chunks(PAYLOAD_BYTES) {
            socket.send_to(payload, address).unwrap();
            std::thread::sleep(Duration::from_micros(1327));
        }
        while !warnings.recv_timeout(PATIENCE).unwrap().contains("brake: stale input") {}
    }
    let id = lidar.0.id().to_string();
    assert!(Command::new("kill").args(["-INT", &id]).status().unwrap().success());
    assert!(lidar.0.wait().unwrap().success());

    let frames = frames(out.path());
    let mut stale: Vec<_> = frames.iter().map(|f| f["plan"]["reason"] == "stale input").collect();
    stale.dedup();
    assert!(stale.ends_with(&[false, true, false, true]), "{stale:?}");
    assert!(out.path().join("report.html").exists() && out.path().join("map.pgm").exists());
}
