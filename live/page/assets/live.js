// The live page's controls, and its socket to the run. live/page/server.py describes what is said on it.

const SLOWDOWNS = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100];
const CLICK_PIXELS = 20; // how far from an agent a click may land
const NOTICEABLE_LAG_SECONDS = 0.1;
const DELAY_STEPS = 200; // up to two slots
const SLIDER_WORDS = { loss: (share) => `${Math.round(100 * share)}%`, delay: (ms) => `${priceWords(ms)} ms` };

const scene = JSON.parse(part("data").textContent);
const picture = slotPicture(scene);
const socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
let state = null;
let ended = false;

const send = (command) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(command));
const agentName = (agent) => ("network" in agent ? `node:${agent.name}` : agent.name);
const toggle = (number) => send({ do: state.crashed.includes(number) ? "restart" : "crash", agent: number });

function paceOption(slowdown) {
  const words = slowdown > 1 ? `${slowdown}× slower` : slowdown < 1 ? `${priceWords(1 / slowdown)}× faster` : "real time";
  return html("option", { value: slowdown }, words);
}

function showSlider(name) {
  live(`${name}-shown`).textContent = SLIDER_WORDS[name](live(name).valueAsNumber);
}

function showCrashButton() {
  live("crash").textContent = state.crashed.includes(live("agent").selectedIndex) ? "Restart" : "Crash";
}

// A control follows the run only when the run's value changes, so that it is not pulled from under the user's hand.
function showControls(before) {
  if (state.slowdown !== before.slowdown) {
    live("slowdown").replaceChildren(...[...new Set([...SLOWDOWNS, state.slowdown])].sort((a, b) => a - b).map(paceOption));
    live("slowdown").value = state.slowdown;
  }
  for (const name of Object.keys(SLIDER_WORDS).filter((one) => state[one] !== before[one])) {
    live(name).value = state[name];
    showSlider(name);
  }
  live("controls").disabled = false;
  if (state.paused !== before.paused) live("pause").textContent = state.paused ? "Resume" : "Pause";
  showCrashButton();
  const lag = state.lagSeconds > NOTICEABLE_LAG_SECONDS ? `, ${state.lagSeconds.toFixed(1)} s behind its pace` : "";
  const length = `It lasts ${Number((scene.slots * scene.slotSeconds).toFixed(3))} s.`;
  live("status").textContent = `${state.paused ? "Paused" : `Running${lag}`}. ${length} Click the map to crash or restart an agent.`;
}

function qualityWords(video) {
  const [psnr, outage] = [state.psnrs.at(-1)?.[video] ?? null, state.outages[video]];
  if (psnr === null) return state.psnrs.length ? "no PSNR in the last GOP" : "in its first GOP";
  const lost = outage ? `, an outage${outage < 1 ? ` for ${Math.round(100 * outage)}%` : ""}` : "";
  return `${psnr.toFixed(1)} dB in the last GOP${lost}`;
}

function showState(newer) {
  const before = state ?? {};
  state = newer;
  showControls(before);
  if (!state.frame) return;
  picture.draw(state.frame, state.faults, scene.videos.map((_, video) => qualityWords(video)));
  drawMultipliers(state.multipliers);
  drawQuality(state.psnrs, scene.videos);
  drawExposures(state.exposures);
}

function showAnswer(lines) {
  live("answer").hidden = !lines.length;
  live("answer").textContent = lines.join("\n");
  if (lines.length) showControls({}); // a refused control goes back to what the run has
}

// Heads and deputies have no place of their own, so they show on the map only while they are down.
const isVisible = ({ name, number }) => !/^(head|deputy):/.test(name) || state?.crashed.includes(number);

// Where a source and its node share a place, the click is for the source, which is what is drawn there.
function clickMap(event) {
  const matrix = part("map").getScreenCTM();
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(matrix.inverse());
  const near = [...picture.places].filter(([agent]) => isVisible(agent)).map(([agent, at]) => ({ agent, gap: distance(at, [x, y]) * matrix.a }));
  const [nearest] = near.sort((a, b) => a.gap - b.gap || b.agent.number - a.agent.number);
  if (state && nearest?.gap <= CLICK_PIXELS) {
    live("agent").selectedIndex = nearest.agent.number;
    toggle(nearest.agent.number);
  }
}

socket.addEventListener("open", () => socket.send("next"));
socket.addEventListener("message", ({ data }) => {
  const message = JSON.parse(data);
  ended ||= message.ended;
  if (message.answer) showAnswer(message.answer);
  if (message.state) {
    showState(message.state);
    // A hidden tab gets no animation frames, so it costs the run nothing.
    requestAnimationFrame(() => socket.readyState === WebSocket.OPEN && socket.send("next"));
  }
});
socket.addEventListener("close", () => {
  live("controls").disabled = true;
  live("status").textContent = ended ? "The run has ended. Its terminal says where the report is." : "The connection to the run is lost.";
});

live("pause").addEventListener("click", () => send({ do: state.paused ? "resume" : "pause" }));
live("step").addEventListener("click", () => send({ do: "step" }));
live("slowdown").addEventListener("change", () => send({ do: "slowdown", value: Number(live("slowdown").value) }));
live("agent").addEventListener("change", showCrashButton);
live("crash").addEventListener("click", () => toggle(live("agent").selectedIndex));
for (const name of Object.keys(SLIDER_WORDS)) {
  live(name).addEventListener("input", () => showSlider(name));
  live(name).addEventListener("change", () => send({ do: name, value: live(name).valueAsNumber }));
}
part("map").addEventListener("click", clickMap);

live("agent").append(...scene.agents.map((agent) => html("option", {}, agentName(agent))));
live("delay").max = 2000 * scene.slotSeconds;
live("delay").step = live("delay").max / DELAY_STEPS;
live("multipliers").hidden = scene.kind === "multicast";
part("videos").before(live("charts"));
