// Writes blktrace's binary format, with no help from the code under test.
const CODES = {
  Q: 0x100001,
  M: 0x100002,
  F: 0x100003,
  G: 0x100004,
  R: 0x200006,
  D: 0x400007,
  C: 0x800008,
  I: 12,
  X: 13,
  B: 14,
  A: 0x10000f,
  N: 0x4000000,
};
const FLAGS = { R: 0x10000, W: 0x20000, F: 0x40000, P: 0x2000000, D: 0x20020000 };

/** An event is [microseconds, action, flags, sector, sectors, { cpu, pid, error, cut, name, skip }]. */
export function encodeTrace(events, { bigEndian = false, sequences = new Map() } = {}) {
  const little = !bigEndian;
  const records = events.map(
    ([
      micros,
      action,
      flags,
      sector,
      sectors,
      { cpu = 0, pid = 100, error = 0, cut, name, skip = 0, minor = 0 } = {},
    ]) => {
      const payload = name ? 16 : action === 'X' ? 8 : action === 'A' ? 16 : 0;
      const record = Buffer.alloc(48 + payload);
      const view = new DataView(record.buffer, record.byteOffset);
      const key = `${cpu} ${minor}`;
      if (!name) sequences.set(key, (sequences.get(key) ?? 0) + 1 + skip);
      view.setUint32(0, 0x65617407, little);
      view.setUint32(4, name ? 0 : sequences.get(key), little);
      view.setBigUint64(8, BigInt(Math.round(micros * 1000)), little);
      view.setBigUint64(16, BigInt(sector), little);
      view.setUint32(24, sectors * 512, little);
      view.setUint32(
        28,
        [...flags].reduce((bits, letter) => bits | FLAGS[letter], CODES[action]),
        little,
      );
      view.setUint32(32, pid, little);
      view.setUint32(36, (8 << 20) | minor, little);
      view.setUint32(40, cpu, little);
      view.setUint16(44, error, little);
      view.setUint16(46, payload, little);
      if (name) record.write(name, 48);
      if (cut) view.setBigUint64(48, BigInt(cut));
      return record;
    },
  );
  return Buffer.concat(records);
}

export function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** Overlapping random reads and writes on two CPUs, in time order. */
export function simpleEvents(ios, start = 1000, random = seededRandom(1)) {
  const events = [];
  for (let io = 0; io < ios; io++) {
    const time = start + io * 20;
    const flags = random() < 0.5 ? 'R' : 'W';
    const sector = Math.floor(random() * 2 ** 28) * 8;
    const on = { cpu: io % 2 };
    events.push(
      [time, 'Q', flags, sector, 8, on],
      [time + 1, 'G', flags, sector, 8, on],
      [time + 2, 'I', flags, sector, 8, on],
    );
    events.push(
      [time + 3 + random() * 10, 'D', flags, sector, 8, on],
      [time + 50 + random() * 400, 'C', flags, sector, 8, { cpu: random() < 0.5 ? 0 : 1 }],
    );
  }
  return events.sort(([a], [b]) => a - b);
}

export const onCpu = (events, cpu) => events.filter((event) => (event[5]?.cpu ?? 0) === cpu);
