//! Message definitions in the `ros2msg` form that MCAP files carry.

/// Each type's fields, separated by commas. Constants are left out: they take no room in a message.
const FIELDS: &[(&str, &str)] = &[
    ("builtin_interfaces/Duration", "int32 sec,uint32 nanosec"),
    ("builtin_interfaces/Time", "int32 sec,uint32 nanosec"),
    ("geometry_msgs/Point", "float64 x,float64 y,float64 z"),
    ("geometry_msgs/Pose", "geometry_msgs/Point position,geometry_msgs/Quaternion orientation"),
    ("geometry_msgs/PoseStamped", "std_msgs/Header header,geometry_msgs/Pose pose"),
    ("geometry_msgs/Quaternion", "float64 x,float64 y,float64 z,float64 w"),
    (
        "geometry_msgs/Transform",
        "geometry_msgs/Vector3 translation,geometry_msgs/Quaternion rotation",
    ),
    (
        "geometry_msgs/TransformStamped",
        "std_msgs/Header header,string child_frame_id,geometry_msgs/Transform transform",
    ),
    ("geometry_msgs/Twist", "geometry_msgs/Vector3 linear,geometry_msgs/Vector3 angular"),
    ("geometry_msgs/TwistStamped", "std_msgs/Header header,geometry_msgs/Twist twist"),
    ("geometry_msgs/Vector3", "float64 x,float64 y,float64 z"),
    (
        "nav_msgs/MapMetaData",
        "builtin_interfaces/Time map_load_time,float32 resolution,uint32 width,uint32 height,\
         geometry_msgs/Pose origin",
    ),
    ("nav_msgs/OccupancyGrid", "std_msgs/Header header,nav_msgs/MapMetaData info,int8[] data"),
    ("nav_msgs/Path", "std_msgs/Header header,geometry_msgs/PoseStamped[] poses"),
    ("sensor_msgs/CompressedImage", "std_msgs/Header header,string format,uint8[] data"),
    ("std_msgs/ColorRGBA", "float32 r,float32 g,float32 b,float32 a"),
    ("std_msgs/Header", "builtin_interfaces/Time stamp,string frame_id"),
    ("std_msgs/String", "string data"),
    ("tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"),
    (
        "visualization_msgs/Marker",
        "std_msgs/Header header,string ns,int32 id,int32 type,int32 action,\
         geometry_msgs/Pose pose,geometry_msgs/Vector3 scale,std_msgs/ColorRGBA color,\
         builtin_interfaces/Duration lifetime,bool frame_locked,geometry_msgs/Point[] points,\
         std_msgs/ColorRGBA[] colors,string texture_resource,sensor_msgs/CompressedImage texture,\
         visualization_msgs/UVCoordinate[] uv_coordinates,string text,string mesh_resource,\
         visualization_msgs/MeshFile mesh_file,bool mesh_use_embedded_materials",
    ),
    ("visualization_msgs/MarkerArray", "visualization_msgs/Marker[] markers"),
    ("visualization_msgs/MeshFile", "string filename,uint8[] data"),
    ("visualization_msgs/UVCoordinate", "float32 u,float32 v"),
];

/// The fields of a type such as `nav_msgs/msg/Path`, then those of each type that it uses.
pub(super) fn definition(type_name: &str) -> String {
    let root = type_name.replace("/msg/", "/");
    let (mut types, mut text, mut done) = (vec![root.as_str()], String::new(), 0);
    while let Some(&name) = types.get(done) {
        if done > 0 {
            text += &format!("{}\nMSG: {name}\n", "=".repeat(80));
        }
        let entries = FIELDS.iter().filter(|entry| entry.0 == name);
        for field in entries.flat_map(|entry| entry.1.split(',')) {
            text.extend([field, "\n"]);
            let used = field.split([' ', '[']).next().unwrap_or_default();
            if used.contains('/') && !types.contains(&used) {
                types.push(used);
            }
        }
        done += 1;
    }
    text
}
