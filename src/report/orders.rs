//! Goals from a live page. They move a machine, so each must carry the page's secret.

use std::io;
use std::sync::{Mutex, PoisonError};

use clearway_route::Goal;
use nalgebra::Point2;

/// A request to `/goal` or `/stop`, by the headers that say who sent it.
pub(super) struct Order<'a> {
    pub(super) target: &'a str,
    pub(super) host: &'a str,
    pub(super) origin: Option<&'a str>,
    pub(super) secret: Option<&'a str>,
}

pub(super) struct Orders {
    secret: String,
    latest: Mutex<Option<Vec<Goal>>>,
}

impl Orders {
    pub(super) fn new() -> io::Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self {
            secret: format!("{:032x}", u128::from_le_bytes(bytes)),
            latest: Mutex::new(None),
        })
    }

    pub(super) fn secret(&self) -> &str {
        &self.secret
    }

    pub(super) fn take(&self) -> Option<Vec<Goal>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// The status and the text of the answer.
    pub(super) fn accept(&self, order: &Order<'_>) -> (&'static str, String) {
        // A browser names the page that asks, and no page can change that.
        let page = order.origin.map(|origin| origin.split_once("://").map(|(_, host)| host));
        if page.is_some_and(|page| page != Some(order.host)) {
            return ("403 Forbidden", "goals are not taken from other sites".to_owned());
        }
        if !order.secret.is_some_and(|secret| is_same(secret, &self.secret)) {
            return ("403 Forbidden", "open the address that the program printed".to_owned());
        }
        let goals = match order.target.split_once('?').unwrap_or((order.target, "")) {
            ("/stop", _) => Vec::new(),
            ("/goal", query) => match goal(query) {
                Ok(goal) => vec![goal],
                Err(cause) => return ("400 Bad Request", cause),
            },
            _ => return ("404 Not Found", "no such page".to_owned()),
        };
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(goals);
        ("200 OK", "taken".to_owned())
    }
}

/// Without the secret, which a log must not hold.
impl std::fmt::Debug for Orders {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Orders").finish_non_exhaustive()
    }
}

/// Takes as long wherever the two differ.
fn is_same(a: &str, b: &str) -> bool {
    let differing =
        a.bytes().zip(b.bytes()).fold(0, |bits, (a, b)| std::hint::black_box(bits | (a ^ b)));
    a.len() == b.len() && differing == 0
}

fn goal(query: &str) -> Result<Goal, String> {
    let number = |name: &str| {
        let text = query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        text.map(|text| text.parse().map_err(|_| format!("{name} is not a number"))).transpose()
    };
    let (Some(x), Some(y)) = (number("x")?, number("y")?) else {
        return Err("a goal needs x and y".to_owned());
    };
    Goal::new(Point2::new(x, y), number("yaw")?).map_err(|error| error.to_string())
}
