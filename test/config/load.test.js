import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.ts';
import { parseAddress, parseDuration, parseSize } from '../../src/util/units.ts';
import { fc, load, SAVED_AS, sandbox } from '../rigs/unit.js';

const CLEAN = `targets:
  data: { directory: "données: a b" }
tasks:
  probe:
    schedule: "*/5 * * * *"
    targets: [data]
    fio: { profile: read-latency }
`;
const task = (body) => `targets: { data: { directory: d } }\ntasks:\n  probe: { targets: [data], ${body} }\n`;

test('every fault comes at once, with its line, key and fix', () => {
  const { errors } = load(
    sandbox(),
    `lisen: ":1"
targets:
  data: { directory: /srv, max_size: lots }
tasks:
  probe:
    shedule: "* * * * *"
    timezone: Europe/Berln
    targets: [dta]
    fio: { profile: read-latncy }
`,
  );
  expect(errors).toEqual([
    'config.yml:1: lisen: unknown key; did you mean "listen"?',
    'config.yml:3: targets.data.max_size: "lots" is not a size; write it like 512MiB, 1.5GiB or 200MB',
    'config.yml:6: tasks.probe.shedule: unknown key; did you mean "schedule"?',
    'config.yml:7: tasks.probe.timezone: unknown time zone "Europe/Berln"; did you mean "Europe/Berlin"?',
    'config.yml:8: tasks.probe.targets.0: unknown target "dta"; did you mean "data"?',
    'config.yml:9: tasks.probe.fio.profile: unknown value "read-latncy"; did you mean "read-latency"?',
  ]);
});

test.each([
  ['tasks:\n  a:\n    schedule: */5 * * * *\n', /:3: .*needs quotes/],
  ['listen: 1\nlisten: 2\n', /:2: not valid YAML: Map keys must be unique/],
  ['# nothing\n', /is empty/],
  ['listen:\u00a01\nstate_dir: x\n', /:1: has a no-break space/],
  ['tasks:\n  a: {}\n\tb: {}\n', /:3: is indented with a tab/],
  ['Targets: {}\n', /did you mean "targets"/],
  ['targets: { a: { directory: x, device: y } }\n', /exactly one of/],
  ['targets: { a: { discover: {}, allow_write: x } }\n', /allow_write: applies only to one named "device"/],
  ['tasks: { a: {} }\n', /does nothing/],
  ['tasks: { a: { load: { cpu: 50 } } }\n', /would never end/],
  ['control_token_file: nowhere\n', /no such file/],
  [task('fio: { profile: verify }, guards: { blackouts: [{ from: "9:00" }] }'), /either "from" and "to"/],
  [task('fio: { profile: verify }, jitter: "1,5s"'), /comma is ambiguous/],
  [task('load: { disk: 2GiB, duration: 1m }'), /needs 2 GiB/],
  [task('fio: { replay: nowhere }'), /nowhere.*no such file/],
  ['x-a: &a [*a]\ntasks: { a: { targets: *a, timeout: *a, trace: { source: *a } } }\n', /does not fit/],
])('refuses %j', (content, message) => {
  expect(load(sandbox(), content).errors.join('\n')).toMatch(message);
});

describe('as people save it', () => {
  test.each(Object.keys(SAVED_AS))('with %s', (form) => {
    const box = sandbox();
    const clean = load(box, CLEAN);
    expect(clean.targets[0].path).toBe(box.path('données: a b'));
    expect(load(box, SAVED_AS[form](CLEAN))).toEqual(clean);
  });

  test('a legacy code page is harmless in a comment, and named in a value', () => {
    const box = sandbox();
    expect(load(box, Buffer.from('# café\nlisten: 1\n', 'latin1')).listen.port).toBe(1);
    expect(load(box, Buffer.from(CLEAN, 'latin1')).errors).toEqual([expect.stringMatching(/:2: .*not UTF-8/)]);
  });

  test('anchors, merges, other case and YAML 1.1 booleans', () => {
    const content = `x-base: &base { targets: data, run_at_start: yes, fio: { profile: Read-Latency } }
targets: { data: { directory: d } }
tasks: { a: *base, b: { <<: *base, jitter: 1 Min } }`;
    expect(load(sandbox(), content).tasks).toMatchObject([{ run_at_start: true }, { run_at_start: true, jitter: 60 }]);
  });
});

test.each([
  ['size', `# ${'x'.repeat(2 << 20)}`, /larger than the limit of 1 MiB/],
  ['nesting', `a: ${'['.repeat(100_000)}`, /nests deeper/],
  ['block nesting', `${'- '.repeat(20_000)}a`, /nests deeper/],
  ['values', `a: [${'1,'.repeat(400_000)}]`, /more than the limit/],
  [
    'aliases',
    `x-0: &a0 [1]\n${Array.from({ length: 12 }, (_, n) => `x-${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`).join('\n')}`,
    /aliases expand past/,
  ],
  ['tasks', `tasks:\n${Array.from({ length: 1001 }, (_, n) => `  t${n}: {}`).join('\n')}`, /the limit is 1000/],
])('the limit on %s', (_name, content, message) => {
  expect(load(sandbox(), content).errors).toEqual([expect.stringMatching(message)]);
});

test('the shipped configs are valid', () => {
  const files = readdirSync('config')
    .filter((name) => name.endsWith('.yml'))
    .map((name) => `config/${name}`);
  for (const file of [...files, 'docker/kubernetes/config.yml']) {
    expect(loadConfig({ file })).toMatchObject({ notices: [], tasks: expect.arrayContaining([expect.anything()]) });
  }
});

test('durations, sizes and addresses', () => {
  expect(['90', '1.5m', '1h 30m', '2 Hours', '250ms', '50µs', '1w'].map(parseDuration)).toEqual([
    90, 90, 5400, 7200, 0.25, 5e-5, 604800,
  ]);
  expect(['1GiB', '1 g', '1Gi', '200MB', '1.5k', '4096', '1_024 bytes'].map(parseSize)).toEqual([
    2 ** 30,
    2 ** 30,
    2 ** 30,
    2e8,
    1536,
    4096,
    1024,
  ]);
  expect([':80', '[::1]:80', 80].map((value) => parseAddress(value).host)).toEqual(['', '::1', '127.0.0.1']);
});

test('any text is a finite amount or a clear refusal', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0123456789 .,-_ehmsdkGiB') });
  fc.assert(
    fc.property(text, fc.constantFrom(parseDuration, parseSize), (typed, parse) => {
      try {
        return parse(typed) >= 0 && Number.isFinite(parse(typed));
      } catch (error) {
        return /is not a (duration|size)/.test(error.message);
      }
    }),
  );
});

test('any value under any key is accepted, or refused with a place', () => {
  const box = sandbox();
  const keys = fc.constantFrom(
    'fio',
    'load',
    'trace',
    'targets',
    'schedule',
    'guards',
    'until',
    'expect',
    'abort_if',
    'timezone',
  );
  fc.assert(
    fc.property(fc.dictionary(keys, fc.jsonValue({ maxDepth: 2 })), (probe) =>
      (load(box, { tasks: { probe } }).errors ?? []).every((line) => /^config\.yml:\d+: |^and more/.test(line)),
    ),
  );
});
