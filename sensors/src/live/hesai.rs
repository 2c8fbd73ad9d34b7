//! Asking a Hesai sensor for its own angles, as the maker's SDK does on starting.

use std::io::{Read, Write};
use std::net::{IpAddr, TcpStream};
use std::time::Duration;

use crate::{Calibration, Error};

const COMMAND_PORT: u16 = 9347;
/// Two bytes that start every message, the command, a return code and the payload's length.
const GET_CALIBRATION: [u8; 8] = [0x47, 0x74, 0x05, 0, 0, 0, 0, 0];
const MAX_REPLY: usize = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) fn fetch_calibration(sensor: IpAddr) -> Result<Calibration, Error> {
    let mut stream = TcpStream::connect_timeout(&(sensor, COMMAND_PORT).into(), PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(&GET_CALIBRATION)?;
    let mut header = [0; 8];
    stream.read_exact(&mut header)?;
    let [0x47, 0x74, 0x05, 0, len @ ..] = header else {
        return Err(Error::malformed(format!("it answers {header:02x?}")));
    };
    let len = u32::from_be_bytes(len).into();
    let mut table = vec![0; Error::check_size("the reply's size in bytes", len, MAX_REPLY)?];
    stream.read_exact(&mut table)?;
    table.retain(|&byte| byte != 0);
    Calibration::from_table(table)
}
