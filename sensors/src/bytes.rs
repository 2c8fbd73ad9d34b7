//! Bounds-checked reading of binary fields.

/// Reads fields from the front of a slice. Every read gives `None` past the end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

macro_rules! numbers {
    ($($type:ident)*) => {$(
        #[inline]
        pub(crate) fn $type(&mut self) -> Option<$type> {
            let bytes = self.array()?;
            Some(if self.big_endian { $type::from_be_bytes(bytes) } else { $type::from_le_bytes(bytes) })
        }
    )*};
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(bytes: &'a [u8], big_endian: bool) -> Self {
        Self { rest: bytes, big_endian }
    }

    pub(crate) fn little(bytes: &'a [u8]) -> Self {
        Self::new(bytes, false)
    }

    pub(crate) fn big(bytes: &'a [u8]) -> Self {
        Self::new(bytes, true)
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// A cursor `offset` bytes further on; this one stays where it is.
    #[inline]
    pub(crate) fn at(&self, offset: usize) -> Self {
        Self { rest: self.rest.get(offset..).unwrap_or_default(), ..*self }
    }

    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(len)?;
        self.rest = rest;
        Some(taken)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    /// Bytes that follow their count as a `u32`.
    pub(crate) fn counted(&mut self) -> Option<&'a [u8]> {
        let len = self.u32()?;
        self.take(len as usize)
    }

    numbers!(u8 u16 u32 u64 i32 f32 f64);
}

/// Where `needle` first occurs in `haystack`.
pub(crate) fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    haystack.windows(needle.len()).position(|window| window == needle)
}
