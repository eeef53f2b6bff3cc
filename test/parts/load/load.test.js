import { expect, test, vi } from 'vitest';
import { cpuQuota, spareMemory } from '../../../src/host/resources.ts';
import { lookbusyArguments, parseLookbusyFlags } from '../../../src/parts/load/flags.ts';
import { cpuTarget } from '../../../src/parts/load/settings.ts';
import { UsageError } from '../../../src/util/errors.ts';
import { fc, sandbox } from '../../rigs/unit.js';

const settings = (line) => parseLookbusyFlags(line.split(' ')).settings;
const at = (time) => Date.parse(`2026-07-01T${time}Z`);
const MiB = 1 << 20;

test("lookbusy's flags, short, long, joined and cut short", () => {
  const expected = {
    cpu: { low: 20, high: 80 },
    curve: true,
    cpus: 2,
    periodSeconds: 3600,
    peakSeconds: 1800,
    utc: true,
    memoryBytes: 512 * MiB,
    memorySleepSeconds: 1e-4,
    diskBytes: 2048 * MiB,
    diskPaths: ['a', 'b'],
    diskSleepSeconds: 0.01,
    diskBlockBytes: 65536,
  };
  expect(settings('-quc20-80 -r curve -n 2 -P 60m -p 30m -m 512mb -M 100 -d 2GB -D 10 -b 64k -f a -f b')).toEqual(
    expected,
  );
  expect(
    settings(
      '--cpu-util=20-80 --cpu-mode CURVE --ncpus=2.0 --cpu-curve-period 1h --cpu-curve-pea 1800 --utc --mem-u 512M --mem-sleep 100 --disk-util 2gb --disk-sleep 10 --disk-block-size 65536 --disk-path a --disk-path b',
    ),
  ).toEqual(expected);
  expect(settings('-m 512')).toMatchObject({ memoryBytes: 512, cpu: { low: 50 } });
});

test.each(['-x', '--cpu', '-c 101', '-c 80-20', '-c', '-m lots', '-r wave', '-r curve -P 1h -p 2h', '-d 1k', 'stray'])(
  '%s is bad usage',
  (line) => {
    expect(() => settings(line)).toThrow(UsageError);
  },
);

test('any command line is settings or bad usage', () => {
  fc.assert(
    fc.property(
      fc.array(
        fc.oneof(
          fc.constantFrom('-c', '-n', '-m', '-d', '-P', '-p', '-r', 'curve', '--', '0', '5', '1-2', '1g'),
          fc.string(),
        ),
      ),
      (words) => {
        try {
          const share = cpuTarget(parseLookbusyFlags(words).settings, 4, 0);
          return share >= 0 && share <= 1;
        } catch (error) {
          return error instanceof UsageError;
        }
      },
    ),
  );
});

test('the curve peaks at -p in local time, summer time included, and -n scales the level', () => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  const curve = settings('-r curve -c 20-80 -p 14h');
  expect(['12:00', '18:00', '00:00'].map((time) => cpuTarget(curve, 4, at(time)).toFixed(3))).toEqual([
    '0.800',
    '0.500',
    '0.200',
  ]);
  expect(cpuTarget({ ...curve, utc: true }, 4, at('14:00'))).toBeCloseTo(0.8);
  expect(cpuTarget(settings('-c 50 -n 2'), 8, 0)).toBe(0.125);
  // The program peaks at the period minus -p.
  expect(lookbusyArguments(settings('-r curve -c 20-80 -p 5h'), at('00:00')).join(' ')).toBe(
    `-q -c 20-80 -r curve -P 86400 -p ${21 * 3600} -u`,
  );
  vi.unstubAllEnvs();
});

test.each([
  [
    2,
    '0::/a/b',
    {
      'a/cpu.max': '150000 100000',
      'a/b/cpu.max': 'max 100000',
      'a/b/memory.max': `${512 * MiB}`,
      'a/b/memory.current': `${200 * MiB}`,
      'a/b/memory.stat': `inactive_file ${100 * MiB}`,
    },
  ],
  [
    1,
    '4:memory:/a\n1:cpu,cpuacct:/a',
    {
      'cpu/a/cpu.cfs_quota_us': '150000',
      'cpu/a/cpu.cfs_period_us': '100000',
      'cpu/cpu.cfs_quota_us': '-1',
      'memory/a/memory.limit_in_bytes': `${512 * MiB}`,
      'memory/a/memory.usage_in_bytes': `${100 * MiB}`,
    },
  ],
])('the limits of cgroup v%i', (_version, membership, files) => {
  const box = sandbox();
  box.write('proc/self/cgroup', membership);
  box.write('proc/meminfo', 'MemTotal: 8000000 kB\nMemAvailable: 4000000 kB\n');
  for (const [path, content] of Object.entries(files)) box.write(`sys/fs/cgroup/${path}`, content);
  expect([cpuQuota(box.dir), spareMemory(box.dir) / MiB]).toEqual([1.5, 348]);
});
