//! What each sensor sends, written from its maker's description. Heads turn ten times a second.

/// The raw distance of a laser's first, second or third echo.
pub(crate) type Echoes<'a> = &'a dyn Fn(usize, usize) -> u16;

/// A spinning LiDAR in one of its modes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spinner {
    pub(crate) name: &'static str,
    pub(crate) returns: usize,
}

pub(crate) const SPINNERS: [&str; 9] = [
    "XT16",
    "XT32",
    "XT32M",
    "Pandar40P",
    "Pandar64",
    "RS-16",
    "Helios-16P",
    "Helios-32",
    "VLS-128",
];

impl Spinner {
    pub(crate) fn every_mode() -> impl Iterator<Item = Self> {
        let modes =
            SPINNERS.into_iter().flat_map(|name| [1, 2].map(|returns| Self { name, returns }));
        modes.chain([Self { name: "XT32M", returns: 3 }])
    }

    pub(crate) fn lasers(self) -> usize {
        match self.name {
            "XT16" | "RS-16" | "Helios-16P" => 16,
            "Pandar40P" => 40,
            "Pandar64" => 64,
            "VLS-128" => 128,
            _ => 32,
        }
    }

    /// How often every laser fires in one packet.
    pub(crate) fn firings(self) -> usize {
        let single = match self.name {
            "XT16" | "XT32" => 8,
            "XT32M" | "Pandar64" => 6,
            "Pandar40P" => 10,
            "RS-16" | "Helios-16P" => 24,
            "Helios-32" => 12,
            _ => 3,
        };
        single / self.returns
    }

    /// Firings in a turn.
    pub(crate) fn resolution(self) -> usize {
        if self.name.starts_with("XT") { 2000 } else { 1800 }
    }

    pub(crate) fn packets_per_turn(self) -> usize {
        self.resolution().div_ceil(self.firings())
    }

    /// Packet `index` of a stream that starts at 0°, 0.05 s before a full hour.
    pub(crate) fn packet(self, index: usize, echoes: Echoes) -> Vec<u8> {
        let first = index * self.firings();
        let azimuth =
            |firing| ((first + firing) % self.resolution() * 36_000 / self.resolution()) as u16;
        let micros = 3_599_950_000 + (first as u64 * 100_000).div_ceil(self.resolution() as u64);
        match self.name {
            "VLS-128" => self.vls128(&azimuth, micros, echoes),
            "RS-16" | "Helios-16P" | "Helios-32" => self.robosense(&azimuth, micros, echoes),
            _ => self.hesai(&azimuth, micros, echoes),
        }
    }

    fn vls128(self, azimuth: &dyn Fn(usize) -> u16, micros: u64, echoes: Echoes) -> Vec<u8> {
        let mut packet = Vec::new();
        for block in 0..4 * self.returns * self.firings() {
            let bank = block / self.returns % 4;
            packet.extend([0xff, [0xee, 0xdd, 0xcc, 0xbb][bank]]);
            packet.extend(azimuth(block / (4 * self.returns)).to_le_bytes());
            for laser in 32 * bank..32 * (bank + 1) {
                packet.extend(echoes(laser, block % self.returns).to_le_bytes());
                packet.push(laser as u8);
            }
        }
        packet.resize(1200, 0);
        packet.extend(((micros % 3_600_000_000) as u32).to_le_bytes());
        packet.extend([if self.returns == 2 { 0x39 } else { 0x37 }, 0xa1]);
        packet
    }

    fn hesai(self, azimuth: &dyn Fn(usize) -> u16, micros: u64, echoes: Echoes) -> Vec<u8> {
        let (lasers, blocks) = (self.lasers() as u8, self.firings() * self.returns);
        let unit = if self.name == "XT32M" { 5 } else { 4 };
        let mut packet = match self.name {
            "Pandar40P" => vec![],
            "Pandar64" => vec![0xee, 0xff, lasers, blocks as u8, 0, unit, 0, 0],
            _ => vec![0xee, 0xff, 6, 1, 0, 0, lasers, blocks as u8, 0, unit, 2, 1],
        };
        for block in 0..blocks {
            packet.extend(if self.name == "Pandar40P" { &[0xff, 0xee][..] } else { &[] });
            packet.extend(azimuth(block / self.returns).to_le_bytes());
            for laser in 0..lasers {
                packet.extend(echoes(laser.into(), block % self.returns).to_le_bytes());
                packet.push(laser);
                packet.extend(self.name.starts_with("XT").then_some(0xff));
            }
        }
        let (mode, speed) = ([[0x37, 0x39, 0x3d][self.returns - 1]], 600_u16.to_le_bytes());
        let (date, micros) = (date(micros), ((micros % 1_000_000) as u32).to_le_bytes());
        packet.extend(match self.name.starts_with("XT") {
            true => [&[0; 10][..], &mode, &speed, &date, &micros, &[0x42, 0, 0, 0, 0]].concat(),
            false => [&[0; 8][..], &speed, &micros, &mode, &[0x42], &date].concat(),
        });
        packet
    }

