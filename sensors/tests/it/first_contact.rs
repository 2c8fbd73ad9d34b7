//! Scanners as they come out of the box: at another speed, in another dialect, or stopped.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use clearway_sensors::hokuyo::HokuyoDecoder;
use clearway_sensors::rplidar::RplidarDecoder;
use clearway_sensors::sick::SickDecoder;
use clearway_sensors::{Decoder, Scan};

use crate::live::{PATIENCE, expect, next_whole, wait_until};
use crate::packets;
use crate::support::{assert_beam, assert_mentions, data, decode, open, read, read_bytes};

fn commands(decoder: &mut dyn Decoder) -> Vec<u8> {
    std::iter::from_fn(|| decoder.take_command()).flatten().collect()
}

/// A telegram in CoLa-A with three beams of 1, 2 and 3 m, `step` degrees apart from `start`.
fn text_scan(start: i32, step: u32) -> String {
    let (start, step) = ((start * 10_000).cast_unsigned(), step * 10_000);
    format!(
        "\x02sSN LMDscandata 1 1 B96518 0 0 99 9A 13C8E59 13C9CBE 0 0 8 0 0 5DC 36 0 1 \
         DIST1 3F800000 00000000 {start:X} {step:X} 3 3E8 7D0 BB8 1 \
         RSSI1 3F800000 00000000 {start:X} {step:X} 3 A 14 FE 0 0 0 0 0\x03"
    )
}

#[test]
fn a_sick_faces_as_its_model_does_or_else_as_its_sector_suggests() {
    for (model, start, [first, last], is_in_doubt) in [
        ("", 89, [-1.0, 1.0], false),
        ("", -60, [-60.0, -58.0], false),
        ("", -1, [-1.0, 1.0], true),
        ("", 40, [-50.0, -48.0], true),
        ("TiM240", 89, [89.0, 91.0], false),
        ("TiM571", -1, [-91.0, -89.0], false),
        ("NAV310", 10, [-10.0, -12.0], true),
    ] {
        let identity = format!("\x02sRA DeviceIdent 6 {model} 4 V1.0\x03");
        let contents = read_bytes(identity + &text_scan(start, 1));
        assert_beam(&contents.scans[0], 0, first, 1.0);
        assert_beam(&contents.scans[0], 2, last, 3.0);
        assert_eq!(contents.scans[0].intensities(), Some(&[10.0, 20.0, 254.0][..]));
        assert_eq!(
            contents.warnings.contains("taken to be forward"),
            is_in_doubt,
            "{model} {start}"
        );
    }
}

#[test]
fn a_damaged_telegram_of_text_is_skipped() {
    let whole = text_scan(89, 1);
    let pieces = [&whole[..60], &whole.replace("7D0", "7G0"), &whole.replace(" 7D0", ""), &whole];
    let mut decoder = SickDecoder::new();
    assert_eq!(decode(&mut decoder, pieces.concat().as_bytes().chunks(7)).len(), 1);
    assert_eq!(decoder.counters().damaged_records, 3);
}

#[test]
fn a_stopped_tim240_in_text_mode_is_started_and_stopped_again() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let mut source = open(format!("sick://{}", server.local_addr().unwrap())).unwrap();
    // It never answers on a connection that began in binary.
    let mut connections: Vec<TcpStream> = Vec::new();
    wait_until(|| {
        let Ok((mut next, _)) = server.accept() else { return false };
        next.set_nonblocking(false).and_then(|()| next.set_read_timeout(Some(PATIENCE))).unwrap();
        let mut start = [0; 2];
        next.read_exact(&mut start).unwrap();
        connections.push(next);
        start == *b"\x02s"
    });
    let scanner = connections.last_mut().unwrap();
    let mut answer = |request: &str, reply: &str| {
        expect(scanner, format!("{request}\x03").as_bytes());
        scanner.write_all(format!("\x02{reply}\x03").as_bytes()).unwrap();
    };
    answer("EN LMDscandata 1", "sEA LMDscandata 1");
    answer("sRN DeviceIdent", "sRA DeviceIdent 6 TiM240 4 V1.0");
    answer("sMN SetAccessMode 3 F4724744", "sAN SetAccessMode 1");
    answer("sMN LMCstartmeas", "sAN LMCstartmeas 0");
    answer("sMN Run", "sAN Run 1");
    answer("sEN LMDscandata 1", text_scan(-1, 1).trim_matches(['\x02', '\x03']));
    assert_beam(&next_whole(&mut source), 1, 0.0, 2.0);
    assert_eq!(source.take_warnings(), [""; 0]);
    source.stop().unwrap();
    expect(scanner, b"\x02sMN LMCstopmeas\x03");
}

