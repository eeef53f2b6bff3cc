// Each alert under `promtool test rules`, once where it must fire and once where it must not.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ALERTS } from '../../src/alerts/alerts.ts';
import { RECORDING_GROUPS } from '../../src/alerts/recording-rules.ts';
import { RULE_FILES } from '../rigs/prometheus.js';
import { execute } from '../rigs/sandbox.js';
import { sandbox } from '../rigs/unit.js';

const PROBE = 'task="t",target="d",device="sda"';
/** A value for each minute of three hours. */
const series = (name, labels, values, instance = 'a') => ({
  series: `${name === 'up' ? '' : 'diskprobe_'}${name}{cluster="east",job="nodes",instance="${instance}",${labels}}`,
  values: typeof values === 'number' ? `${values}x180` : values,
});
const median = (labels, values, instance) =>
  series('fio_latency_percentile_seconds', `${labels},fio_job="j",op="read",percentile="50"`, values, instance);

/** `count` disks of one model at 100, but for the first. They share a host, or each have their own. */
function peers(
  scope,
  count,
  first,
  { more = '', successes = '0+60x180', wwnOf = () => '', model = 'M', other = () => 100 } = {},
) {
  return Array.from({ length: count }, (_, n) => {
    const instance = scope === 'Host' ? 'a' : `h${n}`;
    const labels = `task="t",target="d",device="sd${n}"`;
    return [
      median(labels + more, n === 0 ? first : other(n), instance),
      series('disk_info', `device="sd${n}",model="${model}",wwn="${wwnOf(n)}"`, 1, instance),
      series('last_success_timestamp_seconds', labels, successes, instance),
    ];
  }).flat();
}

const outcome = (name) => ({
  fires: [
    [series('runs_total', `${PROBE},outcome="${name}"`, '0x140 1x40')],
    [series('last_run_failed', `${PROBE},outcome="${name}"`, 1)],
  ],
  quiet: [
    [
      series('runs_total', `${PROBE},outcome="${name}"`, '0x10 1x170'),
      series('last_run_failed', `${PROBE},outcome="aborted"`, 1),
    ],
  ],
});
const gauge = (name, bad, labels = PROBE) => ({
  fires: [[series(name, labels, bad)]],
  quiet: [[series(name, labels, 1 - bad)], [series(name, labels, `${bad}x100 ${1 - bad}x80`)]],
});
const sync = (labels, value) => [series('fio_latency_percentile_seconds', `${PROBE},op="sync",${labels}`, value)];
const soak = (reason) => [
  series('soak_active', PROBE, 0),
  series('last_run_failed', `${PROBE},outcome="aborted",reason="${reason}"`, 1),
];
const overdue = series('success_deadline_timestamp_seconds', PROBE, 600);

const mildly = [series('latency_regression', PROBE, 1), series('regression_mild', PROBE, 1)];

/** Four disks of one model whose traffic is alike, but for the first one's. */
const traffic = (first) =>
  [0, 1, 2, 3].flatMap((n) => {
    const figures = { latency_seconds: 100, bytes_per_second: 100, request_bytes: 100, ...(n === 0 && first) };
    const labels = `task="t",target="d",device="sd${n}",op="write"`;
    const own = Object.entries(figures).map(([name, value]) => series(`traffic_${name}`, labels, value));
    return [...own, series('disk_info', `device="sd${n}",model="M"`, 1)];
  });

const ofPeer = (name, n, value, more = '') =>
  series(name, `task="t",target="d",device="sd${n}",fio_job="j",op="read"${more}`, value);
const surveyed = (...values) => values.map((value, n) => ofPeer('fio_surveyed_median_seconds', n, value));

const VAGUE_MODELS = [
  'Amazon Elastic Block Store',
  'PersistentDisk',
  'nvme_card-pd',
  'Virtual Disk',
  'MSFT NVMe Accelerator v1.0',
  'PERC H730P Mini',
  'LOGICAL VOLUME',
  'MR9361-8i',
  'MR416i-p Gen10+',
  '2145',
];
/** Healthy disks from 70 to 130. */
const unlike = { other: (n) => 70 + 6 * (n - 1) };
/** Another cluster has a well disk under the same names. */
const inTheWest = (all) => all.map(({ series, values }) => ({ series: series.replace('east', 'west'), values }));

const inClass = (...names) =>
  names.map((name, n) => series('disk_class_info', `device="sd${n}",disk_class="${name}"`, 1));

/** Disks with these WWNs, each worth a page. */
const paging = (...wwns) =>
  wwns.flatMap((wwn, n) => [
    series('disk_info', `device="sd${n}",wwn="${wwn}"`, 1),
    ...['read', 'write'].map((op) => series('latency_regression', `task="t",target="d",device="sd${n}",op="${op}"`, 1)),
  ]);

