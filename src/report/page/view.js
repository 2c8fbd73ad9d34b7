function sizedContext(canvas) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(canvas.clientHeight * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = "11px system-ui, sans-serif";
  return context;
}

// The smallest of 1, 2, 5, 10, ... that is not below `value`.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * 0.999);
}

function distanceToSegment([x, y], [ax, ay], [bx, by]) {
  const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
  const share = Math.min(1, Math.max(0, along));
  return Math.hypot(x - ax - share * (bx - ax), y - ay - share * (by - ay));
}

function encloses(corners, [x, y]) {
  return corners.reduce((inside, [ax, ay], i) => {
    const [bx, by] = corners[(i + 1) % corners.length];
    return ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax) ? !inside : inside;
  }, false);
}

// One projection of the world: x to the right and axis `up` (1 for y, 2 for z) upwards.
// Points are projected here, in doubles, because a canvas transform loses metres at UTM coordinates.
class View {
  constructor(canvas, camera, up) {
    Object.assign(this, { canvas, camera, up });
  }

  project(point) {
    const { center, scale } = this.camera;
    return [
      this.canvas.clientWidth / 2 + (point[0] - center[0]) * scale,
      this.canvas.clientHeight / 2 - (point[this.up] - center[this.up]) * scale,
    ];
  }

  // The two coordinates of the world that lie under a pixel.
  placeAt([x, y]) {
    const { center, scale } = this.camera;
    return [center[0] + (x - this.canvas.clientWidth / 2) / scale, center[this.up] - (y - this.canvas.clientHeight / 2) / scale];
  }

  pan(dx, dy) {
    this.camera.center[0] -= dx / this.camera.scale;
    this.camera.center[this.up] += dy / this.camera.scale;
  }

  draw(frames, shown, selected) {
    const context = sizedContext(this.canvas);
    this.drawRuling(context);
    for (const layer of Object.keys(LAYERS).filter((name) => shown.get(name))) {
      for (const frame of frames) {
        const of = (items) => items.filter((item) => item.layer === layer);
        if (this.up === 1) of(frame.grids).forEach((grid) => this.drawGrid(context, grid));
        of(frame.clouds).forEach((cloud) => this.drawCloud(context, cloud));
        const onTop = (shape) => (shape === selected ? 2 : shape.style === "highlight" ? 1 : 0);
        for (const shape of of(frame.shapes).sort((a, b) => onTop(a) - onTop(b))) {
          this.drawShape(context, shape, shape === selected);
        }
      }
    }
    this.drawScale(context);
  }

  drawRuling(context) {
    const metres = roundUp(70 / this.camera.scale);
    const step = metres * this.camera.scale;
    const [x, y] = this.project(this.camera.center.map((value) => Math.round(value / metres) * metres));
    context.fillStyle = "#ffffff0c";
    for (let at = x % step; at < this.canvas.clientWidth; at += step) context.fillRect(at, 0, 1, this.canvas.clientHeight);
    for (let at = y % step; at < this.canvas.clientHeight; at += step) context.fillRect(0, at, this.canvas.clientWidth, 1);
  }

  drawScale(context) {
    const metres = roundUp(70 / this.camera.scale);
    const bottom = this.canvas.clientHeight - 12;
    context.fillStyle = "#0d1117c0";
    context.fillRect(6, 7, 172, 19);
    context.fillRect(6, bottom - 18, metres * this.camera.scale + 12, 26);
    context.fillStyle = "#e6edf3";
    context.fillRect(12, bottom, metres * this.camera.scale, 2);
    context.fillText(`${+metres.toPrecision(1)} m`, 12, bottom - 5);
    context.fillText(this.up === 1 ? "from above: x right, y up" : "from the side: x right, z up", 12, 20);
  }

  drawGrid(context, grid) {
    const size = grid.resolution * this.camera.scale;
    context.save();
    context.translate(...this.project(grid.origin));
    context.scale(size, -size);
    context.imageSmoothingEnabled = size < 1.5;
    context.drawImage(grid.image, 0, 0);
    context.restore();
  }

