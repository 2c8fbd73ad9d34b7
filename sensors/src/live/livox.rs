//! Bringing a Mid-360 up and down, in the order of the maker's SDK and ROS driver.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::time::{Duration, Instant};

use super::link::resolve;
use super::udp::{Ports, address_towards, shared};
use crate::Error;
use crate::device::Device;
use crate::livox::control::{COMMAND_PORT, DISCOVERY_PORT, Reply, Request};

/// How long an answer may take, and how often a request goes unanswered before that counts.
const ANSWER_TIME: Duration = Duration::from_millis(150);
const TRIES: u32 = 3;
/// After this long without points, the sensor is set up afresh, as it may have been replaced.
const RESTART: Duration = Duration::from_secs(6);
const SEARCH_TIME: Duration = Duration::from_secs(1);

/// For an `address` that names a sensor: where to listen, and the sensor. An address with a port
/// that is not one of the sensor's is itself where to listen.
pub(super) fn named_sensor(address: &str) -> Result<Option<(SocketAddr, IpAddr)>, Error> {
    let address = resolve(address, "0.0.0.0", Some(COMMAND_PORT))?;
    let sensor = address.ip();
    if sensor.is_unspecified() || ![DISCOVERY_PORT, COMMAND_PORT].contains(&address.port()) {
        return Ok(None);
    }
    match address_towards(sensor) {
        Ok(own) => Ok(Some((SocketAddr::new(own, Ports::LIVOX), sensor))),
        // Only a broadcast address is refused so.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(search(sensor)?),
        Err(error) => Err(Error::selection(format!(
            "this computer has no way to {sensor} ({error}); give it an address on the sensor's \
             network, such as 192.168.1.50"
        ))),
    }
}

/// Asks who is there. The outcome is an error either way, since no sensor has been named yet.
fn search(broadcast: IpAddr) -> io::Result<Error> {
    // Sensors answer by broadcast, so the SDK listens on their own port.
    let socket = shared((Ipv4Addr::UNSPECIFIED, DISCOVERY_PORT))
        .or_else(|_| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)))?;
    socket.set_broadcast(true)?;
    socket.set_read_timeout(Some(ANSWER_TIME))?;
    socket.send_to(&Request::Discover.frame(0), (broadcast, DISCOVERY_PORT))?;
    let (mut found, mut buffer, started) = (Vec::new(), [0; 1500], Instant::now());
    while started.elapsed() < SEARCH_TIME && found.len() < 32 {
        let reply = socket.recv(&mut buffer).ok().and_then(|len| Reply::parse(&buffer[..len]));
        if let Some(Reply::Found { serial_number, address, .. }) = reply {
            found.push(format!("livox://{address} (serial number {serial_number})"));
        }
    }
    found.sort();
    found.dedup();
    Ok(Error::selection(match found.is_empty() {
        true => "no Livox sensor answers on this network".into(),
        false => format!("name one of the sensors that answer: {}", found.join(", ")),
    }))
}

/// The exchange with the one sensor that the user has named.
pub(super) struct Session {
    sensor: Ipv4Addr,
    command_port: u16,
    direct: Request,
    /// `None` once the sensor runs.
    pending: Option<Request>,
    /// How often the pending request has been sent.
    tries: u32,
    sequence: u32,
    /// When the last request was sent or, once the sensor runs, the last points came.
    since: Instant,
    has_started: bool,
}

impl Session {
    pub(super) fn new(
        sensor: IpAddr,
        local: IpAddr,
        point_port: u16,
        imu_port: u16,
    ) -> io::Result<Self> {
        let own = if local.is_unspecified() { address_towards(sensor)? } else { local };
        let (IpAddr::V4(sensor), IpAddr::V4(own)) = (sensor, own) else {
            return Err(io::Error::other("a Livox sensor speaks only IPv4"));
        };
        Ok(Self {
            sensor,
            command_port: COMMAND_PORT,
            direct: Request::Direct { points: SocketAddrV4::new(own, point_port), imu_port },
            pending: Some(Request::Discover),
            tries: 0,
            sequence: 0,
            since: Instant::now(),
            has_started: false,
        })
    }

