//! The live paths, through loopback sockets and pseudo-terminals.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::time::{Duration, Instant};

use clearway_sensors::{Scan, Source};

use crate::packets;
use crate::support::{assert_mentions, data, open, read};

/// Long enough for a busy machine; nothing waits this long unless a test fails.
pub(crate) const PATIENCE: Duration = Duration::from_secs(20);

#[track_caller]
pub(crate) fn wait_until(mut done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(start.elapsed() < PATIENCE, "waited in vain");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The next scan that is not a remnant, whatever timeouts come first.
#[track_caller]
pub(crate) fn next_whole(source: &mut dyn Source) -> Scan {
    let mut scan = Scan::new();
    wait_until(|| match source.read(&mut scan) {
        Err(error) if error.is_timeout() => false,
        found => found.unwrap() && !scan.partial,
    });
    scan
}

/// A source that listens on a free loopback port, and a socket that sends to it.
pub(crate) fn listen(scheme: &str, query: &str) -> (Box<dyn Source + Send>, UdpSocket) {
    let sensor = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address: SocketAddr = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    sensor.connect(address).unwrap();
    (open(format!("{scheme}://{address}?{query}")).unwrap(), sensor)
}

pub(crate) fn send(sensor: &UdpSocket, payloads: impl IntoIterator<Item: AsRef<[u8]>>) {
    for payload in payloads {
        sensor.send(payload.as_ref()).unwrap();
        std::thread::sleep(Duration::from_micros(payload.as_ref().len() as u64 / 4));
    }
}

/// The UDP payloads of `len` bytes in a little-endian pcap of plain Ethernet frames.
fn payloads(capture: &str, len: usize) -> Vec<Vec<u8>> {
    let file = std::fs::read(data(capture)).unwrap();
    let (mut rest, mut found) = (&file[24..], Vec::new());
    while let Some(size) = rest.get(8..12) {
        let (record, after) =
            rest.split_at(16 + u32::from_le_bytes(size.try_into().unwrap()) as usize);
        found.extend(record.get(58..).filter(|payload| payload.len() == len).map(Vec::from));
        rest = after;
    }
    found
}

#[test]
fn a_silent_sensor_times_out_and_reading_goes_on() {
    let (mut source, sensor) = listen("velodyne", "timeout=0.3");
    assert!(source.is_live() && source.read(&mut Scan::new()).unwrap_err().is_timeout());
    send(&sensor, (0..76).map(|index| packets::velodyne(index, 0)));
    assert_eq!(next_whole(&mut source).points().len(), 75 * 24);
    wait_until(|| source.read(&mut Scan::new()).is_err_and(|error| error.is_timeout()));
    source.stop().unwrap();
    assert!(!source.read(&mut Scan::new()).unwrap() && source.counters().timeouts >= 2);
}

#[test]
fn a_slow_reader_gets_the_newest_scan() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut source = open(format!("sick://{}?timeout=20", server.local_addr().unwrap())).unwrap();
    let mut scanner = server.accept().unwrap().0;
    scanner.write_all(&packets::sick(0)).unwrap();
    let first = next_whole(&mut source);
    scanner.write_all(&[1, 2, 3, 4].map(packets::sick).concat()).unwrap();
    wait_until(|| source.counters().dropped_scans == 3);
    approx::assert_abs_diff_eq!(next_whole(&mut source).time - first.time, 0.4, epsilon = 1e-3);
}

/// Reads what the host sends until it ends in `expected`.
#[track_caller]
pub(crate) fn expect(device: &mut impl Read, expected: &[u8]) {
    let (mut heard, mut byte) = (Vec::new(), [0]);
    while !heard.ends_with(expected) {
        device
            .read_exact(&mut byte)
            .unwrap_or_else(|error| panic!("{error} after {}", heard.escape_ascii()));
        heard.push(byte[0]);
    }
}

#[test]
fn a_tcp_scanner_is_started_again_after_its_connection_drops() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut source = open(format!("hokuyo://{}", server.local_addr().unwrap())).unwrap();
    server.set_nonblocking(true).unwrap();
    for reconnects in 0..2 {
        let mut accepted = None;
        wait_until(|| {
            accepted = server.accept().ok();
            accepted.is_some()
        });
        let mut scanner = accepted.unwrap().0;
        scanner
            .set_nonblocking(false)
            .and_then(|()| scanner.set_read_timeout(Some(PATIENCE)))
            .unwrap();
        expect(&mut scanner, b"PP\n");
        scanner.write_all(packets::hokuyo_parameters().as_bytes()).unwrap();
        expect(&mut scanner, b"MD0001000301000\n");
        scanner.write_all(packets::hokuyo_scan(5).as_bytes()).unwrap();
        assert_eq!(
            (next_whole(&mut source).points().len(), source.counters().reconnects),
            (2, reconnects)
        );
    }
    assert_mentions(source.take_warnings().concat(), "connecting again");
}

