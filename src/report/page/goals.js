// With the secret in its address, a live page sends the vehicle to wherever is clicked.
function connectGoals(player) {
  const secret = new URLSearchParams(location.hash.slice(1)).get("secret");
  if (!secret || !player.run.live) return null;
  const send = async (target, taken) => {
    let text = "The program did not answer.";
    try {
      const answer = await fetch(target, { method: "POST", headers: { "X-Clearway-Secret": secret } });
      text = answer.ok ? taken : `Refused: ${await answer.text()}.`;
    } catch {
      // The text above says so.
    }
    byId("order").textContent = text;
  };
  const stop = () => send("stop", "Told to stop.");
  byId("orders").hidden = false;
  byId("hint").textContent = "Shift-click a track or a path to see its numbers. Drag to pan, scroll to zoom.";
  byId("stop").addEventListener("click", stop);
  addEventListener("keydown", (event) => event.key === "Escape" && stop());
  return ([x, y]) => send(`goal?x=${x.toFixed(3)}&y=${y.toFixed(3)}`, `Sent to ${x.toFixed(2)}, ${y.toFixed(2)}.`);
}
