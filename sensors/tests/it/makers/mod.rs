//! Hesai, RoboSense, Livox, YDLIDAR and the VLS-128, and packets in bags.

mod bags;
mod captures;
mod damage;
mod live;
mod livox;
mod real;
mod spinning;
mod wire;
mod ydlidar;
