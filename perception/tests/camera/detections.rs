use std::fs::write;
use std::path::Path;

use clearway_perception::Class;
use clearway_perception::camera::*;

use crate::common::{assert_refused, size};

const KITTI_ROW: &str = "Van 0.00 0 1.5 10 20 110 70 1.5 1.7 4.0 1.0 1.6 12.0 1.5";

fn read(path: &Path, name: &str) -> Result<Vec<(Class, ImageBox, f64)>, Error> {
    let found =
        DetectionFiles::open(path)?.detect(&CameraFrame::without_image(name, size(200, 100)))?;
    Ok(found.iter().map(|found| (found.class, found.bounds, found.score)).collect())
}

#[test]
fn overlap_is_intersection_over_union() {
    let square = ImageBox::new(0.0, 0.0, 2.0, 2.0);
    assert_eq!(square.iou(&ImageBox::new(1.0, 1.0, 3.0, 3.0)), 1.0 / 7.0);
    for nothing in [[5.0, 5.0, 6.0, 6.0], [2.0, 2.0, 0.0, 0.0], [f64::NAN, 0.0, 2.0, 2.0]] {
        let [left, top, right, bottom] = nothing;
        assert_eq!(square.iou(&ImageBox::new(left, top, right, bottom)), 0.0);
    }
}

#[test]
fn yolo_rows_are_scaled_and_named_by_coco_or_by_a_list() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, bounds) = (folder.path(), ImageBox::new(75.0, 0.0, 125.0, 50.0));
    write(folder.join("007.txt"), "2 0.5 0.25 0.25 0.5 0.75\n4 0.5 0.5 0.5 0.5\n").unwrap();
    assert_eq!(read(folder, "0000000007").unwrap(), [(Class::Car, bounds, 0.75)]);
    assert_eq!(read(folder, "8").unwrap(), []);

    write(folder.join("classes.txt"), "cone\ncar\nBus\ndog\ntraffic light\n").unwrap();
    assert_eq!(read(folder, "7").unwrap(), [(Class::Truck, bounds, 0.75)]);
    write(folder.join("classes.txt"), "cone\ncar\nBus\n").unwrap();
    assert_refused(read(folder, "7"), "007.txt: line 2: class 4 is not among the 3");
}

#[test]
fn kitti_rows_are_read_in_any_encoding_and_as_a_sequence() {
    let folder = tempfile::tempdir().unwrap();
    let (file, van) =
        (folder.path().join("3.txt"), (Class::Car, ImageBox::new(10.0, 20.0, 110.0, 70.0), 1.0));
    let text = format!("\u{feff}{KITTI_ROW}\r\n\r\n{}\r\n", KITTI_ROW.replace("Van", "DontCare"));
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        write(&file, bytes).unwrap();
        assert_eq!(read(folder.path(), "3").unwrap(), [van]);
        assert_eq!(read(&file, "3").unwrap(), [van]);
    }
    write(&file, format!("0 5 {KITTI_ROW} 0.5\n12 5 {KITTI_ROW}\n12 6 {KITTI_ROW}\n")).unwrap();
    assert_eq!(read(&file, "000000").unwrap(), [(van.0, van.1, 0.5)]);
    assert_eq!(read(&file, "000012").unwrap(), [van, van]);
    assert_refused(read(folder.path(), "3"), "a whole sequence");
}

#[test]
fn a_bad_row_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for (row, cause) in [
        ("2 0.5 0.5", "line 2: 3 fields"),
        ("2 320 240 50 80", "320 is not a share of the image"),
        ("car 0.5 0.5 0.1 0.1", "`car` is not a class number"),
        ("2 0,5 0.5 0.1 0.1", "`0,5` is not a finite number"),
        (&KITTI_ROW.replace("110", "5"), "left, top, right, bottom"),
    ] {
        write(folder.path().join("1.txt"), format!("{KITTI_ROW}\n{row}")).unwrap();
        assert_refused(read(folder.path(), "1"), cause);
    }
    assert_refused(read(&folder.path().join("absent"), "1"), "absent");
}