#[test]
fn a_sick_that_was_measuring_is_left_so() {
    let mut decoder = SickDecoder::new();
    decoder.start();
    decode(&mut decoder, [packets::sick(1)]);
    assert!(decoder.is_started());
    decoder.stop();
    assert_eq!(commands(&mut decoder), packets::cola(b"sEN LMDscandata \0"));
}

#[test]
fn an_rplidar_in_protection_stop_is_reset_once() {
    let (mut decoder, mut scan) = (RplidarDecoder::new(), Scan::new());
    let mut ask = |decoder: &mut RplidarDecoder| {
        decoder.start();
        commands(decoder);
        decoder.push(b"\xa5\x5a\x03\0\0\0\x06\x02\x07\0", None);
        decoder.pop(&mut scan)
    };
    assert!(!ask(&mut decoder).unwrap() && !decoder.is_started());
    assert_eq!(commands(&mut decoder), b"\xa5\x40");
    assert_mentions(ask(&mut decoder).unwrap_err(), "error 7 even after a reset");
}

#[test]
fn a_weak_echo_on_a_ubg_is_not_free_space() {
    // The new name has the same checksum.
    let parameters = packets::hokuyo_parameters().replace("UTM-TEST", "UBG-TEkT");
    let scans = decode(&mut HokuyoDecoder::new(), [parameters, packets::hokuyo_scan(5)]);
    assert_eq!((scans[0].points().len(), scans[0].no_echo().len()), (2, 0));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_ld06s_near_filter_drops_what_its_makers_driver_does() {
    let (all, kept) =
        (read(data("serial/ld06-uart.bin")), read(data("serial/ld06-uart.bin?near_filter")));
    // LDROBOT's own filter drops 7% of this capture.
    let dropped = 1.0 - kept.points() as f64 / all.points() as f64;
    assert!((0.065..0.075).contains(&dropped), "{dropped}");
    for (all, kept) in all.scans.iter().zip(&kept.scans) {
        assert!(
            kept.input_indices().zip(kept.points()).all(|(at, point)| all.points()[at] == *point)
        );
    }
}

#[cfg(target_os = "linux")]
mod serial {
    use std::time::Duration;

    use serial2::SerialPort;

    use super::*;
    use crate::live::serial::plug_in;

    /// Plays a scanner on a pseudo-terminal until a scan has been read, and gives the host's end.
    /// `reply` gets the line's speed and what the host sent, and gives what to send back.
    fn play(
        scheme: &str,
        mut reply: impl FnMut(u32, &[u8]) -> Vec<u8>,
    ) -> (SerialPort, SerialPort) {
        let folder = tempfile::tempdir().unwrap();
        let (mut device, host) = plug_in(&folder.path().join("tty"));
        device.set_read_timeout(Duration::from_millis(5)).unwrap();
        let mut source =
            open(format!("{scheme}://{}/tty?timeout=0.005", folder.path().display())).unwrap();
        let mut buffer = [0; 256];
        wait_until(|| {
            let len = device.read(&mut buffer).unwrap_or(0);
            let speed = host.get_configuration().unwrap().get_baud_rate().unwrap();
            device.write_all(&reply(speed, &buffer[..len])).unwrap();
            source.read(&mut Scan::new()).ok();
            source.findings().iter().any(|finding| finding.name == "baud")
        });
        source.stop().unwrap();
        (device, host)
    }

    fn has(heard: &[u8], command: &[u8]) -> bool {
        heard.windows(command.len()).any(|window| window == command)
    }

    #[test]
    fn an_rplidar_is_found_at_each_usual_speed_and_its_motor_stays_off() {
        for baud in [256_000, 460_800, 1_000_000] {
            let (_device, host) =
                play("rplidar", |speed, heard| match speed == baud && has(heard, b"\xa5\x20") {
                    true => packets::rplidar_standard(500),
                    false => Vec::new(),
                });
            let settings = host.get_configuration().unwrap();
            assert_eq!(settings.get_baud_rate().unwrap(), baud);
            assert_eq!(settings.as_termios().c_cflag & libc::HUPCL, 0);
        }
    }

    #[test]
    fn a_hokuyo_on_rs232_is_brought_up_to_speed() {
        let mut baud = 19_200;
        let (_device, host) = play("hokuyo", |speed, heard| {
            if speed == baud && has(heard, b"SS115200\n") {
                baud = 115_200;
            }
            let replies = [
                (&b"PP\n"[..], packets::hokuyo_parameters()),
                (b"MD0001", packets::hokuyo_scan(5)),
            ];
            let asked =
                replies.into_iter().filter(|(command, _)| speed == baud && has(heard, command));
            asked.flat_map(|(_, reply)| reply.into_bytes()).collect()
        });
        assert_eq!(host.get_configuration().unwrap().get_baud_rate().unwrap(), 115_200);
    }
}
