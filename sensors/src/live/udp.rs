//! The sockets that a sensor's UDP packets arrive on.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use socket2::{Domain, SockRef, Socket, Type};

#[cfg(feature = "livox")]
use super::livox::Session;
use crate::SourceConfig;
use crate::device::{Device, SenderFilter};

/// The usual default holds only 10 ms of a 128-beam sensor.
const RECEIVE_BUFFER: usize = 4 << 20;
/// How long to sleep when no socket has a packet.
const NAP: Duration = Duration::from_millis(1);
const MAX_KNOWN_ROUTES: usize = 64;

/// Where to listen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ports {
    pub(super) local: SocketAddr,
    /// Where the device's other packets come, and whether the user has named that port.
    info: Option<(u16, bool)>,
    /// A sensor that has to be started.
    commanded: Option<IpAddr>,
}

impl Ports {
    pub(super) const LIVOX: u16 = 56_301;

    pub(super) fn new(device: Device, local: SocketAddr, config: &SourceConfig) -> Self {
        let usual = match device {
            Device::Robosense => Some(7788),
            Device::Livox if local.port() == Self::LIVOX => Some(56_401),
            _ => None,
        };
        let info = config.info_port.map(|port| (port, true)).or(usual.map(|port| (port, false)));
        let named =
            SenderFilter::parse(config.sender.as_deref()).ok().and_then(|filter| filter.address);
        let commanded = named.filter(|_| device == Device::Livox);
        Self { local, info: info.filter(|info| info.0 != local.port()), commanded }
    }
}

pub(super) struct Listener {
    /// The first is on the port of the points. Each is marked if it is for broadcasts only.
    sockets: Vec<(UdpSocket, bool)>,
    next: usize,
    ports: Ports,
    /// Senders of broadcasts, and whether each is on the network that is listened on.
    routes: Vec<(IpAddr, bool)>,
    #[cfg(feature = "livox")]
    session: Option<Session>,
    warnings: Vec<(&'static str, String)>,
}

impl Listener {
    pub(super) fn bind(ports: Ports) -> io::Result<Self> {
        let local = ports.local.ip();
        let main = UdpSocket::bind(ports.local).map_err(|error| match error.kind() {
            ErrorKind::AddrNotAvailable => io::Error::new(
                error.kind(),
                format!(
                    "this computer does not have the address {local}; listen on 0.0.0.0, and add \
                     ?sender={local} if that is the sensor"
                ),
            ),
            _ => error,
        })?;
        let (mut bound, mut warnings) = (vec![main.local_addr()?.port()], Vec::new());
        let mut sockets = vec![(main, false)];
        if let Some((port, is_named)) = ports.info {
            let problem =
                |error| format!("cannot listen on port {port} too ({error}); see ?info_port=");
            match UdpSocket::bind((local, port)) {
                Ok(socket) => {
                    bound.push(socket.local_addr()?.port());
                    sockets.push((socket, false));
                }
                Err(error) if is_named => return Err(io::Error::new(error.kind(), problem(error))),
                Err(error) => warnings.push(("info port", problem(error))),
            }
        }
        // Sensors broadcast as delivered, and Linux gives none of that to a socket with an address
        // of its own. Systems that refuse this socket do.
        if local.is_ipv4() && !local.is_unspecified() && ports.commanded.is_none() {
            let broadcasts =
                bound.iter().filter_map(|&port| shared((Ipv4Addr::BROADCAST, port)).ok());
            sockets.extend(broadcasts.map(|socket| (socket, true)));
        }
        for (socket, _) in &sockets {
            socket.set_nonblocking(true)?;
            // The system may grant less, or keep its default.
            SockRef::from(socket).set_recv_buffer_size(RECEIVE_BUFFER).ok();
        }
        Ok(Self {
            #[cfg(feature = "livox")]
            session: (ports.commanded)
                .map(|sensor| Session::new(sensor, local, bound[0], bound[bound.len() - 1]))
                .transpose()?,
            sockets,
            next: 0,
            ports,
            routes: Vec::new(),
            warnings,
        })
    }

    /// The length and the sender of the next packet, unless none comes within `patience`.
    pub(super) fn receive(
        &mut self,
        buffer: &mut [u8],
        patience: Duration,
    ) -> io::Result<(usize, IpAddr)> {
        let called = Instant::now();
        loop {
            let packet = self.poll(buffer)?;
            #[cfg(feature = "livox")]
            if let Some(session) = &mut self.session {
                let heard = packet.map(|(len, sender)| (&buffer[..len], sender));
                self.warnings.extend(session.advance(&self.sockets[0].0, heard)?);
            }
            match packet {
                Some(packet) => return Ok(packet),
                None if called.elapsed() >= patience => return Err(ErrorKind::TimedOut.into()),
                None => std::thread::sleep(NAP),
            }
        }
    }

    /// Tries each socket once, starting after the one that had the last packet.
    fn poll(&mut self, buffer: &mut [u8]) -> io::Result<Option<(usize, IpAddr)>> {
        for _ in 0..self.sockets.len() {
            self.next = (self.next + 1) % self.sockets.len();
            let (socket, is_broadcast) = &self.sockets[self.next];
            match socket.recv_from(buffer) {
                Ok((len, sender)) if !is_broadcast || self.is_neighbour(sender.ip()) => {
                    return Ok(Some((len, sender.ip())));
                }
                // Windows reports here that an earlier command found no listener.
                Err(error)
                    if !matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::ConnectionReset
                    ) =>
                {
                    return Err(error);
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Broadcasts come from every network, but the user has named one.
    fn is_neighbour(&mut self, sender: IpAddr) -> bool {
        if let Some(known) = self.routes.iter().find(|known| known.0 == sender) {
            return known.1;
        }
        let is_neighbour = address_towards(sender).is_ok_and(|own| own == self.ports.local.ip());
        self.routes.truncate(MAX_KNOWN_ROUTES - 1);
        self.routes.push((sender, is_neighbour));
        is_neighbour
    }

    pub(super) fn starts_sensor(&self) -> bool {
        self.ports.commanded.is_some()
    }

    /// Stops a sensor that was started.
    pub(super) fn release(&mut self) -> io::Result<()> {
        #[cfg(feature = "livox")]
        if let Some(session) = self.session.take() {
            return session.stop(&self.sockets[0].0);
        }
        Ok(())
    }

    /// A warning with its kind.
    pub(super) fn take_warning(&mut self) -> Option<(&'static str, String)> {
        self.warnings.pop()
    }
}

/// A socket on a port that other programs may listen on too.
pub(super) fn shared(address: (Ipv4Addr, u16)) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from(address).into())?;
    Ok(socket.into())
}

/// This computer's address on the way to `remote`. Nothing is sent to find it.
pub(super) fn address_towards(remote: IpAddr) -> io::Result<IpAddr> {
    let any: IpAddr =
        if remote.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let socket = UdpSocket::bind((any, 0))?;
    socket.connect((remote, 9))?;
    Ok(socket.local_addr()?.ip())
}
