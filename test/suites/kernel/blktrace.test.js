import { existsSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseMetrics } from '../../rigs/agent.js';
import { runInGuest } from '../../rigs/guest.js';
import { Sandbox } from '../../rigs/sandbox.js';

const DELAY = 0.02;
const fio = { options: { rw: 'randread', direct: 1, number_ios: 100 } };
const CONFIG = {
  state_dir: '/run/state',
  targets: {
    null: { device: '/dev/nullb0' },
    mapped: { device: '/dev/dm-0' },
    held: { device: '/dev/nullb1', allow_write: 'any' },
  },
  tasks: {
    blktrace: { targets: ['null'], fio, trace: { source: 'blktrace' } },
    tracefs: { targets: ['null'], fio, trace: { source: 'tracefs' } },
    masked: {
      targets: ['null'],
      fio,
      trace: { source: 'blktrace', actions: ['issue', 'complete'], buffer_size: '64KiB', buffers: 4 },
    },
    stacked: { targets: ['mapped'], fio, trace: {} },
    newer: { targets: ['null'], fio, trace: {} },
    polite: { targets: ['null'], fio, trace: {} },
    long: { targets: ['null'], trace: { source: 'blktrace', duration: '10m' } },
    sampled: { targets: ['null'], fio, traffic_windows: { source: 'blktrace', duration: '3s' } },
    write: { targets: ['held'], fio: { options: { rw: 'write', size: '4k' } } },
  },
};

// Programs start slowly here, so every wait is for a condition.
const SCRIPT = `
run() { diskprobe run $1 --config config.yml --json > $1.json; }
armed() { cat /sys/block/nullb0/trace/enable; }
await() { for n in $(seq 600); do [ "$(armed)" = $1 ] && break; sleep 0.2; done; }
dmsetup create slow --noudevsync --table '0 1000000 delay /dev/nullb1 0 50'
for task in blktrace tracefs masked stacked write; do run $task; done
PATH=/share/newer:$PATH run newer
armed > after-runs

mount -t debugfs nodev /sys/kernel/debug
blktrace -d /dev/nullb0 -D /tmp -o theirs & theirs=$!
await 1
run polite
armed > after-polite
kill $theirs; wait

run long &
until [ -e /sys/kernel/debug/block/nullb0/msg ]; do sleep 0.2; done
# Every other process in this guest is one that this script started.
kill -STOP -1; kill -KILL -1; wait
armed > after-crash
diskprobe serve --config config.yml & agent=$!
await 0
armed > after-start

/busybox ip link set lo up
fio --name=application --filename=/dev/nullb0 --readonly --direct=1 --rw=randread --time_based --runtime=1h --rate_iops=20 & application=$!
await 1
armed > in-window
for n in $(seq 100); do
  /busybox wget -qO metrics http://127.0.0.1:10095/metrics
  grep -q '^diskprobe_traffic_latency_percentile' metrics && break
  sleep 2
done
kill $agent $application; wait
armed > after-window
`;

let box;
let transcript;
function read(name) {
  if (!existsSync(box.path(`share/${name}`))) throw new Error(`the guest wrote no ${name}:\n${transcript}`);
  return readFileSync(box.path(`share/${name}`), 'utf8').trim();
}
function recordOf(task) {
  const [record] = JSON.parse(read(`${task}.json`) || '[{}]');
  expect(record.outcome, `${record.message}\n${transcript}`).toBe('success');
  return record;
}

beforeAll(async () => {
  box = new Sandbox();
  box.write('share/config.yml', CONFIG);
  // No blktrace that Debian has writes version 2, whose records have the magic number 0x65617408.
  box.write('share/newer/blktrace', "#!/bin/bash\nprintf '\\x08\\x74\\x61\\x65%060d' 0\nexec sleep 600\n", 0o755);
  transcript = await runInGuest(box, SCRIPT);
});
afterAll(() => box.close());

test("both sources recover null_blk's delay as D2C, and agree", () => {
  const medians = ['blktrace', 'tracefs'].map((source) => {
    const { trace } = recordOf(source);
    const [{ ops, unpaired, processes }] = trace.devices;
    expect([trace.source, trace.dropped, ops.read.completed, ops.read.q2c.count, unpaired, processes[0].name]).toEqual([
      source,
      0,
      100,
      100,
      0,
      'fio',
    ]);
    expect(ops.read.d2c.percentiles[50] / DELAY).toBeGreaterThan(0.99);
    expect(ops.read.d2c.percentiles[50] / DELAY).toBeLessThan(1.1);
    return ops.read.d2c.percentiles[50];
  });
  expect(medians[0] / medians[1]).toBeCloseTo(1, 1);
  expect(read('after-runs')).toBe('0');
});

test('action masks reach blktrace', () => {
  expect(recordOf('masked').trace.devices[0].actions).toEqual({ issue: 100, complete: 100 });
});

test('auto takes blktrace, and follows device-mapper down to the disk', () => {
  const { trace, device } = recordOf('stacked');
  const [mapped, disk] = trace.devices.map(({ ops }) => ops.read);
  expect([trace.source, device, mapped.q2c.count, mapped.d2c, disk.d2c.count]).toEqual([
    'blktrace',
    'nullb1',
    100,
    undefined,
    100,
  ]);
  expect(mapped.q2c.percentiles[50] - disk.q2c.percentiles[50]).toBeGreaterThan(0.045);
});

test('a blktrace whose records cannot be read gives way to tracefs, with a warning', () => {
  const { source, warnings, devices } = recordOf('newer').trace;
  expect([source, warnings, devices[0].ops.read.completed]).toEqual([
    'tracefs',
    [expect.stringContaining('version 8')],
    100,
  ]);
});

test('a disk that device-mapper holds is not written', () => {
  expect(JSON.parse(read('write.json'))[0].message).toMatch(/refused to write.*held by dm-0/);
});

test("another tool's trace is left running", () => {
  expect([recordOf('polite').trace, read('after-polite')]).toMatchObject([
    { source: 'tracefs', source_note: expect.stringMatching(/another tool/) },
    '1',
  ]);
});

test('a trace that a crash left armed is gone after the next start', () => {
  expect([read('after-crash'), read('after-start')]).toEqual(['1', '0']);
});

test('windows on real traffic can come from blktrace', () => {
  const median = parseMetrics(read('metrics')).value('traffic_latency_percentile_seconds', { percentile: '50' });
  expect([read('in-window'), median / DELAY, read('after-window')]).toEqual(['1', expect.closeTo(1, 0), '0']);
});