const CASES = {
  DiskprobeManyDisksSlow: {
    fires: [paging('a', 'b', 'c'), paging('', '', '')],
    quiet: [
      paging('a', 'b'),
      paging('a', 'a', 'b', 'b'),
      [...paging('a', 'b', 'c'), series('regression_mild', 'task="t",target="d",device="sd0"', 1)],
    ],
  },
  DiskprobeLatencyRegression: {
    ...gauge('latency_regression', 1),
    quiet: [...gauge('latency_regression', 1).quiet, mildly],
  },
  DiskprobeMildLatencyRegression: {
    fires: [mildly],
    quiet: [[series('latency_regression', PROBE, 1)], [...mildly, series('soak_regression', PROBE, 1)]],
  },
  DiskprobeOverloaded: {
    fires: [[series('disk_state', 'device="sda",state="overloaded"', 1)]],
    quiet: [[series('disk_state', 'device="sda",state="well"', 1)]],
  },
  DiskprobeUnreadableSpots: {
    fires: [[series('scan_bad_spots', `${PROBE},kind="unreadable"`, 1)]],
    quiet: [
      [series('scan_bad_spots', `${PROBE},kind="unreadable"`, 0), series('scan_bad_spots', `${PROBE},kind="slow"`, 1)],
    ],
  },
  DiskprobeSlowSpots: {
    fires: [[series('scan_bad_spots', `${PROBE},kind="slow"`, 2)]],
    quiet: [[series('scan_bad_spots', `${PROBE},kind="slow"`, 0)]],
  },
  DiskprobeNotJudged: {
    fires: [[series('unjudged_seconds', PROBE, 11_000)]],
    quiet: [[series('unjudged_seconds', PROBE, 11_000), series('task_paused', 'task="t"', 1)]],
  },
  DiskprobeTrafficSlowerThanPeers: {
    fires: [traffic({ latency_seconds: 120 }), traffic({ latency_seconds: 500, bytes_per_second: 40 })],
    quiet: [
      traffic({}),
      traffic({ latency_seconds: 200, bytes_per_second: 200 }),
      traffic({ latency_seconds: 200, request_bytes: 400 }),
    ],
  },
  DiskprobeMuchSlowerThanHostPeers: {
    fires: [
      peers('Host', 12, 1000, unlike),
      [...peers('Host', 4, 400, { model: VAGUE_MODELS[0] }), ...inClass('gp3', 'gp3', 'gp3', 'gp3')],
      [...peers('Host', 4, 400), ...inTheWest(peers('Host', 4, 100))],
      peers('Host', 4, '100x135 400x45'),
      [...peers('Host', 4, 100), ...surveyed(4000, 1000, 1000, 1000)],
    ],
    quiet: [
      // The first is full, the others mostly empty or wholly so; or it has a heavy neighbour.
      [...peers('Host', 4, 400), ...surveyed(400, 400, 400, 400)],
      [
        ...peers('Host', 4, 400),
        ...[1, 2, 3].map((n) => ofPeer('fio_surveyed_median_seconds', n, 100, ',empty="true"')),
      ],
      [...peers('Host', 4, 400), ofPeer('latency_baseline_seconds', 0, 100)],
      peers('Host', 3, 400),
      [...peers('Host', 5, 400), ...inClass('st1', 'gp3', 'gp3', 'gp3', 'gp3')],
      ...VAGUE_MODELS.map((model) => peers('Host', 4, 1000, { model })),
      // Four paths to two disks.
      peers('Host', 4, 400, { wwnOf: (n) => `naa.${n % 2}` }),
      peers('Host', 4, 400, { more: ',under_load="true"' }),
      peers('Host', 4, 400, { successes: 5 }),
      [...peers('Host', 4, 400), series('fio_missed_disk', 'task="t",target="d",device="sd1"', 1)],
    ],
  },
  DiskprobeSlowerThanHostPeers: {
    fires: [peers('Host', 4, 120)],
    quiet: [
      peers('Host', 4, '100x90 120x90'),
      peers('Host', 4, 105),
      peers('Host', 12, 135, unlike),
      peers('Host', 40, 150, { other: (n) => (n < 16 ? 150 : 100) }),
    ],
  },
  DiskprobeMuchSlowerThanFleetPeers: {
    fires: [peers('Fleet', 10, '100x135 600x45')],
    quiet: [peers('Fleet', 9, 600), peers('Fleet', 10, 600, { model: VAGUE_MODELS[0] })],
  },
  DiskprobeSlowerThanFleetPeers: { fires: [peers('Fleet', 10, 350)], quiet: [peers('Fleet', 10, 250)] },
  DiskprobeIOErrors: {
    fires: [...outcome('io_error').fires, [series('io_errors_total', 'device="sda"', '0+1x180')]],
    quiet: [...outcome('io_error').quiet, [series('io_errors_total', 'device="sda"', '0 3x180')]],
  },
  DiskprobeCorruption: outcome('corrupt'),
  DiskprobeTargetStuck: gauge('target_stuck', 1),
  DiskprobeDiskGone: gauge('target_present', 0),
  DiskprobeProbeStale: {
    fires: [[overdue]],
    // In a blackout or a soak, each skip moves the deadline on.
    quiet: [
      [series('success_deadline_timestamp_seconds', PROBE, '400+60x180')],
      [overdue, series('target_stuck', 'target="d",device="sda"', 1)],
    ],
  },
  DiskprobeSteadystateNotAttained: {
    ...gauge('fio_steadystate_attained', 0),
    quiet: [[series('fio_steadystate_attained', `${PROBE},under_load="true"`, 0)]],
  },
  DiskprobeSyncLatencyHigh: {
    fires: [sync('percentile="99"', 0.02), sync('percentile="50"', 0.2)],
    quiet: [
      sync('percentile="99"', 0.009),
      sync('percentile="99.9"', 0.02),
      sync('percentile="99",under_load="true"', 0.02),
    ],
  },
  DiskprobeSoakFailed: {
    fires: [[series('expect_passed', PROBE, 0)], soak('p99')],
    quiet: [[series('expect_passed', PROBE, 1)], soak('blackout')],
  },
  DiskprobeSoakRegression: gauge('soak_regression', 1),
  DiskprobeReloadFailed: gauge('config_last_reload_successful', 0, ''),
  DiskprobeStateUnusable: gauge('state_healthy', 0, ''),
  DiskprobeAgentDown: {
    fires: [[series('up', '', '1x60 0x120'), series('build_info', '', '1x60')]],
    quiet: [[series('up', '', 0)], [series('up', '', 1), series('build_info', '', 1)]],
  },
};