    fn robosense(self, azimuth: &dyn Fn(usize) -> u16, micros: u64, echoes: Echoes) -> Vec<u8> {
        let mut packet = vec![0; 42];
        if self.name == "RS-16" {
            packet[..8].copy_from_slice(&[0x55, 0xaa, 0x05, 0x0a, 0x5a, 0xa5, 0x50, 0xa0]);
            let fraction =
                [micros / 1000 % 1000, micros % 1000].map(|part| (part as u16).to_be_bytes());
            packet[20..31].copy_from_slice(&[&date(micros)[..], &fraction.concat(), &[1]].concat());
        } else {
            packet[..6].copy_from_slice(&[0x55, 0xaa, 0x05, 0x5a, 0, 1]);
            packet[17] = 1;
            packet[20..26].copy_from_slice(&(micros / 1_000_000).to_be_bytes()[2..]);
            packet[26..30].copy_from_slice(&((micros % 1_000_000) as u32).to_be_bytes());
            packet[31..33].copy_from_slice(&[6, if self.lasers() == 16 { 3 } else { 1 }]);
        }
        // A run is one return of one firing.
        for run in 0..self.firings() * self.returns {
            if (run * self.lasers()).is_multiple_of(32) {
                packet.extend([0xff, 0xee]);
                packet.extend(azimuth(run / self.returns).to_be_bytes());
            }
            for laser in 0..self.lasers() {
                packet.extend(echoes(laser, run % self.returns).to_be_bytes());
                packet.push(laser as u8);
            }
        }
        packet.extend([0, 0, 0, 0, 0, 0xff]);
        packet
    }

    /// A RoboSense's DIFOP packet. Laser i is (i + 1) / 2 degrees down, and on a Helios 2° to the
    /// left; on an RS-16 the last eight point up by as much instead.
    pub(crate) fn difop(self) -> Vec<u8> {
        let mut packet = vec![0; 1248];
        packet[..8].copy_from_slice(&[0xa5, 0xff, 0x00, 0x5a, 0x11, 0x11, 0x55, 0x55]);
        packet[300] = if self.returns == 2 { 0 } else { 1 };
        packet[468..660].fill(0xff);
        for laser in 0..self.lasers() {
            let down = 50 * (laser as u32 + 1);
            if self.name == "RS-16" {
                packet[1165 + 3 * laser..][..3].copy_from_slice(&(down * 100).to_be_bytes()[1..]);
            } else {
                packet[468 + 3 * laser..][..3].copy_from_slice(&[1, (down >> 8) as u8, down as u8]);
                packet[564 + 3 * laser..][..3].copy_from_slice(&[1, 0, 200]);
            }
        }
        packet
    }
}

/// Year, month, day, hour, minute and second.
fn date(micros: u64) -> [u8; 6] {
    let seconds = micros / 1_000_000;
    [24, 5, 17, (seconds / 3600) as u8, (seconds / 60 % 60) as u8, (seconds % 60) as u8]
}

pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

/// A Mid-360 packet of `count` records of `data_type`.
pub(crate) fn livox_packet(
    data_type: u8,
    number: u16,
    nanoseconds: u64,
    count: u16,
    records: &[u8],
) -> Vec<u8> {
    let body = [&nanoseconds.to_le_bytes(), records].concat();
    let words = [36 + records.len() as u16, (count - 1) * 50, count, number].map(u16::to_le_bytes);
    [&[0][..], &words.concat(), &[0, data_type, 0], &[0; 12], &crc32(&body).to_le_bytes(), &body]
        .concat()
}