    /// Takes in a packet if one came, and sends what is due. May give a warning with its kind.
    pub(super) fn advance(
        &mut self,
        socket: &UdpSocket,
        heard: Option<(&[u8], IpAddr)>,
    ) -> io::Result<Option<(&'static str, String)>> {
        let mut warning =
            heard.filter(|heard| heard.1 == self.sensor).and_then(|heard| self.hear(heard.0));
        match self.pending {
            None if self.since.elapsed() > RESTART => self.go_to(Some(self.direct)),
            None => {}
            Some(_) if self.tries > 0 && self.since.elapsed() < ANSWER_TIME => {}
            // The answer is a broadcast, which may not reach this socket.
            Some(Request::Discover) if self.tries == TRIES - 1 => self.go_to(Some(self.direct)),
            Some(request) => {
                if self.tries == TRIES {
                    let problem =
                        format!("no Livox sensor at {} takes commands; trying on", self.sensor);
                    warning = warning.or(Some(("unanswered", problem)));
                }
                self.send(socket, request)?;
            }
        }
        Ok(warning)
    }

    fn hear(&mut self, packet: &[u8]) -> Option<(&'static str, String)> {
        if self.pending.is_none() && Device::of_datagram(packet) == Some(Device::Livox) {
            self.since = Instant::now();
        }
        match (Reply::parse(packet)?, self.pending) {
            (Reply::Found { command_port, .. }, Some(Request::Discover)) => {
                self.command_port = command_port;
                self.go_to(Some(self.direct));
            }
            (Reply::Configured { sequence, code, key }, Some(request))
                if self.has_sent(sequence) =>
            {
                if code != 0 {
                    let problem =
                        format!("the sensor refuses setting {key:#06x} with code {code:#04x}");
                    return Some(("refused", problem + "; trying on"));
                }
                self.go_to((request == self.direct).then_some(Request::Start));
            }
            (Reply::Fault, _) => return Some(("fault", "the sensor reports a fault".into())),
            _ => {}
        }
        None
    }

    /// Whether `sequence` is that of a try of the pending request.
    fn has_sent(&self, sequence: u32) -> bool {
        self.sequence.wrapping_sub(sequence) < self.tries
    }

    fn go_to(&mut self, next: Option<Request>) {
        (self.pending, self.tries, self.since) = (next, 0, Instant::now());
    }

    fn send(&mut self, socket: &UdpSocket, request: Request) -> io::Result<()> {
        let port = if request == Request::Discover { DISCOVERY_PORT } else { self.command_port };
        self.sequence = self.sequence.wrapping_add(1);
        (self.tries, self.since) = (self.tries.saturating_add(1), Instant::now());
        self.has_started |= request == Request::Start;
        match socket.send_to(&request.frame(self.sequence), (self.sensor, port)) {
            // The next try follows.
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(()),
            sent => sent.map(drop),
        }
    }

    /// Lets the motor rest, and waits for the sensor to confirm it.
    pub(super) fn stop(mut self, socket: &UdpSocket) -> io::Result<()> {
        if !self.has_started {
            return Ok(());
        }
        self.go_to(Some(Request::Stop));
        socket.set_nonblocking(false)?;
        socket.set_read_timeout(Some(ANSWER_TIME))?;
        let mut buffer = [0; 1500];
        while self.tries < TRIES {
            self.send(socket, Request::Stop)?;
            while self.since.elapsed() < ANSWER_TIME {
                if let Ok((len, sender)) = socket.recv_from(&mut buffer)
                    && let Some(Reply::Configured { sequence, code: 0, .. }) =
                        Reply::parse(&buffer[..len])
                    && sender.ip() == self.sensor
                    && self.has_sent(sequence)
                {
                    return Ok(());
                }
            }
        }
        Err(io::Error::new(ErrorKind::TimedOut, "the sensor has not confirmed that it stops"))
    }
}
