//! Messages as scans.

use super::packets::PacketDecoder;
use super::wire::{Encoding, Header, Wire};
use super::{Carrier, Kind, laser, points};
use crate::bytes::Cursor;
use crate::clouds::{Field, Layout, Scalar, check_points};
use crate::log::Log;
use crate::{Counters, Error, Scan};

/// Decodes the messages of one topic.
pub(crate) struct ScanDecoder {
    kind: Kind,
    encoding: Encoding,
    packets: Option<Box<PacketDecoder>>,
}

impl ScanDecoder {
    pub(crate) fn new(kind: Kind, encoding: Encoding) -> Self {
        let carrier = match kind {
            Kind::VelodyneScan => Some(Carrier::Turn),
            Kind::Packets(carrier) => Some(carrier),
            _ => None,
        };
        let packets = carrier.map(|carrier| Box::new(PacketDecoder::new(carrier, encoding)));
        Self { kind, encoding, packets }
    }

    /// For a topic of packets.
    pub(crate) fn packets(&mut self) -> Option<&mut PacketDecoder> {
        self.packets.as_deref_mut()
    }

    /// The sensor, if its packets have told.
    pub(crate) fn sensor(&self) -> Option<String> {
        self.packets.as_ref()?.description()
    }

    pub(crate) fn header<'a>(&self, message: &'a [u8]) -> Option<Header<'a>> {
        match &self.packets {
            Some(packets) => packets.header(message),
            None => super::header(message, self.encoding),
        }
    }

    /// Fills `scan`, but for its poses, and gives the name of its frame. `arrival_time` stands in
    /// for a stamp of zero.
    pub(crate) fn decode<'a>(
        &mut self,
        message: &'a [u8],
        arrival_time: f64,
        scan: &mut Scan,
        log: &mut Log,
    ) -> Result<&'a str, Error> {
        let kind = self.kind;
        let damaged = || Error::malformed(format!("a {kind:?} message is damaged"));
        let mut wire = Wire::new(message, self.encoding).ok_or_else(damaged)?;
        let header = wire.header().ok_or_else(damaged)?;
        scan.clear();
        scan.time = header.stamp.unwrap_or(arrival_time);
        scan.stamp = header.exact_stamp.filter(|_| kind.is_stamped());
        let decoded = match kind {
            Kind::LaserScan => laser::laser_scan(wire, scan),
            Kind::MultiEchoLaserScan => laser::multi_echo_scan(wire, scan),
            Kind::PointCloud => points::point_cloud(wire, scan, log),
            Kind::Livox => points::livox(wire, scan),
            Kind::PointCloud2 => Cloud::parse(wire).map(|cloud| cloud.decode(scan, log)),
            _ => self.packets().and_then(|packets| {
                let popped =
                    packets.push(message, arrival_time).and_then(|()| packets.pop(scan, log));
                popped.map(|found| found.then_some(())).transpose()
            }),
        };
        decoded.ok_or_else(damaged)?.map(|()| header.frame)
    }

    pub(crate) fn counters(&self) -> Counters {
        self.packets.as_ref().map(|packets| packets.counters()).unwrap_or_default()
    }
}

struct Cloud<'a> {
    layout: Layout,
    width: usize,
    height: usize,
    point_step: usize,
    row_step: usize,
    data: Cursor<'a>,
}

impl<'a> Cloud<'a> {
    fn parse(mut wire: Wire<'a>) -> Option<Self> {
        use Scalar::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
        let (height, width) = (wire.u32()? as usize, wire.u32()? as usize);
        let (mut layout, mut used) = (Layout::default(), 0);
        for _ in 0..wire.u32()? {
            let (name, offset, datatype, _count) =
                (wire.string()?, wire.u32()? as usize, wire.u8()?, wire.u32()?);
            let scalars = [I8, U8, I16, U16, I32, U32, F32, F64, I64, U64];
            if let Some(&scalar) = scalars.get(usize::from(datatype).wrapping_sub(1)) {
                layout.add(name, Field { offset, scalar });
                used = used.max(offset.saturating_add(scalar.size()));
            }
        }
        let big_endian = wire.u8()? != 0;
        let (point_step, row_step) = (wire.u32()? as usize, wire.u32()? as usize);
        let data = wire.byte_sequence()?;
        // Publishers often get the row step wrong; then the rows have no padding.
        let row_len = width.checked_mul(point_step)?;
        let padded = row_step > row_len && row_step.checked_mul(height) == Some(data.len());
        let row_step = if padded { row_step } else { row_len };
        let fits =
            row_step.checked_mul(height)? <= data.len() && (used <= point_step || data.is_empty());
        fits.then_some(Self {
            layout,
            width,
            height,
            point_step,
            row_step,
            data: Cursor::new(data, big_endian),
        })
    }

    fn decode(self, scan: &mut Scan, log: &mut Log) -> Result<(), Error> {
        if check_points(self.width as u64 * self.height as u64)? == 0 {
            return Ok(());
        }
        let mut builder = self.layout.builder(scan)?;
        for row in 0..self.height {
            for column in 0..self.width {
                let point = self.data.at(row * self.row_step + column * self.point_step);
                builder.push(|field| field.read(point));
            }
        }
        builder.finish(log);
        Ok(())
    }
}
