//! Reading scenes, and refusing broken ones.

use clearway::nalgebra::Point2;
use clearway::sim::Scene;

use crate::record::record_as_given;

const STORED: &str = include_str!("../stored/v1/scene.toml");
const FORK: &str = include_str!("fork.xml");

#[test]
fn every_built_in_scene_opens() {
    for name in Scene::built_in_names() {
        assert!(Scene::built_in(name).is_some(), "{name}");
    }
}

#[test]
fn the_stored_scene_opens_and_its_actors_follow_their_scripts() {
    let scene = Scene::from_toml(STORED).unwrap();
    assert!(scene.config().radar && scene.config().lidar.columns == 900);
    let record = record_as_given(&scene);
    assert_eq!(record.moments.len(), 11);
    let position = |id: &str| record.moments[10].actors[id].world_from_body * Point2::origin();
    assert!((position("van") - Point2::new(45.0, 3.5)).norm() < 1e-6);
    assert!((position("2") - Point2::new(60.0, -4.25)).norm() < 1e-6);
}

#[test]
fn a_broken_toml_scene_is_refused_with_the_place_and_cause() {
    for (from, to, expected) in [
        ("version = 1", "version = 2", "line 1, column 11: version is 2"),
        ("speed = 8\n", "speed = -8\n", "line 11, column 9: -8 is not a speed"),
        ("x = 40", "x = nan", "line 27, column 5: NaN is not a number"),
        ("width = 7", "wdith = 7", "line 22, column 1: unknown field `wdith`"),
        ("\"truck\"", "\"tank\"", "line 26, column 9: unknown variant `tank`"),
        ("[[0, 0], [100, 0]]", "[[0, 0], [0, 0]]", "line 5, column 13: a line needs at least two"),
        ("[100, 0]]", "[100, 0, 1]]", "line 5, column 13: a point is [x, y]"),
        ("time = 4.5", "time = 0.2", "actor 2: each waypoint must be later"),
        ("\"van\"", "\"ego\"", "actor 1: the id \"ego\" is taken"),
    ] {
        let message = Scene::from_toml(&STORED.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
    assert_eq!(Scene::from_toml("").unwrap_err().to_string(), "the scene has no [ego] table");
}

#[test]
fn a_commonroad_route_changes_lane_to_reach_its_goal() {
    let scene = Scene::from_commonroad(FORK).unwrap();
    let path = scene.reference().unwrap().points();
    assert_eq!((path[0], path[path.len() - 1]), (Point2::new(0.0, 0.0), Point2::new(160.0, 4.0)));
    let record = record_as_given(&scene);
    assert_eq!(record.moments.len(), 71);
    let (bus, post) = (record.moments[10].actors["6"], record.moments[70].actors["5"]);
    assert!((bus.world_from_body.translation.x - 43.0).abs() < 1e-6 && bus.length == 10.0);
    assert!((post.length - 1.0).abs() < 1e-9);
    let outcome = record.outcome;
    assert!(
        outcome.goal_reached_at.is_some()
            && outcome.contact.is_none()
            && outcome.left_road_at.is_none(),
        "{outcome:?}"
    );
}

#[test]
fn format_2018b_gives_the_same_scene() {
    let older = FORK
        .replace("2020a", "2018b")
        .replace("<staticObstacle id=\"5\">", "<obstacle id=\"5\"><role>static</role>")
        .replace("<dynamicObstacle id=\"6\">", "<obstacle id=\"6\"><role>dynamic</role>")
        .replace("</staticObstacle>", "</obstacle>")
        .replace("</dynamicObstacle>", "</obstacle>");
    assert_eq!(Scene::from_commonroad(&older).unwrap(), Scene::from_commonroad(FORK).unwrap());
}

#[test]
fn a_broken_commonroad_file_is_refused_with_the_place_and_cause() {
    for (from, to, cause) in [
        ("2020a", "2017a", "<commonRoad> has version 2017a"),
        ("<x>60</x>", "<x>6O</x>", "<x> holds \"6O\""),
        ("<length>10</length>", "<length>-1</length>", "<length> is -1"),
        ("<lanelet ref=\"4\"/>", "<lanelet ref=\"9\"/>", "refers to lanelet 9"),
        ("<lanelet id=\"2\">", "<lanelet id=\"1\">", "the id of an earlier lanelet"),
        ("<type>bus</type>", "<type>bus</type><occupancySet/>", "needs a <trajectory>"),
        ("</leftBound>", "</rightBound>", "bad XML"),
    ] {
        let line = FORK[..FORK.find(from).unwrap()].lines().count();
        let message = Scene::from_commonroad(&FORK.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("line {line}, ")) && message.contains(cause),
            "{message}"
        );
    }
    assert!(Scene::from_commonroad(&FORK[..900]).unwrap_err().to_string().contains("cut short"));
}

#[test]
fn contact_and_leaving_the_road_are_noticed() {
    // Nothing can stop from 30 m/s in the 20 m that this road has left.
    let scene = Scene::from_toml(
        "duration = 1.5\nego = { speed = 30 }\nlanes = [{ center = [[-9, 0], [22.25, 0]], width = 3 }]
        actors = [{ id = 'wall', class = 'unknown', x = 12.75, y = 0, width = 20 }]",
    );
    let outcome = record_as_given(&scene.unwrap()).outcome;
    // 30 t − 4 t² is 10 m after 0.35 s and 20 m after 0.74 s.
    assert!((outcome.contact.unwrap().time - 0.36).abs() < 0.021);
    assert!((outcome.left_road_at.unwrap() - 0.8).abs() < 1e-9);
}