/// The 96 records of a packet. Point i is at (1 + i / 100, -2, 0.5), but point 1 is no echo.
pub(crate) fn livox_records() -> Vec<u8> {
    let record = |index: i32| {
        let point = if index == 1 { [0; 3] } else { [1000 + 10 * index, -2000, 500] };
        [&point.map(i32::to_le_bytes).concat()[..], &[index as u8, 0]].concat()
    };
    (0..96).flat_map(record).collect()
}

/// When packet `index` starts, at 200,000 points a second from 7 s on.
pub(crate) fn livox_time(index: usize) -> u64 {
    7_000_000_000 + 480_000 * index as u64
}

pub(crate) fn livox(index: usize) -> Vec<u8> {
    livox_packet(1, (index % 208) as u16, livox_time(index), 96, &livox_records())
}

/// A reading 1 ms after packet `index` starts: at rest, but for turning left at 0.5 rad/s.
pub(crate) fn livox_imu(index: usize) -> Vec<u8> {
    let record = [0.0, 0.0, 0.5, 0.0, 0.0, 1.0].map(f32::to_le_bytes).concat();
    livox_packet(0, 0, livox_time(index) + 1_000_000, 1, &record)
}

/// A recording of sensors at 192.0.2.`hosts`, in frames of ten packets each.
pub(crate) fn lvx2(hosts: &[u8], frames: usize) -> Vec<u8> {
    let mut file = b"livox_tech\0\0\0\0\0\0\x02\0\0\0\x67\xa7\x0e\xac\x32\0\0\0".to_vec();
    file.push(hosts.len() as u8);
    for &host in hosts {
        file.extend([&[0; 32][..], &[192, 0, 2, host, 0, 9], &[0; 25]].concat());
    }
    for frame in 0..frames {
        let mut body = Vec::new();
        for (index, &host) in
            (10 * frame..10 * (frame + 1)).flat_map(|i| hosts.iter().map(move |h| (i, h)))
        {
            body.extend([0, 192, 0, 2, host, 8, 0]);
            body.extend(livox_time(index).to_le_bytes());
            body.extend((index as u16).to_le_bytes());
            body.extend([&[1][..], &1344_u32.to_le_bytes(), &[0; 5], &livox_records()].concat());
        }
        file.extend(
            [file.len(), file.len() + 24 + body.len(), frame]
                .map(|n| (n as u64).to_le_bytes())
                .concat(),
        );
        file.extend(body);
    }
    file
}

/// A YDLIDAR packet from `first` to `last` degrees. With `intensity`, its samples have three bytes.
pub(crate) fn ydlidar_packet(
    starts: bool,
    [first, last]: [f64; 2],
    samples: &[u16],
    intensity: Option<u8>,
) -> Vec<u8> {
    let angle = |degrees: f64| ((degrees * 64.0).round() as u16) << 1 | 1;
    let head = [0x55aa, (samples.len() as u16) << 8 | u16::from(starts), angle(first), angle(last)];
    let words = samples.iter().map(|sample| sample ^ u16::from(intensity.unwrap_or(0)));
    let checksum = words.chain(head).fold(0, |sum, word| sum ^ word);
    let samples =
        samples.iter().flat_map(|sample| intensity.into_iter().chain(sample.to_le_bytes()));
    head.into_iter().chain([checksum]).flat_map(u16::to_le_bytes).chain(samples).collect()
}

/// The packets of a turn of 721 samples, all at a raw distance of 8000.
pub(crate) fn ydlidar_turn(intensity: Option<u8>) -> Vec<Vec<u8>> {
    let packet = |index: u8| {
        let first = 0.25 + 20.0 * f64::from(index);
        ydlidar_packet(false, [first, first + 19.5], &[8000; 40], intensity)
    };
    [ydlidar_packet(true, [0.0; 2], &[8000], intensity)]
        .into_iter()
        .chain((0..18).map(packet))
        .collect()
}

/// The reply to a request for the device's information.
pub(crate) fn ydlidar_info(model: u8) -> Vec<u8> {
    [&[0xa5, 0x5a, 20, 0, 0, 0, 4, model, 4, 1, 1][..], &[0; 16]].concat()
}

pub(crate) const SCAN_DESCRIPTOR: [u8; 7] = [0xa5, 0x5a, 5, 0, 0, 0x40, 0x81];
