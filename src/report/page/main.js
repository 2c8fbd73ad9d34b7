const LIVE_FRAMES_KEPT = 600;

function connectControls(player) {
  const changed = (action) => (event) => {
    action(event);
    player.draw();
  };
  const zoom = (factor) => (player.camera.scale = Math.min(5000, Math.max(1e-4, player.camera.scale * factor)));
  const actions = {
    play: () => player.setPlaying(!player.playing),
    back: () => player.pauseAt(player.index - 1),
    forward: () => player.pauseAt(player.index + 1),
    "zoom-in": changed(() => zoom(1.4)),
    "zoom-out": changed(() => zoom(1 / 1.4)),
    follow: changed(() => (player.following = !player.following)),
    fit: changed(() => {
      player.following = false;
      player.fit();
    }),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  byId("slider").addEventListener("input", (event) => player.pauseAt(Number(event.target.value)));
  const keys = { " ": "play", ArrowLeft: "back", ArrowRight: "forward", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", f: "follow" };
  addEventListener("keydown", (event) => {
    const focusTakesKey = event.key === " " && event.target.matches("button, select, [type=checkbox]");
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey || focusTakesKey) return;
    event.preventDefault();
    actions[keys[event.key]]();
  });
  addEventListener("resize", () => player.draw());

  const sendGoal = connectGoals(player);
  for (const view of player.views) {
    const { canvas } = view;
    let press = null;
    canvas.addEventListener("pointerdown", (event) => {
      press = { x: event.clientX, y: event.clientY, dragged: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!press) return;
      const [dx, dy] = [event.clientX - press.x, event.clientY - press.y];
      if (!press.dragged && Math.hypot(dx, dy) < 4) return;
      press = { x: event.clientX, y: event.clientY, dragged: true };
      player.following = false;
      view.pan(dx, dy);
      player.draw();
    });
    canvas.addEventListener("pointercancel", () => (press = null));
    canvas.addEventListener("pointerup", changed((event) => {
      const pixel = [event.offsetX, event.offsetY];
      const isOrder = sendGoal && view.up === 1 && event.button === 0 && !event.shiftKey;
      if (press && !press.dragged) {
        if (isOrder) sendGoal(view.placeAt(pixel));
        else player.selection = view.pick(player.visibleShapes(), pixel);
      }
      press = null;
    }));
    canvas.addEventListener("wheel", changed((event) => {
      event.preventDefault();
      // The spot under the pointer stays put.
      const [dx, dy] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      view.pan(-dx, -dy);
      zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)));
      view.pan(dx, dy);
    }), { passive: false });
  }
}

// Asks for what is new only when the last answer is on screen, so a slow browser skips frames.
async function followLive(player) {
  const { run } = player;
  const badge = Object.assign(byId("live"), { hidden: false });
  player.setPlaying(true);
  for (;;) {
    let update;
    try {
      update = await (await fetch(`update?after=${run.frames.at(-1)?.number ?? ""}`)).json();
    } catch {
      update = null;
    }
    badge.textContent = update ? "live" : "disconnected";
    badge.classList.toggle("alarm", !update);
    if (update && !update.live) return location.reload();
    if (update?.frames.length) {
      const { frames, ...rest } = update;
      Object.assign(run, rest);
      run.frames.push(...frames);
      const dropped = run.frames.splice(0, Math.max(0, run.frames.length - LIVE_FRAMES_KEPT)).length;
      const first = !player.frame;
      await player.refresh();
      await player.show(player.playing ? Infinity : player.index - dropped);
      if (first) player.frameVehicle();
    }
    await new Promise((resolve) => setTimeout(resolve, update ? 80 : 1000));
  }
}

const player = new Player(JSON.parse(byId("run").textContent));
(async () => {
  await player.refresh();
  // `report.html#frame=12` opens at that frame.
  const asked = Number(new URLSearchParams(location.hash.slice(1)).get("frame")) || 0;
  await player.show(player.run.live ? Infinity : player.run.frames.findLastIndex(({ number }) => number <= asked));
  player.frameVehicle();
  player.draw();
  connectControls(player);
  document.body.dataset.ready = "true";
  if (player.run.live) await followLive(player);
})();