/** The shipped rules that this alert needs, since evaluating the others would take most of the time. */
function rulesFor(box, name) {
  const needed = [ALERTS.find((alert) => alert.name === name).expr];
  const recordings = RECORDING_GROUPS.flatMap(({ rules }) => rules).toReversed();
  for (const { record, expr } of recordings) if (needed.join().includes(record)) needed.push(expr);

  return RULE_FILES.map((path, index) => {
    const { groups } = parse(readFileSync(path, 'utf8'));
    for (const group of groups)
      group.rules = group.rules.filter(({ record, alert }) => needed.join().includes(record) || alert === name);
    return box.write(`rules-${index}.yml`, { groups });
  });
}

test.each(ALERTS.map(({ name }) => name))('%s', async (name) => {
  const check = (firing) => (input_series) => ({
    interval: '1m',
    input_series,
    promql_expr_test: [
      {
        expr: `count by (cluster) (ALERTS{alertname="${name}",alertstate="firing"})`,
        eval_time: '150m',
        exp_samples: firing ? [{ labels: '{cluster="east"}', value: 1 }] : [],
      },
    ],
  });
  const { fires, quiet } = CASES[name];
  const box = sandbox();
  const file = box.write('rules.test.yml', {
    rule_files: rulesFor(box, name),
    evaluation_interval: '2m',
    tests: [...fires.map(check(true)), ...quiet.map(check(false))],
  });
  const { code, stdout, stderr } = await execute('promtool', ['test', 'rules', file]);
  expect(code, stdout + stderr).toBe(0);
});

const SENTENCE = '4% of reads take 30× as long, in the device; media errors rose from 0 to 14';

test.each([
  [[series('disk_info', 'device="sda",serial=""', 1)], 'see the status page'],
  [
    [
      series('regression_summary_info', `${PROBE},summary="${SENTENCE}"`, 1),
      series('disk_info', 'device="sda",serial="S4EW"', 1),
      ...inTheWest([series('disk_info', 'device="sda",serial="OTHER"', 1)]),
      series('disk_slot_info', 'device="sda",slot="Slot 07"', 1),
    ],
    `${SENTENCE}. Serial: S4EW. Slot: Slot 07`,
  ],
])("a regression's alert names its symptom, its cause and the disk to pull (%#)", async (causes, named) => {
  const alert = ALERTS[0];
  const exp_alerts = [
    {
      exp_labels: {
        severity: 'critical',
        cluster: 'east',
        job: 'nodes',
        instance: 'a',
        task: 't',
        target: 'd',
        device: 'sda',
        op: 'read',
      },
      exp_annotations: {
        summary: 'sda on a has turned slow',
        description: `${/else \}\}(.*)\{\{/.exec(alert.description)[1]} Symptoms: tail. In short: ${named}.`,
        runbook: 'docs/runbook.md#diskprobelatencyregression',
        runbook_url: 'http://a/runbook#diskprobelatencyregression',
        dashboard_url: 'http://localhost:3000/d/diskprobe-disk?var-instance=a&var-device=sda',
        episode_url: 'http://a/disks/sda/episode',
      },
    },
  ];
  const input_series = [
    series('latency_regression', `${PROBE},op="read"`, 1),
    series('regression_symptom', `${PROBE},symptom="tail"`, 1),
    ...causes,
  ];
  const tests = [
    { interval: '1m', input_series, alert_rule_test: [{ eval_time: '2m', alertname: alert.name, exp_alerts }] },
  ];
  const { code, stdout, stderr } = await execute('promtool', [
    'test',
    'rules',
    sandbox().write('test.yml', { rule_files: RULE_FILES, tests }),
  ]);
  expect(code, stdout + stderr).toBe(0);
});
