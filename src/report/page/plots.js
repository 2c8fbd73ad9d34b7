const SERIES_COLOURS = ["#4dd8ff", "#ffa657", "#7ee787", "#d2a8ff", "#ff7b72", "#f2cc60", "#79c0ff", "#c9d1d9"];
const MAX_LEGEND_ENTRIES = 9;

// One chart of series against time, with a cursor at the frame on show.
class Plot {
  constructor(parent, seek) {
    this.canvas = parent.appendChild(document.createElement("canvas"));
    const scrub = (event) => {
      if (!event.buttons || !this.span) return;
      const share = (event.offsetX - this.left) / (this.right - this.left);
      seek(this.span[0] + share * (this.span[1] - this.span[0]));
    };
    this.canvas.addEventListener("pointerdown", scrub);
    this.canvas.addEventListener("pointermove", scrub);
  }

  draw(plot, span, now) {
    const context = sizedContext(this.canvas);
    this.canvas.setAttribute("aria-label", plot.title);
    const bottom = this.canvas.clientHeight - 8;
    const top = this.drawLegend(context, plot, now) + 12;
    Object.assign(this, { span, left: 42, right: this.canvas.clientWidth - 10 });
    const values = plot.series.flatMap(({ samples }) => samples.map(([, value]) => value));
    const low = values.reduce((a, b) => Math.min(a, b), 0);
    const high = values.reduce((a, b) => Math.max(a, b), 0);
    const tick = roundUp((high - low || 1) / 4);
    const [floor, ceiling] = [Math.floor(low / tick) * tick, Math.max(1, Math.ceil(high / tick)) * tick];
    const x = (time) => this.left + ((time - span[0]) / (span[1] - span[0] || 1)) * (this.right - this.left);
    const y = (value) => bottom - ((value - floor) / (ceiling - floor)) * (bottom - top);

    context.textAlign = "right";
    for (const value of [floor, ceiling]) {
      context.fillStyle = "#98a2ad";
      context.fillText(+value.toPrecision(3), this.left - 5, y(value) + 4);
      context.fillStyle = "#2d333b";
      context.fillRect(this.left, y(value), this.right - this.left, 1);
    }
    plot.series.forEach(({ samples }, i) => {
      context.strokeStyle = SERIES_COLOURS[i % SERIES_COLOURS.length];
      context.beginPath();
      for (const [time, value] of samples) if (time >= span[0]) context.lineTo(x(time), y(value));
      context.stroke();
    });
    context.fillStyle = "#fff";
    context.fillRect(x(now), top, 1, bottom - top);
  }

  // Returns the height used.
  drawLegend(context, plot, now) {
    context.fillStyle = "#e6edf3";
    context.fillText(plot.title, 8, 15);
    let [x, y] = [20 + context.measureText(plot.title).width, 15];
    plot.series.slice(0, MAX_LEGEND_ENTRIES).forEach(({ name, samples }, i) => {
      const sample = samples.findLast(([time]) => time <= now);
      const width = context.measureText(`${name} 00.00`).width + 6;
      if (x + width > this.canvas.clientWidth) [x, y] = [8, y + 13];
      context.fillStyle = SERIES_COLOURS[i % SERIES_COLOURS.length];
      context.fillText(sample ? `${name} ${+sample[1].toFixed(sample[1] < 100 ? 2 : 0)}` : name, x, y);
      x += width;
    });
    return y;
  }
}