#[test]
fn a_wrong_address_is_an_error_at_once() {
    let missing = tempfile::tempdir().unwrap().path().join("tty");
    for (spec, cause) in [
        (format!("ld06://{}", missing.display()), "tty: "),
        ("rplidar://".into(), "serial port"),
        ("ouster://127.0.0.1:0".into(), "?metadata="),
    ] {
        assert_mentions(open(spec).err().unwrap(), cause);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_replayed_velodyne_capture_gives_the_turns_of_the_file() {
    let name = "velodyne/vlp16-indoor-gps.pcap";
    let (recorded, packets) = (read(data(name)).scans, payloads(name, 1206));
    let (mut source, sensor) = listen("velodyne", "timeout=5");
    send(&sensor, &packets[..128]);
    let scan = next_whole(&mut source);
    assert!(scan.points().len() == 18_705 && scan.points() == recorded[1].points());
    send(&sensor, &packets[128..210]);
    assert!(next_whole(&mut source).points() == recorded[2].points());
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_replayed_ouster_capture_gives_the_frame_of_the_file() {
    let name = "ouster/os1-32-legacy.pcap";
    let (mut source, sensor) = listen(
        "ouster",
        &format!("timeout=5&metadata={}", data("ouster/os1-32-legacy.json").display()),
    );
    send(&sensor, payloads(name, 6464));
    assert!(next_whole(&mut source).points() == read(data(name)).scans[0].points());
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_replayed_sick_stream_gives_the_scans_of_the_file() {
    let name = "serial/sick-cola-b-tcp.pcapng";
    let file = std::fs::read(data(name)).unwrap();
    let (mut rest, mut stream) = (&file[..], Vec::new());
    while !rest.is_empty() {
        let word = |at: usize| u32::from_le_bytes(rest[at..at + 4].try_into().unwrap()) as usize;
        // Packet blocks from port 2112, whose frames have 66 bytes of headers.
        if word(0) == 6 && rest[62..64] == 2112_u16.to_be_bytes() {
            stream.extend_from_slice(rest[28..28 + word(20)].get(66..).unwrap_or_default());
        }
        rest = &rest[word(4)..];
    }

    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut source = open(format!("sick://{}?timeout=5", server.local_addr().unwrap())).unwrap();
    let mut scanner = server.accept().unwrap().0;
    scanner.set_read_timeout(Some(PATIENCE)).unwrap();
    expect(&mut scanner, b"sEN LMDscandata \x01");
    for (telegram, recorded) in stream.chunks(stream.len() / 766).zip(read(data(name)).scans) {
        scanner.write_all(telegram).unwrap();
        assert!(next_whole(&mut source).points() == recorded.points());
    }
    drop(source);
    expect(&mut scanner, b"sEN LMDscandata \x00");
}

#[cfg(target_os = "linux")]
pub(crate) mod serial {
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use serial2::SerialPort;

    use super::*;

    /// The device's end of a new pseudo-terminal that `name` links to, and the end that keeps it open.
    pub(crate) fn plug_in(name: &Path) -> (SerialPort, SerialPort) {
        let (mut device, host) = SerialPort::pair().unwrap();
        device
            .set_read_timeout(PATIENCE)
            .and_then(|()| device.set_write_timeout(PATIENCE))
            .unwrap();
        // As on a real port, the lines drop when it is closed.
        let mut settings = device.get_configuration().unwrap();
        settings.as_termios_mut().c_cflag |= libc::HUPCL;
        device.set_configuration(&settings).unwrap();
        let terminal = std::fs::read_link(format!("/proc/self/fd/{}", host.as_raw_fd())).unwrap();
        std::os::unix::fs::symlink(terminal, name).unwrap();
        (device, host)
    }

    #[test]
    fn an_rplidar_is_started_replugged_and_stopped() {
        let folder = tempfile::tempdir().unwrap();
        let name = folder.path().join("tty");
        let (mut device, host) = plug_in(&name);
        let mut source = open(format!("rplidar://{}?express&timeout=5", name.display())).unwrap();
        let mut scan_once = |device: &mut SerialPort| {
            expect(device, b"\xa5\x82\x05\0\0\0\0\0\x22");
            device.write_all(&packets::rplidar_express(13, false)).unwrap();
            assert_eq!(next_whole(&mut source).points().len(), 360);
        };
        scan_once(&mut device);

        std::fs::remove_file(&name).unwrap();
        drop((device, host));
        let (mut device, _host) = plug_in(&name);
        scan_once(&mut device);
        assert_eq!(source.counters().reconnects, 1);
        source.stop().unwrap();
        expect(&mut device, b"\xa5\x25\xa5\xf0\x02\0\0\x57");
    }

    #[test]
    #[ignore = "needs CLEARWAY_DATA"]
    fn replayed_ld06_bytes_give_the_turns_of_the_file() {
        let (folder, file) = (tempfile::tempdir().unwrap(), data("serial/ld06-uart.bin"));
        let (device, _host) = plug_in(&folder.path().join("tty"));
        let mut source = open(format!("ld06://{}/tty?timeout=5", folder.path().display())).unwrap();
        let bytes = std::fs::read(&file).unwrap();
        device.write_all(&bytes[..1000]).unwrap();
        // A turn takes 37.5 frames of 47 bytes.
        for (turn, recorded) in bytes[1000..].chunks(1762).zip(&read(&file).scans[1..20]) {
            device.write_all(turn).unwrap();
            assert!(next_whole(&mut source).points() == recorded.points());
        }
    }

    #[test]
    #[ignore = "needs CLEARWAY_DATA"]
    fn replayed_hokuyo_replies_give_the_scan_of_the_file() {
        let (folder, file) =
            (tempfile::tempdir().unwrap(), data("serial/hokuyo-utm30lx-scip2.bin"));
        let (mut device, _host) = plug_in(&folder.path().join("tty"));
        let mut source =
            open(format!("hokuyo://{}/tty?timeout=5", folder.path().display())).unwrap();
        let text = std::fs::read_to_string(&file).unwrap();
        let (greeting, scan) = text.split_at(text.find("ME0000").unwrap());
        expect(&mut device, b"PP\n");
        device.write_all(greeting.as_bytes()).unwrap();
        expect(&mut device, b"MD0000108001000\n");
        device.write_all(scan.as_bytes()).unwrap();
        assert!(next_whole(&mut source).points() == read(&file).scans[0].points());
        drop(source);
        expect(&mut device, b"QT\n");
    }
}
