// A packed frame is base64 of zlib of: a u32 length, that much JSON, then the bytes it points into.
async function unpack(packed) {
  const compressed = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const frame = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  const bytes = new Uint8Array(buffer, 4 + length);
  for (const grid of frame.grids) grid.image = gridImage(grid, bytes.subarray(grid.offset));
  for (const cloud of frame.clouds) cloud.points = cloudPoints(cloud, bytes.subarray(cloud.offset));
  return frame;
}

function gridImage(grid, bytes) {
  const palette = LAYERS[grid.layer].palette ?? LAYERS.occupancy.palette;
  const colours = new Uint8ClampedArray(4 * 256);
  for (let byte = 1; byte < 256; byte++) colours.set(palette(byte), 4 * byte);
  const pixels = new ImageData(grid.columns, grid.rows);
  const [table, out] = [new Uint32Array(colours.buffer), new Uint32Array(pixels.data.buffer)];
  for (let i = 0; i < out.length; i++) out[i] = table[bytes[i]];
  const canvas = Object.assign(document.createElement("canvas"), { width: grid.columns, height: grid.rows });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

// Each axis is a run of 16-bit differences from the point before.
function cloudPoints(cloud, bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const points = Array.from({ length: cloud.count }, () => [0, 0, 0]);
  for (let axis = 0; axis < 3; axis++) {
    let steps = 0;
    points.forEach((point, i) => {
      steps = (steps + view.getUint16(2 * (axis * cloud.count + i), true)) & 0xffff;
      point[axis] = cloud.origin[axis] + steps * cloud.step;
    });
  }
  return points;
}
