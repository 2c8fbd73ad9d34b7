//! Each maker's live path, against a mock of the sensor on loopback or a pseudo-terminal.

use std::net::UdpSocket;

use clearway_sensors::{Scan, Source};

use super::spinning::{only, spherical, stream};
use super::wire::Spinner;
use crate::live::{listen, next_whole, send, wait_until};
use crate::support::{assert_mentions, assert_near};

#[track_caller]
fn wait_for_warning(source: &mut dyn Source, part: &str) {
    wait_until(|| source.take_warnings().concat().contains(part));
}

#[test]
fn a_robosense_is_heard_on_both_its_ports() {
    let info = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let (mut source, sensor) = listen("robosense", &format!("timeout=5&info_port={}", info.port()));
    let helios = Spinner { name: "Helios-16P", returns: 1 };
    sensor.send_to(&helios.difop(), info).unwrap();
    send(&sensor, &stream(helios, 2, &only(0))[..76]);
    let scan = next_whole(&mut source);
    assert_eq!(scan.points().len(), 1800);
    assert_near(scan.points()[0], spherical(6.285, -0.5, -2.0), 2e-3);
    assert_mentions(source.description(), "Helios-16P");
    assert_eq!(source.take_warnings(), [""; 0]);
}

#[test]
fn silence_and_the_wrong_maker_are_explained() {
    let (mut source, sensor) = listen("livox", "timeout=0.05");
    send(&sensor, [Spinner { name: "XT32", returns: 1 }.packet(0, &only(0))]);
    wait_for_warning(&mut source, "are for hesai://");
    wait_for_warning(&mut source, "livox://SENSOR_IP");
    assert!(source.read(&mut Scan::new()).unwrap_err().is_timeout());
}

/// These need more of 127.0.0.0/8 than its first address, since the sensors' ports are fixed.
#[cfg(target_os = "linux")]
mod linux {
    use std::io::Write;
    use std::net::{Ipv4Addr, SocketAddr, TcpListener};
    use std::time::Duration;

    use super::super::spinning::xt16_angles;
    use super::super::wire;
    use super::*;
    use crate::live::serial::plug_in;
    use crate::live::{PATIENCE, expect};
    use crate::packets;
    use crate::support::open;

    /// A loopback address that no other test, and no other run of this one, uses.
    fn own_address(test: u8) -> Ipv4Addr {
        let [.., high, low] = std::process::id().to_be_bytes();
        Ipv4Addr::new(127, 100 + test, high, low.clamp(1, 254))
    }

    fn bind(address: Ipv4Addr, port: u16) -> UdpSocket {
        let socket = UdpSocket::bind((address, port)).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    }

    fn free_port() -> SocketAddr {
        bind(Ipv4Addr::LOCALHOST, 0).local_addr().unwrap()
    }

    #[test]
    fn broadcasts_are_heard_on_the_named_address() {
        let (mut source, sensor) = listen("velodyne", "timeout=5");
        // From a socket that is bound to loopback, they go out on loopback only.
        sensor.set_broadcast(true).unwrap();
        sensor.connect((Ipv4Addr::BROADCAST, sensor.peer_addr().unwrap().port())).unwrap();
        send(&sensor, (0..76).map(|index| packets::velodyne(index, 0)));
        assert_eq!(next_whole(&mut source).points().len(), 75 * 24);
    }

    #[test]
    fn a_named_hesai_is_asked_for_its_angles() {
        let (address, host) = (own_address(0), free_port());
        let server = TcpListener::bind((address, 9347)).unwrap();
        let spec = format!("hesai://{host}?timeout=5&sender={address}");
        let opening = std::thread::spawn({
            let spec = spec.clone();
            move || open(spec).unwrap()
        });
        server.set_nonblocking(true).unwrap();
        let mut accepted = None;
        wait_until(|| {
            accepted = server.accept().ok();
            accepted.is_some()
        });
        let mut connection = accepted.unwrap().0;
        connection.set_read_timeout(Some(PATIENCE)).unwrap();
        expect(&mut connection, b"\x47\x74\x05\0\0\0\0\0");
        let table = xt16_angles();
        let len = (table.len() as u32).to_be_bytes();
        connection.write_all(&[b"\x47\x74\x05\0", &len, table.as_bytes()].concat()).unwrap();

        let (mut source, sensor) = (opening.join().unwrap(), bind(address, 0));
        sensor.connect(host).unwrap();
        send(&sensor, &stream(Spinner { name: "XT16", returns: 1 }, 2, &only(0))[..251]);
        assert_near(next_whole(&mut source).points()[0], spherical(10.0, 15.2, 0.5), 1e-3);
        assert_eq!(source.take_warnings(), [""; 0]);

        drop((source, server));
        assert_mentions(open(spec).unwrap().take_warnings().concat(), "did not give its angles");
    }

