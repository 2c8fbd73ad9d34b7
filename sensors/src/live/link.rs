//! The UDP socket, TCP stream or serial port that a device is on.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use serial2::SerialPort;

use super::udp::{Listener, Ports};
use crate::device::Device;
use crate::{Error, SourceConfig};

/// A receive returns after this long, so that a stop is noticed.
const POLL: Duration = Duration::from_millis(20);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub(super) enum Address {
    Udp(Ports),
    Tcp(SocketAddr),
    Serial { path: String, baud: u32 },
}

impl Address {
    pub(super) fn parse(
        device: Device,
        address: &str,
        config: &SourceConfig,
    ) -> Result<Self, Error> {
        let listen = |port| {
            Ok(Self::Udp(Ports::new(device, resolve(address, "0.0.0.0", Some(port))?, config)))
        };
        // The usual port, and the usual speed of the serial line.
        let (port, baud) = match device {
            Device::Velodyne | Device::Hesai => return listen(2368),
            Device::Ouster => return listen(7502),
            Device::Robosense => return listen(6699),
            Device::Livox => return listen(Ports::LIVOX),
            Device::Ydlidar => (None, 128_000),
            Device::Ld06 => (None, 230_400),
            Device::Rplidar => (None, 115_200),
            Device::Hokuyo => (Some(10_940), 19_200),
            Device::Sick => (Some(2112), 115_200),
        };
        let is_com_port = address
            .to_uppercase()
            .strip_prefix("COM")
            .is_some_and(|number| number.parse::<u16>().is_ok());
        if address.starts_with(['/', '.', '\\']) || is_com_port {
            return Ok(Self::Serial { path: address.into(), baud: config.baud.unwrap_or(baud) });
        }
        resolve(address, "", port).map(Self::Tcp)
    }
}

pub(super) fn resolve(
    address: &str,
    default_host: &str,
    default_port: Option<u16>,
) -> Result<SocketAddr, Error> {
    let address = address.trim_end_matches('/');
    let (host, port) = match address.rsplit_once(':') {
        Some((host, port)) if !address.ends_with(']') && address.parse::<IpAddr>().is_err() => {
            (host, port.parse().ok())
        }
        _ => (address, default_port),
    };
    let host = if host.is_empty() { default_host } else { host.trim_matches(['[', ']']) };
    let Some(port) = port.filter(|_| !host.is_empty() && !host.contains('/')) else {
        return Err(Error::selection(
            "after :// comes HOST:PORT, or a serial port as in ld06:///dev/ttyUSB0",
        ));
    };
    (host, port)
        .to_socket_addrs()?
        .next()
        .ok_or_else(|| Error::selection(format!("`{host}` has no address")))
}

pub(super) enum Link {
    Udp(Box<Listener>),
    Tcp(TcpStream),
    Serial(SerialPort),
}

impl Link {
    pub(super) fn connect(address: &Address) -> io::Result<Self> {
        match address {
            Address::Udp(ports) => Ok(Self::Udp(Box::new(Listener::bind(*ports)?))),
            Address::Tcp(remote) => {
                let stream = TcpStream::connect_timeout(remote, CONNECT_TIMEOUT)?;
                stream.set_read_timeout(Some(POLL))?;
                stream.set_write_timeout(Some(CONNECT_TIMEOUT))?;
                stream.set_nodelay(true)?;
                Ok(Self::Tcp(stream))
            }
            Address::Serial { path, baud } => {
                let mut port = SerialPort::open(path, *baud)?;
                port.set_read_timeout(POLL)?;
                port.set_write_timeout(CONNECT_TIMEOUT)?;
                // What waits there is of unknown age.
                port.discard_input_buffer()?;
                Ok(Self::Serial(port))
            }
        }
    }

    /// The number of bytes received and, for UDP, their sender. `None` if nothing came.
    pub(super) fn receive(
        &mut self,
        buffer: &mut [u8],
    ) -> io::Result<Option<(usize, Option<IpAddr>)>> {
        let received = match self {
            Self::Udp(listener) => {
                listener.receive(buffer, POLL).map(|(len, from)| (len, Some(from)))
            }
            Self::Tcp(stream) => stream.read(buffer).map(|len| (len, None)),
            Self::Serial(port) => port.read(buffer).map(|len| (len, None)),
        };
        match received {
            Ok((0, None)) => {
                Err(io::Error::new(ErrorKind::UnexpectedEof, "the connection was closed"))
            }
            Ok(received) => Ok(Some(received)),
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                ) =>
            {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    pub(super) fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Udp(_) => Ok(()),
            Self::Tcp(stream) => stream.write_all(bytes),
            Self::Serial(port) => port.write_all(bytes),
        }
    }

    /// Not every adapter has that line.
    pub(super) fn set_dtr(&mut self, high: bool) {
        if let Self::Serial(port) = self {
            port.set_dtr(high).ok();
            // Otherwise the system lowers the line again when the port is closed.
            #[cfg(unix)]
            if let Some(mut settings) = port.get_configuration().ok().filter(|_| high) {
                settings.as_termios_mut().c_cflag &= !libc::HUPCL;
                port.set_configuration(&settings).ok();
            }
        }
    }
}