  drawCloud(context, cloud) {
    context.fillStyle = LAYERS.points.dots;
    for (const point of cloud.points) {
      const [x, y] = this.project(point);
      context.fillRect(x - 0.75, y - 0.75, 1.5, 1.5);
    }
  }

  drawShape(context, shape, selected) {
    const outline = shape.points.map((point) => this.project(point));
    const colour = shapeColour(shape);
    const isLine = shape.kind === "line";
    context.beginPath();
    if (shape.kind === "sphere") context.arc(...outline[0], Math.max(2.5, shape.radius * this.camera.scale), 0, 2 * Math.PI);
    else outline.forEach((corner) => context.lineTo(...corner));
    context.fillStyle = colour;
    if (!isLine) {
      context.closePath();
      context.globalAlpha = LAYERS[shape.layer].fill ?? 0.15;
      context.fill();
      context.globalAlpha = 1;
    }
    const prominent = shape.style === "highlight" && shape.layer !== "scene";
    context.strokeStyle = selected ? "#fff" : colour;
    context.lineWidth = selected || (prominent && isLine) ? 3 : prominent ? 2 : 1;
    context.stroke();
    if (isLine) return;
    const center = centerOf(shape);
    if (shape.velocity) this.drawArrow(context, center, center.map((value, axis) => value + shape.velocity[axis]));
    if (shape.name && shape.layer !== "vehicle" && (selected || shape.style === "highlight")) {
      const corner = [Math.min(...outline.map(([x]) => x)), Math.min(...outline.map(([, y]) => y)) - 6];
      Object.assign(context, { fillStyle: selected ? "#fff" : colour, strokeStyle: "#0d1117", lineWidth: 3, lineJoin: "round" });
      context.strokeText(shape.name, ...corner);
      context.fillText(shape.name, ...corner);
    }
  }

  drawArrow(context, from, to) {
    const [[ax, ay], [bx, by]] = [this.project(from), this.project(to)];
    if (Math.hypot(bx - ax, by - ay) < 4) return;
    const angle = Math.atan2(by - ay, bx - ax);
    context.lineWidth = 1.5;
    context.beginPath();
    context.moveTo(ax, ay);
    context.lineTo(bx, by);
    for (const barb of [angle + 2.7, angle - 2.7]) {
      context.moveTo(bx, by);
      context.lineTo(bx + 7 * Math.cos(barb), by + 7 * Math.sin(barb));
    }
    context.stroke();
  }

  // The named shape under a pixel. A body wins over the paths that cross it, a small one over a large one.
  pick(shapes, pixel) {
    const REACH = 8;
    let best = { rank: Infinity };
    for (const shape of shapes.filter(({ name }) => name)) {
      const outline = shape.points.map((point) => this.project(point));
      const [x, y] = this.project(centerOf(shape));
      const toCenter = Math.hypot(pixel[0] - x, pixel[1] - y);
      const corners = shape.kind === "polygon" ? [...outline, outline[0]] : outline;
      const toEdge = Math.min(...corners.slice(1).map((corner, i) => distanceToSegment(pixel, corners[i], corner)));
      const inside = shape.kind === "sphere" ? toCenter < Math.max(REACH, shape.radius * this.camera.scale) : shape.kind === "polygon" && encloses(outline, pixel);
      const behind = { scene: 2, truth: 1, cause: 1 }[shape.layer] ?? 0;
      const rank = inside ? (behind === 2 ? REACH : behind - 2) + toCenter / 1e5 : toEdge < REACH ? toEdge : Infinity;
      if (rank < best.rank) best = { rank, shape };
    }
    return best.shape;
  }
}

function centerOf(shape) {
  return [0, 1, 2].map((axis) => shape.points.reduce((sum, point) => sum + point[axis], 0) / shape.points.length);
}
