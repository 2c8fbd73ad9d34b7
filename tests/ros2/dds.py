"""ROS 2 topics on Cyclone DDS, with the message definitions that rosbags ships."""

from functools import cache

from cyclonedds.core import Policy, Qos
from cyclonedds.idl import make_idl_struct, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
RELIABLE = Qos(Policy.Reliability.Reliable(10**8), Policy.History.KeepLast(1000))
LATCHED = Qos(Policy.Durability.TransientLocal, base=RELIABLE)
SENSOR_DATA = Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(5))


def field_type(kind, detail):
    if kind == Nodetype.BASE:
        return {"string": str, "bool": bool}.get(detail[0]) or getattr(types, detail[0])
    if kind == Nodetype.NAME:
        return message_type(detail)
    element = field_type(*detail[0])
    return types.array[element, detail[1]] if kind == Nodetype.ARRAY else types.sequence[element]


@cache
def message_type(name):
    package, _, short = name.split("/")
    fields = {field: field_type(*description) for field, description in STORE.fielddefs[name][1]}
    return make_idl_struct(short, f"{package}::msg::dds_::{short}_", fields)


def make(name, *fields):
    return message_type(name.replace("/", "/msg/"))(*fields)


def topic(participant, name, type_name):
    return Topic(participant, f"rt{name}", message_type(type_name.replace("/", "/msg/")))


def writer(participant, name, type_name, qos):
    return DataWriter(participant, topic(participant, name, type_name), qos)


def reader(participant, name, type_name, qos=RELIABLE):
    return DataReader(participant, topic(participant, name, type_name), qos)


def drain(reader):
    return [message for message in reader.take(1000) if not hasattr(message, "key_sample")]
