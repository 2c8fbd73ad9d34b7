//! A stored cell's value. JSON has no number that is not finite, so in formats for people to read
//! such a float is the text `inf`, `-inf` or `NaN`. Values of other types are stored as they are.

use core::fmt::{self, Formatter};

use serde::de::{Unexpected, Visitor};
use serde::ser::Impossible;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(super) struct Value<T>(pub(super) T);

impl<T: Serialize> Serialize for Value<&T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable().then(|| self.0.serialize(FloatProbe)) {
            Some(Ok(float)) if !float.is_finite() => serializer.collect_str(&float),
            _ => self.0.serialize(serializer),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Value<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            T::deserialize(FloatReader(deserializer)).map(Self)
        } else {
            T::deserialize(deserializer).map(Self)
        }
    }
}

/// Gives a value back if it is a float, and fails on all else.
struct FloatProbe;

macro_rules! refuse {
    ($($method:ident $(<$value:ident>)? ($($argument:ty),*) -> $result:ty;)*) => {$(
        fn $method $(<$value: Serialize + ?Sized>)? (self $(, _: $argument)*) -> Result<$result, fmt::Error> {
            Err(fmt::Error)
        }
    )*};
}

type Never = Impossible<f64, fmt::Error>;

impl Serializer for FloatProbe {
    type Ok = f64;
    type Error = fmt::Error;
    type SerializeSeq = Never;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStruct = Never;
    type SerializeStructVariant = Never;

    fn serialize_f32(self, value: f32) -> Result<f64, fmt::Error> {
        Ok(value.into())
    }

    fn serialize_f64(self, value: f64) -> Result<f64, fmt::Error> {
        Ok(value)
    }

    refuse! {
        serialize_bool(bool) -> f64; serialize_char(char) -> f64;
        serialize_i8(i8) -> f64; serialize_i16(i16) -> f64;
        serialize_i32(i32) -> f64; serialize_i64(i64) -> f64;
        serialize_u8(u8) -> f64; serialize_u16(u16) -> f64;
        serialize_u32(u32) -> f64; serialize_u64(u64) -> f64;
        serialize_str(&str) -> f64; serialize_bytes(&[u8]) -> f64;
        serialize_none() -> f64; serialize_some<V>(&V) -> f64;
        serialize_unit() -> f64; serialize_unit_struct(&str) -> f64;
        serialize_unit_variant(&str, u32, &str) -> f64;
        serialize_newtype_struct<V>(&str, &V) -> f64;
        serialize_newtype_variant<V>(&str, u32, &str, &V) -> f64;
        serialize_seq(Option<usize>) -> Never; serialize_map(Option<usize>) -> Never;
        serialize_tuple(usize) -> Never; serialize_tuple_struct(&str, usize) -> Never;
        serialize_tuple_variant(&str, u32, &str, usize) -> Never;
        serialize_struct(&str, usize) -> Never;
        serialize_struct_variant(&str, u32, &str, usize) -> Never;
    }
}

/// Takes text too where a float is asked for, and passes every other request on.
struct FloatReader<D>(D);

macro_rules! pass_on {
    ($($method:ident($($name:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($name: $type,)* visitor: V) -> Result<V::Value, D::Error> {
            self.0.$method($($name,)* visitor)
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for FloatReader<D> {
    type Error = D::Error;

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        visitor.visit_f64(self.0.deserialize_any(FloatVisitor)?)
    }

    pass_on! {
        deserialize_any() deserialize_ignored_any() deserialize_identifier()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_bool() deserialize_char() deserialize_str() deserialize_string()
        deserialize_bytes() deserialize_byte_buf() deserialize_option() deserialize_unit()
        deserialize_seq() deserialize_map() deserialize_tuple(len: usize)
        deserialize_unit_struct(name: &'static str) deserialize_newtype_struct(name: &'static str)
        deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }
}

struct FloatVisitor;

impl Visitor<'_> for FloatVisitor {
    type Value = f64;

    fn expecting(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number, \"inf\", \"-inf\" or \"NaN\"")
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<f64, E> {
        text.parse().map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }
}
