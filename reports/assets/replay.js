// The replay's controls. They choose one of the frames that reports/run/replay.py put in the page, and picture.js
// draws it.

const FRAME_MS = 250;
const SNAP_PIXELS = 4; // a long run's collisions are too thin in the strip to be hit exactly
const ARROW_STEPS = { ArrowLeft: -1, ArrowRight: 1 };

const data = JSON.parse(part("data").textContent);
const { frames } = data;
const [replay, slider, strip] = [document.getElementById("replay"), part("slider"), part("timeline")];
const picture = slotPicture(data);

const collisions = (frame) => frame.bands.split("x").length - 1;
const faultsIn = (frame) => data.faults.filter((fault) => fault.first <= frame.slot && frame.slot < fault.end);
const startsFault = (frame, number) => faultsIn(frame).some((fault) => !number || fault.first > frames[number - 1].slot);
const numbersOf = (wanted) => frames.flatMap((frame, number) => (wanted(frame, number) ? [number] : []));
const collisionFrames = numbersOf(collisions);

function unpacked(frame) {
  const { shared } = data;
  const sessions = frame.sessions?.map(([routes, outcome, ...fates]) => {
    const [claim, unsent] = shared[outcome];
    return { routes: routes.map(([path, tunnels]) => ({ path: shared[path], tunnels })), claim, unsent, fates };
  });
  const [schemes, moved, prices] = [frame.schemes, frame.moved, frame.prices].map((number) => shared[number]);
  return { ...frame, sessions, schemes, moved, prices, topPrice: data.topPrice };
}

// The slider alone holds the position, and it keeps the number within its ends.
function show(number) {
  slider.value = number;
  const frame = frames[slider.valueAsNumber];
  const psnrs = data.psnrs[Math.floor(frame.slot / data.slotsPerGop)];
  picture.draw(unpacked(frame), faultsIn(frame), psnrs.map((psnr) => (psnr === null ? "no PSNR in this GOP" : `${psnr.toFixed(1)} dB in this GOP`)));
  slider.setAttribute("aria-valuetext", `Slot ${frame.slot}`);
}

let timer = null;

function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(() => show((slider.valueAsNumber + 1) % frames.length), FRAME_MS) : null;
  part("play").textContent = playing ? "Pause" : "Play";
}

function pauseAt(number) {
  setPlaying(false);
  show(number);
}

function jumpsTo(button, stops) {
  button.disabled = !stops.length;
  button.addEventListener("click", () => pauseAt(stops.find((stop) => stop > slider.valueAsNumber) ?? stops[0]));
}

// The strip has collisions as bars, faults as bands, and a dashed line where slots were left out.
function drawStrip() {
  const most = Math.max(1, ...frames.map(collisions));
  const outline = (piece) => frames.map(piece).join("");
  const bar = (x, height) => (height ? `M${x - 0.5},1h1v${-height}h-1z` : "");
  strip.setAttribute("viewBox", `0 0 ${Math.max(frames.length - 1, 1)} 1`);
  strip.append(
    svg("path", { class: "fault", d: outline((frame, x) => bar(x, faultsIn(frame).length && 1)) }),
    svg("path", { class: "hits", d: outline((frame, x) => bar(x, (0.8 * collisions(frame)) / most)) }),
    svg("path", { class: "gap", d: outline((frame, x) => (x && frame.slot > frames[x - 1].slot + 1 ? `M${x - 0.5},0v1` : "")) }),
  );
}

function clickStrip(event) {
  const { left, width } = strip.getBoundingClientRect();
  const framesPerPixel = (frames.length - 1) / width;
  const place = (event.clientX - left) * framesPerPixel;
  const gap = (number) => Math.abs(number - place);
  const near = collisionFrames.filter((number) => gap(number) <= SNAP_PIXELS * framesPerPixel);
  pauseAt(near.sort((a, b) => gap(a) - gap(b))[0] ?? Math.round(place));
}

// The arrows work from any part of the replay, and whenever it is on the screen and nothing else has the focus.
function pressKey(event) {
  const { top, bottom } = replay.getBoundingClientRect();
  const ours = replay.contains(event.target) || (event.target === document.body && top < innerHeight && bottom > 0);
  if (ours && event.key in ARROW_STEPS && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    pauseAt(slider.valueAsNumber + ARROW_STEPS[event.key]);
  }
}

part("play").addEventListener("click", () => setPlaying(timer === null));
part("back").addEventListener("click", () => pauseAt(slider.valueAsNumber - 1));
part("on").addEventListener("click", () => pauseAt(slider.valueAsNumber + 1));
jumpsTo(part("collision"), collisionFrames);
jumpsTo(part("fault"), numbersOf(startsFault));
slider.addEventListener("pointerdown", () => setPlaying(false));
slider.addEventListener("input", () => pauseAt(slider.valueAsNumber));
strip.addEventListener("click", clickStrip);
document.addEventListener("keydown", pressKey);
// After Back, a browser puts the slider where it was, and sends no input event.
addEventListener("pageshow", () => pauseAt(slider.valueAsNumber));

slider.max = frames.length - 1;
part("fault").hidden = part("faults").hidden = !data.faults.length;
drawStrip();
show(slider.valueAsNumber);
replay.hidden = false;