    /// CRC-16/CCITT-FALSE, by long division.
    fn crc16(bytes: &[u8]) -> [u8; 2] {
        let bits =
            bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| u32::from(byte >> bit & 1)));
        let divide =
            |rest: u32, bit| rest << 1 ^ if (rest >> 15 ^ bit) & 1 == 1 { 0x1021 } else { 0 };
        (bits.fold(0xffff, divide) as u16).to_le_bytes()
    }

    /// Waits for a request whose data passes `is_awaited`, and answers it. Gives its data.
    fn answer(
        socket: &UdpSocket,
        command: u16,
        is_awaited: impl Fn(&[u8]) -> bool,
        reply: &[u8],
    ) -> Vec<u8> {
        let mut buffer = [0; 1400];
        // Earlier requests may have been repeated.
        for _ in 0..200 {
            let (len, host) = socket.recv_from(&mut buffer).unwrap();
            let (header, data) = buffer[..len].split_at(24);
            assert_eq!(header[..4], [0xaa, 0, len as u8, 0]);
            assert_eq!(header[8..12], [command as u8, (command >> 8) as u8, 0, 0]);
            assert_eq!(
                header[18..],
                [&crc16(&header[..18])[..], &wire::crc32(data).to_le_bytes()].concat()
            );
            if is_awaited(data) {
                let head =
                    [&[0xaa, 0, 24 + reply.len() as u8, 0], &header[4..10], &[1, 1], &[0; 6]]
                        .concat();
                let frame =
                    [&head, &crc16(&head)[..], &wire::crc32(reply).to_le_bytes(), reply].concat();
                socket.send_to(&frame, host).unwrap();
                return data.into();
            }
        }
        panic!("the awaited request never came");
    }

    fn found(address: Ipv4Addr) -> Vec<u8> {
        [&[0, 9][..], b"47MDL000001\0\0\0\0\0", &address.octets(), &56_100_u16.to_le_bytes()]
            .concat()
    }

    const STOP: [u8; 9] = [1, 0, 0, 0, 0x1a, 0, 1, 0, 2];

    #[test]
    fn a_mid360_is_found_directed_started_and_stopped() {
        let (address, host, imu) = (own_address(1), free_port(), free_port());
        let [discovery, commands, points] =
            [56_000, 56_100, 56_300].map(|port| bind(address, port));
        let spec = format!("livox://{host}?timeout=5&sender={address}&info_port={}", imu.port());
        let mut source = open(spec).unwrap();
        answer(&discovery, 0x0000, <[u8]>::is_empty, &found(address));

        // A sensor that is still testing itself refuses at first.
        answer(&commands, 0x0100, |_| true, &[2, 5, 0]);
        let routes = answer(&commands, 0x0100, |_| true, &[0; 3]);
        let route = |key: u8, to: SocketAddr, from: u16| {
            [&[key, 0, 8, 0, 127, 0, 0, 1][..], &to.port().to_le_bytes(), &from.to_le_bytes()]
                .concat()
        };
        let expected = [
            vec![3, 0, 0, 0],
            route(5, host, 56_200),
            route(6, host, 56_300),
            route(7, imu, 56_400),
        ];
        assert_eq!(routes, expected.concat());
        let start = answer(&commands, 0x0100, |data| data != routes, &[0; 3]);
        assert_eq!(start, [3, 0, 0, 0, 0, 0, 1, 0, 1, 0x1c, 0, 1, 0, 1, 0x1a, 0, 1, 0, 1]);

        points.connect(host).unwrap();
        send(&points, (0..20).map(wire::livox));
        points.send_to(&wire::livox_imu(19), imu).unwrap();
        send(&points, (20..209).map(wire::livox));
        let scan = next_whole(&mut source);
        assert_eq!((scan.points().len(), scan.imu().len()), (208 * 95, 1));
        assert_mentions(source.take_warnings().concat(), "refuses setting 0x0005");

        let stopping = std::thread::spawn(move || source.stop());
        answer(&commands, 0x0100, |data| data == STOP, &[0; 3]);
        stopping.join().unwrap().unwrap();
    }

    #[test]
    fn a_mid360_is_started_by_its_address_alone_even_if_discovery_goes_unheard() {
        let address = own_address(2);
        let (commands, bystander) = (bind(address, 56_100), bind(own_address(3), 56_100));
        let mut source = open(format!("livox://{address}")).unwrap();
        let routes = answer(&commands, 0x0100, |_| true, &[0; 3]);
        assert_eq!(routes[20..26], [127, 0, 0, 1, 0xed, 0xdb]);
        answer(&commands, 0x0100, |data| data != routes, &[0; 3]);
        assert_mentions(source.stop().unwrap_err(), "has not confirmed");
        answer(&commands, 0x0100, |data| data == STOP, &[0; 3]);
        bystander.set_read_timeout(Some(Duration::from_millis(1))).unwrap();
        assert!(bystander.recv(&mut [0; 100]).is_err());
    }

    #[test]
    fn a_broadcast_address_lists_the_sensors_that_answer() {
        let everyone = bind(Ipv4Addr::new(127, 255, 255, 255), 56_000);
        let search = std::thread::spawn(|| open("livox://127.255.255.255").err().unwrap());
        answer(&everyone, 0x0000, <[u8]>::is_empty, &found(Ipv4Addr::new(192, 0, 2, 112)));
        assert_mentions(search.join().unwrap(), "livox://192.0.2.112 (serial number 47MDL000001)");
    }

    #[test]
    fn a_ydlidar_is_asked_for_its_model_started_and_stopped() {
        let folder = tempfile::tempdir().unwrap();
        let (mut device, _host) = plug_in(&folder.path().join("tty"));
        let mut source =
            open(format!("ydlidar://{}/tty?timeout=5", folder.path().display())).unwrap();
        expect(&mut device, b"\xa5\x00\xa5\x65\xa5\x92\xa5\x90");
        device
            .write_all(
                &[&[0xa5, 0x5a, 3, 0, 0, 0, 6, 0, 0, 0][..], &wire::ydlidar_info(101)].concat(),
            )
            .unwrap();
        expect(&mut device, b"\xa5\x60");
        let turn = wire::ydlidar_turn(None);
        device.write_all(&[&wire::SCAN_DESCRIPTOR[..], &turn.concat(), &turn[0]].concat()).unwrap();
        assert_near(next_whole(&mut source).points()[0], [8.0, 0.0, 0.0], 1e-5);
        assert_eq!(source.description(), "YDLIDAR TG30, live");
        source.stop().unwrap();
        expect(&mut device, b"\xa5\x00\xa5\x65");
    }
}
