// Distance-vector routing: each node learns how many hops it is from the root, and learns it again after faults.
//
//     crvideo run examples/hops.toml

const lines = require("node:readline").createInterface({ input: process.stdin })[Symbol.asyncIterator]();

function tell(call, fields) {
  console.log(JSON.stringify({ call, ...fields }));
}

async function read() {
  const { value, done } = await lines.next();
  return done ? process.exit() : JSON.parse(value);
}

async function receive(until) {
  tell("receive", { until });
  return read();
}

const UNREACHABLE = 32;
const PERIODS_REMEMBERED = 3;

async function main() {
  const start = await read();
  const isRoot = start.node === String(start.parameters.root ?? "4");
  const heard = new Map(); // each neighbour's hops, and when it last said so
  // Each node has its own moment in the slot, so that beacons do not all collide on a radio.
  let beacon = start.now + (start.seed % start.slot);
  for (;;) {
    const { now, message } = await receive(beacon);
    if (message) {
      heard.set(message.sender, { hops: message.body, at: now });
      continue;
    }
    const fresh = [...heard.values()].filter(({ at }) => now - at < PERIODS_REMEMBERED * start.slot);
    const hops = isRoot ? 0 : Math.min(UNREACHABLE, ...fresh.map((neighbour) => neighbour.hops + 1));
    if (hops < UNREACHABLE) {
      tell("broadcast", { body: hops });
      tell("measure", { name: "hops_to_root", value: hops });
    }
    beacon = now + start.slot;
  }
}

main();
