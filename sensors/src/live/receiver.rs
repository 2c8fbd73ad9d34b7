//! The thread that keeps a device connected and decodes what it sends.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::greeting::Greeting;
use super::link::{Address, Link};
use super::mailbox::Mailbox;
use super::udp::Listener;
use crate::Scan;
use crate::device::{BoxedDecoder, Device, SenderFilter};

/// After this long without a byte, the turn under way is over. It is longer than any turn.
const BREAK: Duration = Duration::from_millis(250);
/// After this long without a scan, the device is connected and started afresh. A motor needs less
/// to come up to speed.
const RESTART: Duration = Duration::from_secs(6);
/// A sensor that sends UDP and has not been heard for this long is not going to be.
const SILENCE: Duration = Duration::from_millis(1500);
const RETRY: Duration = Duration::from_millis(100);
const COMMAND_PAUSE: Duration = Duration::from_millis(10);

pub(super) struct Receiver {
    pub(super) device: Device,
    pub(super) address: Address,
    pub(super) greeting: Greeting,
    pub(super) decoder: BoxedDecoder,
    pub(super) filter: SenderFilter,
    pub(super) mailbox: Arc<Mailbox>,
    /// The one sensor on a UDP port that is read. Another is never taken for it.
    pub(super) sender: Option<IpAddr>,
    /// A packet without points that came before the sensor was chosen, and its sender.
    pub(super) early: Option<(IpAddr, Vec<u8>)>,
    pub(super) scan: Scan,
}

impl Receiver {
    /// Runs until told to stop, and gives the outcome of stopping the device.
    pub(super) fn run(mut self, first: Link) -> io::Result<()> {
        // Unix time that cannot be set back.
        let (epoch, started) =
            (SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(), Instant::now());
        let now = || (epoch + started.elapsed()).as_secs_f64();
        let mut connected = Some(first);
        loop {
            if let Some(mut link) = connected.take() {
                match self.serve(&mut link, now) {
                    Ok(()) => return self.switch(&mut link, false),
                    Err(error) => {
                        let message =
                            format_args!("the device is lost ({error}); connecting again");
                        self.mailbox.lock().log.warn("reconnect", message);
                    }
                }
                self.decoder.flush();
                self.deliver(Some(Instant::now()));
                // No later connection may come to stop the motor.
                self.switch(&mut link, false).ok();
            }
            std::thread::sleep(RETRY);
            if self.mailbox.lock().stopping {
                return Ok(());
            }
            connected = Link::connect(&self.address).ok();
            self.mailbox.lock().log.counters.reconnects += u64::from(connected.is_some());
        }
    }

    /// Receives until told to stop, or until the link fails.
    fn serve(&mut self, link: &mut Link, now: impl Fn() -> f64) -> io::Result<()> {
        self.switch(link, true)?;
        self.greeting.sent(false);
        let mut buffer = vec![0; 1 << 16];
        let (mut last_bytes, mut last_scan) = (None, Instant::now());
        while !self.mailbox.lock().stopping {
            let mut silent_since = None;
            match link.receive(&mut buffer)? {
                Some((len, sender))
                    if sender.is_none_or(|sender| self.accepts(sender, &buffer[..len])) =>
                {
                    self.decoder.push(&buffer[..len], Some(now()));
                    last_bytes = Some(Instant::now());
                    self.greeting.heard();
                }
                _ => {
                    silent_since = last_bytes.take_if(|last| last.elapsed() > BREAK);
                    if silent_since.is_some() {
                        self.decoder.flush();
                    }
                }
            }
            if self.deliver(silent_since) {
                last_scan = Instant::now();
            } else if last_scan.elapsed() > RESTART && !matches!(link, Link::Udp(_)) {
                let problem =
                    if last_bytes.is_some() { "sends no valid scan" } else { "is silent" };
                let hint = self.greeting.hint(&self.address);
                return Err(io::Error::other(format!("it {problem}: {hint}")));
            }
            if let Link::Udp(listener) = link {
                self.warn_of(listener, last_scan.elapsed());
            }
            self.send_commands(link)?;
            if !self.decoder.is_started() && self.greeting.prepare_next(link, &mut self.address)? {
                self.switch(link, true)?;
                self.greeting.sent(true);
            }
        }
        Ok(())
    }

    fn warn_of(&self, listener: &mut Listener, waited: Duration) {
        // A sensor that is being started needs time for its motor.
        let patience = if listener.starts_sensor() { 2 * RESTART } else { SILENCE };
        if let Some((kind, warning)) = listener.take_warning() {
            self.mailbox.lock().log.warn(kind, warning);
        } else if self.sender.is_none() && waited > patience {
            let hint = self.device.silence_hint();
            let message =
                format_args!("nothing comes from the sensor: {hint}; check the firewall too");
            self.mailbox.lock().log.warn("silence", message);
        }
    }

    fn accepts(&mut self, sender: IpAddr, payload: &[u8]) -> bool {
        let Address::Udp(ports) = self.address else { return true };
        let Some(device) = Device::of_datagram(payload).or(Device::of_companion(payload)) else {
            return false;
        };
        if !self.filter.accepts(SocketAddr::new(sender, ports.local.port())) {
            return false;
        }
        if device != self.device {
            let scheme = device.feature();
            let message =
                format_args!("the packets from {sender} are for {scheme}://, and are ignored");
            self.mailbox.lock().log.warn("other maker", message);
            return false;
        }
        // Another sensor's information may come to the same port as this one's.
        if Device::of_companion(payload).is_some() {
            if self.sender.is_none() {
                self.early = Some((sender, payload.into()));
            }
            return self.sender == Some(sender);
        }
        if let Some((_, early)) = self.early.take().filter(|early| early.0 == sender) {
            self.decoder.push(&early, None);
        }
        let read = *self.sender.get_or_insert(sender);
        if read != sender {
            let message = format_args!(
                "several sensors send to this port; reading {read} (add ?sender={sender} for another)"
            );
            self.mailbox.lock().log.warn("senders", message);
        }
        read == sender
    }

    /// Posts the decoder's finished scans. Returns whether there were any.
    fn deliver(&mut self, silent_since: Option<Instant>) -> bool {
        let mut delivered = false;
        loop {
            let popped = self.decoder.pop(&mut self.scan);
            let mut state = self.mailbox.lock();
            state.losses = self.decoder.counters();
            state.log.watch(self.decoder.as_mut());
            if state.losses.scans == 1 && matches!(popped, Ok(true)) {
                state.description = self.decoder.description();
                self.greeting.answered(&self.address, &mut state.log);
            }
            drop(state);
            match popped {
                Ok(true) => self.mailbox.post(&mut self.scan, silent_since),
                Ok(false) => return delivered,
                Err(error) => {
                    self.mailbox.fail(error);
                    continue;
                }
            }
            delivered = true;
        }
    }

    fn switch(&mut self, link: &mut Link, on: bool) -> io::Result<()> {
        match (self.device, &mut *link) {
            // The motor of an RPLIDAR A1 runs while DTR is low, and a YDLIDAR X4's while it is high.
            (Device::Rplidar, link) => link.set_dtr(!on),
            (Device::Ydlidar, link) => link.set_dtr(on),
            (_, Link::Udp(listener)) if !on => listener.release()?,
            _ => {}
        }
        if on {
            self.decoder.start()
        } else {
            self.decoder.stop()
        }
        self.send_commands(link)
    }

    fn send_commands(&mut self, link: &mut Link) -> io::Result<()> {
        while let Some(command) = self.decoder.take_command() {
            link.send(&command)?;
            std::thread::sleep(COMMAND_PAUSE);
        }
        Ok(())
    }
}
