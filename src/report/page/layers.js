// How each layer looks, bottom first. `palette` colours a grid's bytes; byte 0 is clear.
const mix = (from, to, share) => from.map((value, i) => value + (to[i] - value) * share);
const css = ([r, g, b]) => `rgb(${r},${g},${b})`;
const ramp = (colour) => (byte) => colour((byte - 1) / 254);
const FREE = [44, 56, 72, 255], UNSURE = [22, 27, 34, 255], OCCUPIED = [240, 244, 250, 255];
const LOW_RISK = [255, 214, 10, 130], HIGH_RISK = [255, 40, 70, 255];
const UNLIKELY = [150, 100, 255, 0], LIKELY = [180, 125, 255, 200];

const LAYERS = {
  occupancy: {
    label: "Occupancy",
    palette: ramp((p) => (p < 0.5 ? mix(FREE, UNSURE, 2 * p) : mix(UNSURE, OCCUPIED, 2 * p - 1))),
    legend: [[css(OCCUPIED), "occupied"], [css(FREE), "free"], ["#0d1117", "unknown"]],
  },
  evidence: {
    label: "Evidence",
    // Three base-6 digits: free, occupied, conflict.
    palette: (byte) => {
      const [free, occupied, conflict] = [byte % 6, Math.floor(byte / 6) % 6, Math.floor(byte / 36)];
      return [occupied * 51, free * 26 + conflict * 18, conflict * 51, 225];
    },
    legend: [["#008200", "free"], ["#f00", "occupied"], ["#005aff", "conflict"], ["#000", "unknown"]],
    hiddenBehind: "occupancy",
  },
  known: { label: "Known obstacles", palette: () => [255, 170, 190, 255], legend: [["#ffaabe", "stands still, seen or remembered"]] },
  scene: { label: "Scene", fill: 0.16, styles: { normal: ["#7d8896"], muted: ["#4a5462"], highlight: ["#f2cc60", "goal or route"], alarm: ["#ff6b6b"] } },
  prediction: { label: "Prediction", palette: ramp((root) => mix(UNLIKELY, LIKELY, root)), legend: [[css(LIKELY), "where objects may go"]], fill: 0.2, styles: { normal: [css(LIKELY)] } },
  risk: { label: "Risk", palette: ramp((root) => mix(LOW_RISK, HIGH_RISK, root)), legend: [[css(LOW_RISK), "low"], [css(HIGH_RISK), "high"]] },
  points: { label: "Points", dots: "#6fb3d9", legend: [["#6fb3d9", "returns, thinned"]] },
  tentacles: { label: "Tentacles", styles: { normal: ["#3fb950a0", "navigable"], alarm: ["#f8514970", "blocked"], highlight: ["#4dd8ff", "chosen"] } },
  trajectories: { label: "Trajectories", styles: { normal: ["#3fb950a0", "candidate"], muted: ["#8b949e", "travelled"], alarm: ["#f8514990", "unsafe"], highlight: ["#4dd8ff", "chosen"] } },
  truth: { label: "True objects", fill: 0.25, styles: { normal: ["#c9d1d9", "as simulated"], muted: ["#6e7681"], alarm: ["#ff6b6b", "contact"] } },
  tracks: { label: "Tracks", fill: 0.14, styles: { highlight: ["#ffa657", "moving, arrow 1 s"], normal: ["#79c0ff90", "still"], muted: ["#6e7681"], alarm: ["#ff6b6b"] } },
  vehicle: { label: "Vehicle", fill: 0.55, styles: { normal: ["#4dd8ff"], muted: ["#4dd8ff50"], alarm: ["#ff6b6b"] } },
  cause: { label: "Cause", fill: 0.4, styles: { normal: ["#ff5cf4"], alarm: ["#ff5cf4", "what it slows for"] } },
};

function shapeColour(shape) {
  const styles = LAYERS[shape.layer].styles ?? LAYERS.scene.styles;
  return (styles[shape.style] ?? styles.normal)[0];
}

function legendOf(layer) {
  return layer.legend ?? Object.values(layer.styles).filter(([, meaning]) => meaning);
}
