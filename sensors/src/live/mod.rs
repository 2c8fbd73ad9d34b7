//! Devices read in real time.

mod greeting;
#[cfg(feature = "hesai")]
mod hesai;
mod link;
#[cfg(feature = "livox")]
mod livox;
pub(crate) mod mailbox;
mod receiver;
mod udp;

use std::io;
use std::sync::Arc;
use std::thread::JoinHandle;

use greeting::Greeting;
use link::{Address, Link};
use mailbox::Mailbox;
use receiver::Receiver;

use crate::device::{BoxedDecoder, Device, SenderFilter};
use crate::gravity::OwnImu;
use crate::recording::timeline::Timeline;
use crate::{Counters, Error, Finding, Scan, Source, SourceConfig};

/// A source whose scans a thread of its own posts to a mailbox.
pub(crate) struct Live {
    name: String,
    mailbox: Arc<Mailbox>,
    thread: Option<JoinHandle<io::Result<()>>>,
    timeline: Timeline,
    imu: OwnImu,
    timeout: f64,
}

/// The first connection is made here, so that a wrong address is an error and not a timeout.
pub(crate) fn open(device: Device, address: &str, config: &SourceConfig) -> Result<Live, Error> {
    let name = format!("{}://{address}", device.feature());
    let (address, config) = &name_sensor(device, address, config)?;
    let filter = SenderFilter::parse(config.sender.as_deref())?;
    let (decoder, warning) = decoder(device, filter, config)?;
    let address = Address::parse(device, address, config)?;
    let link = Link::connect(&address)?;
    let greeting = Greeting::new(device, config);
    let live = Live::spawn(name, decoder.description(), config, move |mailbox| {
        Receiver {
            device,
            address,
            greeting,
            decoder,
            filter,
            mailbox,
            sender: None,
            early: None,
            scan: Scan::new(),
        }
        .run(link)
    })?;
    warning.into_iter().for_each(|warning| live.mailbox.lock().log.warn("angles", warning));
    Ok(live)
}

/// `livox://SENSOR` is short for listening on the usual port, with the sensor as the sender.
fn name_sensor(
    device: Device,
    address: &str,
    config: &SourceConfig,
) -> Result<(String, SourceConfig), Error> {
    #[cfg(feature = "livox")]
    if device == Device::Livox
        && let Some((local, sensor)) = livox::named_sensor(address)?
    {
        let sender = Some(sensor.to_string());
        return Ok((local.to_string(), SourceConfig { sender, ..config.clone() }));
    }
    Ok((address.into(), config.clone()))
}

/// A Hesai that the user has named is asked for its angles. If that fails, there is a warning.
fn decoder(
    device: Device,
    filter: SenderFilter,
    config: &SourceConfig,
) -> Result<(BoxedDecoder, Option<String>), Error> {
    #[cfg(feature = "hesai")]
    if let (Device::Hesai, None, Some(sensor)) = (device, &config.calibration, filter.address) {
        let fetched = hesai::fetch_calibration(sensor);
        let failure = |error| format!("the sensor at {sensor} did not give its angles: {error}");
        let warning = fetched.as_ref().err().map(failure);
        return Ok((device.spinning_decoder(fetched.ok(), true)?, warning));
    }
    Ok((device.decoder(config, None)?, None))
}

impl Live {
    /// `receive` must return soon after the mailbox says `stopping`.
    pub(crate) fn spawn(
        name: String,
        description: String,
        config: &SourceConfig,
        receive: impl FnOnce(Arc<Mailbox>) -> io::Result<()> + Send + 'static,
    ) -> Result<Self, Error> {
        if config.poses.is_some() {
            return Err(Error::selection(
                "a pose file goes with a recording, not with a live device",
            ));
        }
        let mailbox = Arc::new(Mailbox::default());
        mailbox.lock().description = description;
        let shared = Arc::clone(&mailbox);
        let thread =
            std::thread::Builder::new().name("sensor".into()).spawn(move || receive(shared))?;
        Ok(Self {
            name,
            mailbox,
            thread: Some(thread),
            timeline: Timeline::new(config.scan_period),
            imu: OwnImu::default(),
            timeout: config.timeout,
        })
    }
}

impl Source for Live {
    fn read(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        let found =
            self.mailbox.take(scan, self.timeout).map_err(|error| error.with_input(&self.name))?;
        if found {
            let log = &mut self.mailbox.lock().log;
            self.timeline.stamp(scan, log);
            self.imu.apply(scan, log);
        }
        Ok(found)
    }

    fn description(&self) -> String {
        format!("{}, live", self.mailbox.lock().description)
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.mailbox.lock().log.take_warnings()
    }

    fn findings(&self) -> Vec<Finding> {
        self.mailbox.lock().log.findings.clone()
    }

    fn counters(&self) -> Counters {
        let state = self.mailbox.lock();
        state.log.counters.with_losses(state.losses)
    }

    fn is_live(&self) -> bool {
        true
    }

    fn stop(&mut self) -> Result<(), Error> {
        self.mailbox.lock().stopping = true;
        let Some(thread) = self.thread.take() else { return Ok(()) };
        let stopped = thread
            .join()
            .unwrap_or_else(|_| Err(io::Error::other("the receiving thread panicked")));
        stopped.map_err(|error| Error::from(error).with_input(&self.name))
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.stop().ok();
    }
}
