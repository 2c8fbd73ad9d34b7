//! Decompressing a chunk or a message.

use std::io::Read;

use crate::Error;
use crate::input::MAX_RECORD;
use crate::text::excerpt;

/// Replaces `unpacked` with as much of `packed` as can be decompressed, up to `limit` bytes.
/// Returns whether that was all of it.
pub(super) fn unpack(
    compression: &[u8],
    packed: &[u8],
    limit: u64,
    unpacked: &mut Vec<u8>,
) -> Result<bool, Error> {
    let limit = Error::check_size("a chunk's size in bytes", limit, MAX_RECORD)?;
    let decoder: Box<dyn Read> = match compression {
        b"" | b"none" => Box::new(packed),
        b"bz2" => Box::new(bzip2::bufread::BzDecoder::new(packed)),
        #[cfg(any(feature = "mcap", feature = "rosbag1"))]
        b"lz4" => Box::new(lz4_flex::frame::FrameDecoder::new(packed)),
        #[cfg(any(feature = "mcap", feature = "rosbag2"))]
        b"zstd" => Box::new(crate::zstd::Decoder::new(packed)),
        other => {
            let name = excerpt(&String::from_utf8_lossy(other));
            return Err(Error::unsupported(format!(
                "the bag is compressed with `{name}`, not lz4, zstd or bz2"
            )));
        }
    };
    unpacked.clear();
    Ok(decoder.take(limit as u64 + 1).read_to_end(unpacked).is_ok_and(|len| len <= limit))
}
