//! Small networks, written here as ONNX, that find red and green squares.

use clearway_perception::Class;
use clearway_perception::camera::*;

use crate::common::{assert_refused, size};

/// A Protocol Buffers message. Field numbers are those of onnx.proto.
#[derive(Clone, Default)]
struct Message(Vec<u8>);

impl Message {
    fn varint(mut self, mut value: usize) -> Self {
        while value >= 128 {
            self.0.push(value as u8 | 128);
            value >>= 7;
        }
        self.0.push(value as u8);
        self
    }

    fn int(self, field: usize, value: usize) -> Self {
        self.varint(field << 3).varint(value)
    }

    fn ints(self, field: usize, values: &[usize]) -> Self {
        values.iter().fold(self, |message, &value| message.int(field, value))
    }

    fn bytes(self, field: usize, bytes: impl AsRef<[u8]>) -> Self {
        let mut message = self.varint(field << 3 | 2).varint(bytes.as_ref().len());
        message.0.extend(bytes.as_ref());
        message
    }
}

impl AsRef<[u8]> for Message {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

fn new() -> Message {
    Message::default()
}

fn floats(name: &str, shape: &[usize], values: &[f32]) -> Message {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    new().ints(1, shape).int(2, 1).bytes(8, name).bytes(9, bytes)
}

fn node(operator: &str, inputs: &[&str], output: &str, lists: &[(&str, &[usize])]) -> Message {
    let node = inputs.iter().fold(new(), |node, input| node.bytes(1, input));
    let node = node.bytes(2, output).bytes(3, operator).bytes(4, operator);
    let list = |name, values| new().bytes(1, name).ints(8, values).int(20, 7);
    lists.iter().fold(node, |node, &(name, values)| node.bytes(5, list(name, values)))
}

/// A side of 0 is left open.
fn tensor(name: &str, shape: &[usize]) -> Message {
    let side = |side| if side == 0 { new().bytes(2, "open") } else { new().int(1, side) };
    let shape = shape.iter().fold(new(), |shape, &length| shape.bytes(1, side(length)));
    new().bytes(1, name).bytes(2, new().bytes(1, new().int(1, 1).bytes(2, shape)))
}

/// Each cell of 8 x 8 in an input of 64 x 64 proposes a box of 24 x 24 round itself. Its score for
/// class 0 is how much redder than blue it is, and for class 1 how much greener. In the layout of
/// v5, every objectness is 0.5.
fn model(is_v5: bool, input: [usize; 4], names: Option<&str>) -> Message {
    let objectness = usize::from(is_v5);
    let fields = 6 + objectness;
    let mut weights = vec![0.0; 3 * (4 + objectness)];
    weights.extend([1.0, 0.0, -1.0, 0.0, 1.0, -1.0]);
    let offset = |index: usize| match index / 64 {
        0 => (index % 8 * 8 + 4) as f32,
        1 => (index % 64 / 8 * 8 + 4) as f32,
        2 | 3 => 24.0,
        4 if is_v5 => 0.5,
        _ => 0.0,
    };
    let offsets: Vec<f32> = (0..fields * 64).map(offset).collect();
    let flat = [1, fields as i64, 64].map(i64::to_le_bytes).concat();
    let (order, output) =
        if is_v5 { ([0, 2, 1], [1, 64, fields]) } else { ([0, 1, 2], [1, fields, 64]) };
    let window: [(&str, &[usize]); 2] = [("kernel_shape", &[8, 8]), ("strides", &[8, 8])];
    let graph = new()
        .bytes(1, node("AveragePool", &["images"], "cells", &window))
        .bytes(1, node("Conv", &["cells", "weights"], "colors", &[("kernel_shape", &[1, 1])]))
        .bytes(1, node("Add", &["colors", "offsets"], "boxes", &[]))
        .bytes(1, node("Reshape", &["boxes", "flat"], "list", &[]))
        .bytes(1, node("Transpose", &["list"], "output0", &[("perm", &order)]))
        .bytes(2, "squares")
        .bytes(5, floats("weights", &[fields, 3, 1, 1], &weights))
        .bytes(5, floats("offsets", &[1, fields, 8, 8], &offsets))
        .bytes(5, new().int(1, 3).int(2, 7).bytes(8, "flat").bytes(9, flat))
        .bytes(11, tensor("images", &input))
        .bytes(12, tensor("output0", &output));
    let model = new().int(1, 8).bytes(7, graph).bytes(8, new().int(2, 17));
    names
        .into_iter()
        .fold(model, |model, names| model.bytes(14, new().bytes(1, "names").bytes(2, names)))
}

fn open(bytes: impl AsRef<[u8]>, config: YoloConfig) -> Result<YoloModel, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("squares.onnx"), bytes).unwrap();
    YoloModel::open(folder.path().join("squares.onnx"), config)
}

/// 256 x 128, so a cell is 32 px, and two rows of cells above and below are padding.
fn squares() -> Image<[u8; 3]> {
    Image::from_fn(size(256, 128), |x, y| match (x / 32, y / 32) {
        (2, 1) => [255, 0, 0],
        (3, 1) => [204, 0, 0],
        (7, 3) => [0, 153, 0],
        _ => [0; 3],
    })
}

#[test]
fn both_layouts_give_boxes_in_the_image_without_their_weaker_neighbours() {
    let named = model(false, [1, 3, 64, 64], Some("{0: 'car', 1: \"person\"}"));
    let mut config = YoloConfig::default();
    (config.class_names, config.input_side) = (vec!["car".into(), "person".into()], 64);
    let detectors = [
        (open(named, YoloConfig::default()), 1.0),
        (open(model(true, [0, 3, 0, 0], None), config), 0.5),
    ];
    for (detector, objectness) in detectors {
        let mut detector = detector.unwrap();
        let found = detector.detect(&CameraFrame::new("squares", &squares())).unwrap();
        let expected = [
            (Class::Car, ImageBox::new(32.0, 0.0, 128.0, 96.0), 1.0),
            (Class::Pedestrian, ImageBox::new(192.0, 64.0, 256.0, 128.0), 0.6),
        ];
        assert_eq!(found.len(), 2, "{found:?}");
        for (found, (class, bounds, score)) in found.iter().zip(expected) {
            assert_eq!((found.class, found.bounds), (class, bounds));
            assert!((found.score - score * objectness).abs() < 1e-4, "{found:?}");
        }
        assert_refused(
            detector.detect(&CameraFrame::without_image("7", size(9, 9))),
            "7 has no pixels",
        );
    }
}

#[test]
fn a_model_of_the_wrong_shape_is_refused_when_it_is_opened() {
    for (bytes, cause) in [
        (model(false, [1, 3, 64, 64], None).0, "shape [1, 6, 64], but with 80 class names"),
        (model(false, [1, 64, 64, 3], None).0, "input has the shape [1, 64, 64, 3]"),
        (b"not a model".to_vec(), "squares.onnx"),
    ] {
        assert_refused(open(bytes, YoloConfig::default()), cause);
    }
}
