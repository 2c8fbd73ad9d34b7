// Users' names reach the page only through textContent and fillText, so they stay text.
const byId = (id) => document.getElementById(id);
const element = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);

function fillList(list, pairs) {
  list.replaceChildren(...pairs.flatMap(([name, value]) => [element("dt", { textContent: name }), element("dd", { textContent: value })]));
}

// The state of the replay, and everything that is drawn from it.
class Player {
  constructor(run) {
    this.run = run;
    this.camera = { center: [0, 0, 0], scale: 10 };
    this.views = [new View(byId("top"), this.camera, 1), ...(run.side_view ? [new View(byId("side"), this.camera, 2)] : [])];
    this.shown = new Map();
    this.plots = [];
    Object.assign(this, { index: 0, playing: false, following: !run.side_view, selection: null, frame: null });
    byId("side").hidden = !run.side_view;
    byId("title").textContent = run.title;
    document.title = `${run.title} - Clearway`;
  }

  // Brings the panels in line with `run`, which grows while it is live.
  async refresh() {
    const { run } = this;
    this.backdrop ??= await unpack(run.backdrop);
    for (const name of Object.keys(LAYERS)) if (run.layers.includes(name) && !this.shown.has(name)) this.addSwitch(name);
    while (this.plots.length < run.plots.length) this.plots.push(new Plot(byId("plots"), (time) => this.pauseAt(this.indexAt(time))));
    byId("slider").max = Math.max(0, run.frames.length - 1);
    byId("thinned").hidden = run.stride === 1;
    byId("thinned").textContent = `Thinned to keep this file small: it holds one frame in ${run.stride}, of ${run.recorded}. The plots cover the whole run and keep its peaks.`;
    fillList(byId("notes"), run.notes);
  }

  addSwitch(name) {
    const layer = LAYERS[name];
    const box = element("input", { type: "checkbox", id: `layer-${name}`, checked: !this.run.layers.includes(layer.hiddenBehind) });
    box.addEventListener("change", () => {
      this.shown.set(name, box.checked);
      this.draw();
    });
    this.shown.set(name, box.checked);
    const label = element("label");
    label.append(box, layer.label);
    const legend = element("div", { className: "legend" });
    for (const [colour, meaning] of legendOf(layer)) {
      const swatch = element("i");
      swatch.style.background = colour;
      legend.appendChild(element("span")).append(swatch, meaning);
    }
    byId("layers").append(label, legend);
  }

  indexAt(time) {
    return Math.max(0, this.run.frames.findLastIndex((frame) => frame.time <= time));
  }

  async show(index) {
    const { frames } = this.run;
    if (!frames.length) return this.draw();
    this.index = Math.min(Math.max(index, 0), frames.length - 1);
    const wanted = frames[this.index];
    const frame = await unpack(wanted.packed);
    if (wanted !== frames[this.index]) return;
    this.frame = Object.assign(frame, { time: wanted.time });
    this.draw();
    document.body.dataset.frame = wanted.number;
  }

  pauseAt(index) {
    this.setPlaying(false);
    return this.show(index);
  }

  setPlaying(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.animation);
    const { frames } = this.run;
    if (!playing || this.run.live || !frames.length) return;
    let time = frames[this.index === frames.length - 1 ? 0 : this.index].time;
    let before;
    const tick = async (now) => {
      time += ((now - (before ?? now)) / 1000) * byId("rate").value;
      before = now;
      const index = this.indexAt(time);
      if (index !== this.index) await this.show(index);
      if (index === frames.length - 1) this.setPlaying(false);
      else if (this.playing) this.animation = requestAnimationFrame(tick);
    };
    this.animation = requestAnimationFrame(tick);
  }

  visibleShapes() {
    return [this.backdrop, this.frame].flatMap((frame) => frame?.shapes ?? []).filter(({ layer }) => this.shown.get(layer));
  }

  fit() {
    const [low, high] = this.run.bounds ?? [[-20, -20, 0], [20, 20, 0]];
    const scales = this.views.flatMap(({ canvas, up }) => [canvas.clientWidth / (high[0] - low[0]), canvas.clientHeight / (high[up] - low[up])]);
    this.camera.center = low.map((value, axis) => (value + high[axis]) / 2);
    this.camera.scale = Math.min(200, 0.88 * Math.min(...scales)) || 10;
  }

  // Starts at a zoom that suits the vehicle's size, be it a lorry or a vacuum cleaner.
  frameVehicle() {
    const corners = this.frame?.shapes.find(({ layer }) => layer === "vehicle")?.points;
    this.fit();
    if (!this.following || !(corners?.length > 2)) return;
    const size = Math.hypot(corners[0][0] - corners[2][0], corners[0][1] - corners[2][1]);
    const { canvas } = this.views[0];
    this.camera.scale = Math.max(this.camera.scale, Math.min(canvas.clientWidth, canvas.clientHeight) / (7 + 10 * size));
  }

  draw() {
    const { frame, run } = this;
    const vehicle = frame?.shapes.find(({ layer }) => layer === "vehicle");
    if (this.following && vehicle) this.camera.center = centerOf(vehicle);
    const selected = this.visibleShapes().find(({ layer, key }) => layer === this.selection?.layer && key === this.selection.key);
    for (const view of this.views) view.draw([this.backdrop, frame].filter(Boolean), this.shown, selected);
    byId("follow").setAttribute("aria-pressed", this.following);
    byId("selected-name").textContent = (selected ?? this.selection)?.name ?? "Selection";
    byId("hint").hidden = Boolean(this.selection);
    fillList(byId("selected"), selected?.facts ?? (this.selection ? [["not in this frame", ""]] : []));
    if (!frame) return;
    const span = [run.frames[0].time, Math.max(run.frames.at(-1).time, run.end)];
    this.plots.forEach((plot, i) => plot.draw(run.plots[i], span, frame.time));
    byId("slider").value = this.index;
    byId("clock").textContent = `${(frame.time - run.start).toFixed(2)} s of ${(span[1] - run.start).toFixed(2)} s`;
    byId("status").textContent = frame.status;
    byId("status").classList.toggle("alarm", frame.alarm);
  }
}
