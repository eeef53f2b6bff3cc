// The arm64 packages, and their agent on Debian's arm64 kernel, Node and fio, in an emulated machine.
import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseMetrics } from '../../rigs/agent.js';
import { unpackArm64 } from '../../rigs/debian.js';
import { arm64Guest, runInGuest } from '../../rigs/guest.js';
import { Sandbox, sh } from '../../rigs/sandbox.js';

/** What the guest's null_blk takes for each request. */
const DELAY = 0.02;
const CONFIG = {
  state_dir: '/run/state',
  targets: { null: { device: '/dev/nullb0' } },
  tasks: {
    traced: { targets: ['null'], fio: { options: { rw: 'randread', direct: 1, number_ios: 100 } }, trace: {} },
    probe: { targets: ['null'], run_at_start: true, fio: { profile: 'read-latency' }, traffic_windows: {} },
  },
};

const SCRIPT = `
/busybox ip link set lo up
ln -sf /usr/bin/node tree/runtime/node
node -p process.arch > arch
/busybox sh tree/bin/diskprobe run traced --config config.yml --json > traced.json
fio --name=application --filename=/dev/nullb0 --readonly --direct=1 --rw=randread --time_based --runtime=1h --rate_iops=20 &
/busybox sh tree/bin/diskprobe serve --config config.yml > log &
for n in $(seq 100); do
  /busybox wget -qO metrics http://127.0.0.1:10095/metrics
  /busybox grep -q '^diskprobe_traffic_latency_percentile' metrics && /busybox grep -q '^diskprobe_fio_iops' metrics && break
  sleep 3
done
`;

let box;
let transcript;
const built = (end) => box.path(`packages/${box.list('packages').find((name) => name.endsWith(end))}`);
function read(name) {
  if (!existsSync(box.path(`share/${name}`))) throw new Error(`the guest wrote no ${name}:\n${transcript}`);
  return readFileSync(box.path(`share/${name}`), 'utf8').trim();
}

/** Debian's Node needs Debian's libraries, so the packages carry another arm64 program, and the guest puts Node in its place. */
function standInNode(root) {
  box.write('node/LICENSE', 'MIT');
  box.write('node/include/node/node_version.h', 'NODE_MAJOR_VERSION 24\nNODE_MINOR_VERSION 0\nNODE_PATCH_VERSION 0');
  copyFileSync(join(root, 'usr/bin/true'), join(box.folder('node/bin'), 'node'));
  return box.path('node/bin/node');
}

beforeAll(async () => {
  box = new Sandbox();
  const root = unpackArm64();
  sh(process.execPath, 'scripts/package.js', '--node', standInNode(root), box.folder('packages'));
  sh('tar', '-xf', built('.tar.gz'), '-C', box.folder('share/tree'), '--strip-components=1');
  box.write('share/config.yml', CONFIG);
  transcript = await runInGuest(box, SCRIPT, { guest: arm64Guest(root) });
}, 1_500_000);
afterAll(() => box.close());

test('each package says that it is for arm64', () => {
  expect(readdirSync(box.path('packages')).filter((name) => !/arm64|aarch64/.test(name))).toEqual([]);
  expect([
    sh('dpkg-deb', '--field', built('.deb'), 'Architecture'),
    sh('rpm', '-qp', '--qf=%{ARCH}', built('.rpm')),
  ]).toEqual(['arm64', 'aarch64']);
});

test("a traced probe finds each of its reads, and the device's delay", () => {
  const [{ outcome, trace }] = JSON.parse(read('traced.json'));
  const { read: reads } = trace.devices[0].ops;
  expect([read('arch'), outcome, trace.source, reads.completed]).toEqual(['arm64', 'success', 'tracefs', 100]);
  expect(reads.d2c.percentiles[50] / DELAY).toBeCloseTo(1, 0);
});

test('the agent probes, and samples real traffic', () => {
  const metrics = parseMetrics(read('metrics'));
  for (const name of ['fio_latency_percentile_seconds', 'traffic_latency_percentile_seconds'])
    expect(metrics.value(name, { op: 'read', percentile: '50' }) / DELAY, read('log')).toBeCloseTo(1, 0);
});
