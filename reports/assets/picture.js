// Draws one slot into the elements of picture.html. It knows nothing of where slots come from or how one is chosen.
//
// A view has the fixed `background` of the map, the `rows` of channels, and the `places` of agents. Its
// `draw(frame, faults)` returns that slot's `marks` on the map, the `users` of each band, and `lines` of text for each
// video.

const MOST_CARDS_BESIDE_MAP = 3;
const BAND_CLASSES = { ".": "band", p: "band part", b: "band busy", x: "band hit" };
const BAND_WORDS = { ".": "idle", p: "busy for part of the slot", b: "busy", x: "collision" };

// `scene` holds what all frames share, and reports/run/scene.py makes it. The answer's `draw` takes a frame, the faults
// that are active in it, and each video's PSNR in words. Its `places` says where each agent was last drawn.
function slotPicture(scene) {
  const { videos, agents, channels } = scene;
  agents.forEach((agent, number) => (agent.number = number));
  const view = scene.kind === "multicast" ? cellView(scene) : networkView(scene);
  const [struckLayer, markLayer] = [svg("g", {}), svg("g", {})];
  const coloured = (video) => ({ style: `--video: ${videos[video].colour}` });

  function channelRow({ number, title, network, own }, frame, faults, users) {
    // A jammer shows on the networks of the nodes that it covers.
    const near = (fault) => network === undefined || agents.some((one) => one.network === network && strikes(fault, one));
    const jammed = faults.flatMap((fault) => (fault.jams.length && near(fault) ? fault.jams : []));
    const cells = (own ?? [...Array(channels).keys()]).map((channel) => {
      const band = number * channels + channel;
      const letter = frame.bands[band];
      const bars = [...(users[band] ?? [])].map(([video, text]) => html("b", { ...coloured(video), title: videos[video].name }, text));
      const jam = jammed.includes(channel) ? " jammed" : "";
      const look = { class: BAND_CLASSES[letter] + jam, title: `channel ${channel}: ${BAND_WORDS[letter]}${jam && `,${jam}`}` };
      return html("span", look, letter === "x" ? `${channel}×` : channel, html("span", { class: "users" }, ...bars));
    });
    return [title, html("div", {}, ...cells)];
  }

  function card(video, quality, lines = []) {
    const heading = html("span", { "data-number": video }, html("b", {}, videos[video].name), `, ${quality}`);
    return html("li", coloured(video), heading, ...lines.map((line) => html("span", {}, line)));
  }

  function faultMark(agent) {
    return circle(view.places.get(agent), agent.at || "group" in agent ? 20 : 40, { class: "struck" }, agent.name);
  }

  function priceKey({ topPrice }) {
    const shades = scene.priceShades.map((shade) => html("i", { class: "shade", style: `background: ${shade}` }));
    return ["◆ is a contested node's price:", html("span", {}, "0 ", ...shades, ` ${priceWords(topPrice)}`)];
  }

  function draw(frame, faults, qualities) {
    const { marks, users, lines } = view.draw(frame, faults);
    const seconds = Number((frame.slot * scene.slotSeconds).toFixed(6));
    part("time").textContent = `Slot ${frame.slot}, at ${seconds} s, in GOP ${Math.floor(frame.slot / scene.slotsPerGop)}`;
    part("faults").textContent = faults.map((fault) => fault.text).join("\n") || "No fault is active.";
    part("faults").classList.toggle("active", faults.length > 0);
    if (faults.some((fault) => fault.jams.length)) part("jam-key").hidden = false;
    part("prices").hidden = !frame.topPrice;
    if (frame.topPrice) part("prices").replaceChildren(...priceKey(frame));
    markLayer.replaceChildren(...marks);
    const struck = agents.filter((agent) => view.places.has(agent) && faults.some((fault) => strikes(fault, agent)));
    struckLayer.replaceChildren(...struck.map(faultMark));
    part("channels").replaceChildren(...view.rows.flatMap((row) => channelRow(row, frame, faults, users)));
    part("videos").replaceChildren(...videos.map((_, video) => card(video, qualities[video], lines[video])));
  }

  part("map").setAttribute("viewBox", view.box.join(" "));
  part("map").classList.toggle("crowded", isCrowded(videos));
  part("map").replaceChildren(struckLayer, ...view.background, markLayer);
  part("videos").classList.toggle("many", videos.length > MOST_CARDS_BESIDE_MAP);
  part("key").textContent = view.key;
  return { draw, places: view.places };
}

