//! Clouds out, as PCD and PLY.

use std::io::{self, BufWriter, Write};

use nalgebra::{Isometry3, Point3};

use crate::Scan;

/// Farther out than this, in metres, `f32` no longer holds millimetres.
const MAX_SINGLE_PRECISION: f64 = 1e4;

/// Writes points as a PCD or PLY file, for PCL, Open3D, CloudCompare or [`open`](crate::open).
///
/// The fields are `x y z`, and from a scan also its `intensity`, `ring` and `time`.
///
/// ```
/// use clearway_sensors::nalgebra::{Isometry3, Point3};
/// use clearway_sensors::CloudWriter;
///
/// let points = [Point3::new(4.0, 0.5, -1.2), Point3::new(4.1, 0.5, -1.2)];
/// let world_from_sensor = Isometry3::translation(10.0, 0.0, 1.7);
/// let mut file = Vec::new(); // or File::create("cloud.pcd")?
/// CloudWriter::new(&points).with_pose(world_from_sensor).write_pcd(&mut file)?;
/// assert!(String::from_utf8_lossy(&file).contains("POINTS 2"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CloudWriter<'a> {
    points: &'a [Point3<f32>],
    scan: Option<&'a Scan>,
    file_from_points: Isometry3<f64>,
}

/// A field's name, and its type in PLY's words and in PCD's.
struct Field {
    name: &'static str,
    ply_type: &'static str,
    pcd_type: &'static str,
    pcd_size: &'static str,
}

impl Field {
    fn single(name: &'static str) -> Self {
        Self { name, ply_type: "float", pcd_type: "F", pcd_size: "4" }
    }

    fn double(name: &'static str) -> Self {
        Self { name, ply_type: "double", pcd_type: "F", pcd_size: "8" }
    }
}

impl<'a> CloudWriter<'a> {
    /// A writer of these points, as they are.
    pub fn new(points: &'a [Point3<f32>]) -> Self {
        Self { points, scan: None, file_from_points: Isometry3::identity() }
    }

    /// A writer of a scan's points and what it knows of each. They are in the sensor's frame, or
    /// in the input's if the scan has an [`input_from_sensor`](Scan::input_from_sensor).
    pub fn from_scan(scan: &'a Scan) -> Self {
        let file_from_points = scan.input_from_sensor.unwrap_or_default();
        Self { points: scan.points(), scan: Some(scan), file_from_points }
    }

    /// Writes the points in the frame in which their sensor has this pose. If that is over 10 km
    /// from the origin, as in UTM, coordinates are written as 64-bit floats.
    #[must_use]
    pub fn with_pose(self, file_from_sensor: Isometry3<f64>) -> Self {
        Self { file_from_points: file_from_sensor, ..self }
    }

    /// Writes version 0.7 of PCD, with the sensor's pose as its viewpoint. `out` needs no buffer.
    ///
    /// It is binary, but text with 64-bit coordinates, which Open3D would read from binary as 0.
    ///
    /// # Errors
    /// Those of `out`, or [`io::ErrorKind::InvalidInput`] if the pose is not finite.
    pub fn write_pcd(&self, out: impl Write) -> io::Result<()> {
        let (fields, count, as_text) = (self.fields(), self.points.len(), self.needs_doubles());
        let list =
            |word: fn(&Field) -> &'static str| Vec::from_iter(fields.iter().map(word)).join(" ");
        let (at, turn) = (self.file_from_points.translation, self.file_from_points.rotation);
        let header = [
            "# .PCD v0.7 - Point Cloud Data file format".into(),
            "VERSION 0.7".into(),
            format!("FIELDS {}", list(|field| field.name)),
            format!("SIZE {}", list(|field| field.pcd_size)),
            format!("TYPE {}", list(|field| field.pcd_type)),
            format!("COUNT {}", list(|_| "1")),
            format!("WIDTH {count}\nHEIGHT 1"),
            format!(
                "VIEWPOINT {} {} {} {} {} {} {}",
                at.x, at.y, at.z, turn.w, turn.i, turn.j, turn.k
            ),
            format!("POINTS {count}\nDATA {}", if as_text { "ascii" } else { "binary" }),
        ];
        self.write(&header, as_text, out)
    }

    /// Writes little-endian PLY. `out` needs no buffer.
    ///
    /// # Errors
    /// As [`write_pcd`](Self::write_pcd).
    pub fn write_ply(&self, out: impl Write) -> io::Result<()> {
        let mut header = vec![
            "ply\nformat binary_little_endian 1.0".into(),
            format!("element vertex {}", self.points.len()),
        ];
        header.extend(self.fields().iter().map(|f| format!("property {} {}", f.ply_type, f.name)));
        header.push("end_header".into());
        self.write(&header, false, out)
    }

    fn needs_doubles(&self) -> bool {
        self.file_from_points.translation.vector.amax() > MAX_SINGLE_PRECISION
    }

    fn fields(&self) -> Vec<Field> {
        let coordinate = if self.needs_doubles() { Field::double } else { Field::single };
        let ring = Field { name: "ring", ply_type: "uint16", pcd_type: "U", pcd_size: "2" };
        let mut fields = Vec::from(["x", "y", "z"].map(coordinate));
        fields.extend(self.scan.and_then(Scan::intensities).map(|_| Field::single("intensity")));
        fields.extend(self.scan.and_then(Scan::rings).map(|_| ring));
        fields.extend(self.scan.and_then(Scan::time_offsets).map(|_| Field::single("time")));
        fields
    }

    fn write(&self, header: &[String], as_text: bool, out: impl Write) -> io::Result<()> {
        let pose = &self.file_from_points;
        if !pose.translation.vector.iter().chain(&pose.rotation.coords).all(|v| v.is_finite()) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "the cloud's pose is not finite",
            ));
        }
        let mut out = BufWriter::new(out);
        header.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        let (doubles, rings) = (self.needs_doubles(), self.scan.and_then(Scan::rings));
        let intensities = self.scan.and_then(Scan::intensities);
        let times = self.scan.and_then(Scan::time_offsets);
        for (index, point) in self.points.iter().enumerate() {
            let point = pose * point.cast::<f64>();
            if as_text {
                write!(out, "{} {} {}", point.x, point.y, point.z)?;
                intensities.map_or(Ok(()), |values| write!(out, " {}", values[index]))?;
                rings.map_or(Ok(()), |values| write!(out, " {}", values[index]))?;
                times.map_or(Ok(()), |values| write!(out, " {}", values[index]))?;
                writeln!(out)?;
                continue;
            }
            for &value in point.iter() {
                match doubles {
                    true => out.write_all(&value.to_le_bytes())?,
                    false => out.write_all(&(value as f32).to_le_bytes())?,
                }
            }
            intensities.map_or(Ok(()), |values| out.write_all(&values[index].to_le_bytes()))?;
            rings.map_or(Ok(()), |values| out.write_all(&values[index].to_le_bytes()))?;
            times.map_or(Ok(()), |values| out.write_all(&values[index].to_le_bytes()))?;
        }
        out.flush()
    }
}
