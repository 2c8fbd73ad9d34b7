//! The topics on which the makers' ROS drivers record a sensor's UDP packets.

mod companions;
mod messages;

use std::f64::consts::FRAC_PI_2;
use std::path::{Path, PathBuf};

pub(crate) use companions::Companions;
pub(crate) use messages::Carrier;
use nalgebra::{Isometry3, Vector3};

use super::wire::{Encoding, Header};
use crate::device::{BoxedDecoder, Device};
use crate::log::Log;
use crate::ouster::OusterDecoder;
use crate::{Calibration, Counters, Error, Scan, SourceConfig};

/// Decodes the messages of one packet topic. The maker is found from the packets.
pub(crate) struct PacketDecoder {
    carrier: Carrier,
    encoding: Encoding,
    config: SourceConfig,
    bag: Option<PathBuf>,
    companions: Companions,
    sensor: Option<(Device, BoxedDecoder)>,
    frame: String,
    /// When the first packet came of the turn that the last message held.
    turn_start: Option<f64>,
}

impl PacketDecoder {
    pub(crate) fn new(carrier: Carrier, encoding: Encoding) -> Self {
        Self {
            carrier,
            encoding,
            config: SourceConfig::default(),
            bag: None,
            companions: Companions::default(),
            sensor: None,
            frame: String::new(),
            turn_start: None,
        }
    }

    /// Says where the sensor's own angles may be found.
    pub(crate) fn prepare(
        &mut self,
        config: &SourceConfig,
        bag: Option<&Path>,
        companions: Companions,
    ) {
        (self.config, self.bag, self.companions) =
            (config.clone(), bag.map(Into::into), companions);
    }

    pub(crate) fn header<'a>(&self, message: &'a [u8]) -> Option<Header<'a>> {
        self.carrier.header(message, self.encoding)
    }

    /// Takes one message. `arrival_time` stands in for a stamp of zero.
    ///
    /// # Errors
    /// [`Error::Malformed`] concerns only this message; any other, the whole topic.
    pub(crate) fn push(&mut self, message: &[u8], arrival_time: f64) -> Result<(), Error> {
        let (header, packets) = (self.carrier.read(message, self.encoding))
            .ok_or_else(|| Error::malformed("a message of packets is damaged"))?;
        let stamp = header.stamp.unwrap_or(arrival_time);
        if self.sensor.is_none()
            && let Some((device, sample)) = packets.clone().find_map(|(_, bytes)| {
                Some((Device::of_datagram(bytes).or(Device::of_companion(bytes))?, bytes))
            })
        {
            self.sensor = Some((device, self.decoder(device, sample)?));
        }
        let Some((_, decoder)) = &mut self.sensor else { return Ok(()) };
        header.frame.clone_into(&mut self.frame);
        self.turn_start = None;
        for (time, bytes) in packets {
            if self.carrier == Carrier::Turn {
                // The header may be stamped at either end of the turn.
                self.turn_start.get_or_insert(time.unwrap_or(stamp));
                decoder.push(bytes, time);
            } else {
                decoder.push(bytes, Some(stamp));
            }
        }
        if self.carrier == Carrier::Turn {
            decoder.flush();
        }
        Ok(())
    }

    fn decoder(&self, device: Device, sample: &[u8]) -> Result<BoxedDecoder, Error> {
        // A fault in these files is not one of the message at hand.
        let lasting = |error| match error {
            Error::Malformed { .. } => Error::selection(error),
            error => error,
        };
        let config = &self.config;
        let mut decoder: BoxedDecoder = match (device, &self.companions.metadata) {
            (Device::Ouster, Some(json)) if config.metadata.is_none() => {
                Box::new(OusterDecoder::new(json).map_err(lasting)?)
            }
            (Device::Velodyne | Device::Hesai | Device::Robosense, _) => {
                let given = config.calibration.as_ref().map(Calibration::read).transpose();
                let recorded = self.companions.angles.clone().filter(|_| device == Device::Hesai);
                // The driver has cut the turns already, wherever it was set to.
                let cuts = self.carrier != Carrier::Turn;
                device.spinning_decoder(given.map_err(lasting)?.or(recorded), cuts)?
            }
            _ => {
                (device.decoder(config, self.bag.as_deref().zip(Some(sample)))).map_err(lasting)?
            }
        };
        if let (Device::Robosense, Some(info)) = (device, &self.companions.info) {
            decoder.push(info, None);
        }
        Ok(decoder)
    }

    pub(crate) fn flush(&mut self) {
        self.sensor.iter_mut().for_each(|(_, decoder)| decoder.flush());
    }

    /// Fills `scan` with the next finished one, but for its poses.
    pub(crate) fn pop(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        let Some((_, decoder)) = &mut self.sensor else { return Ok(false) };
        let found = decoder.pop(scan)?;
        log.watch(decoder.as_mut());
        if let Some(start) = self.turn_start.filter(|_| found) {
            // tf runs on the host's clock.
            (scan.time, scan.partial) = (start, false);
        }
        Ok(found)
    }

    /// The tf frame of the last message.
    pub(crate) fn frame(&self) -> &str {
        &self.frame
    }

    /// Turns poses of that frame into poses of the frame that the points are in.
    pub(crate) fn align(&self, scan: &mut Scan) {
        // Hesai's drivers put the sensor's 0° on y.
        if matches!(self.sensor, Some((Device::Hesai, _))) {
            let frame_from_sensor = Isometry3::rotation(Vector3::z() * FRAC_PI_2);
            for pose in [&mut scan.world_from_sensor, &mut scan.vehicle_from_sensor] {
                *pose = pose.map(|pose| pose * frame_from_sensor);
            }
            scan.sensor_frame.clear();
        }
    }

    pub(crate) fn counters(&self) -> Counters {
        self.sensor.as_ref().map(|(_, decoder)| decoder.counters()).unwrap_or_default()
    }

    pub(crate) fn description(&self) -> Option<String> {
        self.sensor.as_ref().map(|(_, decoder)| decoder.description())
    }
}
