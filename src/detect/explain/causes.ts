// What has changed about a slow disk since it was well, or stands out by itself.

import type { Cause } from '../../model/judgement.ts';
import type { DiskSnapshot, DiskSnapshots } from '../../model/snapshot.ts';
import { DAY } from '../../schedule/calendar.ts';

/** Drives begin to throttle a little under their limit. */
const NEAR_LIMIT_CELSIUS = 3;
/** Monitoring tools send a few commands that a healthy disk refuses, and a healthy link corrects a few errors. */
const NOISE = { failed_commands: 20, link_errors: 100 };
/** smartd's checks of a healthy SATA disk count as about 96 failed commands a day. This leaves room for a second monitor. */
const POLLS_A_DAY = 200;
/** The bits of NVMe's critical warning, from the lowest. */
const NVME_WARNINGS = [
  'its spare blocks are running out',
  'its temperature is beyond its limits',
  'its media has become unreliable',
  'it has turned read-only',
  "its cache's power backup has failed",
];
/** The kernel logs several lines for one fault. The most telling first. */
const TELLING_LINES = [/Add\. Sense|medium error|\bUNC\b/i, /timeout|timing out|reset|abort/i, /error|fail/i, /./];

export interface FoundCause {
  cause: Cause;
  text: string;
}

type Rule = (now: DiskSnapshot, before: Partial<DiskSnapshot>) => string | undefined;
type Amount = {
  [K in keyof DiskSnapshot]-?: NonNullable<DiskSnapshot[K]> extends number ? K : never;
}[keyof DiskSnapshot];

function changed(key: 'kernel' | 'firmware' | 'scheduler' | 'write_cache', name: string): Rule {
  return (now, before) => {
    const differs = now[key] !== undefined && before[key] !== undefined && now[key] !== before[key];
    return differs ? `${name} changed from ${before[key]} to ${now[key]}` : undefined;
  };
}

function fell(key: Amount, name: string, unit = ''): Rule {
  return (now, before) => {
    const isLower = (now[key] ?? Infinity) < (before[key] ?? 0);
    return isLower ? `${name} fell from ${before[key]} to ${now[key]}${unit}` : undefined;
  };
}

function rose(key: Amount, name: string, noise = 0): Rule {
  return (now, before) => {
    const isHigher = (now[key] ?? 0) > (before[key] ?? Infinity) + noise;
    return isHigher ? `${name} rose from ${before[key]} to ${now[key]}` : undefined;
  };
}

/** A limit of 0 means that it is not known. */
const isHot: Rule = ({ celsius = 0, celsius_limit: limit = 0 }) =>
  limit > 0 && celsius >= limit - NEAR_LIMIT_CELSIUS
    ? `it is at ${celsius} °C, and its limit is ${limit} °C`
    : undefined;

const failsCommands: Rule = (now, before) => {
  const days = Math.max(0, now.at - (before.at ?? now.at)) / DAY;
  return rose('failed_commands', 'failed commands', NOISE.failed_commands + POLLS_A_DAY * days)(now, before);
};

const warnsOfItself: Rule = ({ nvme_warning: bits = 0 }) =>
  NVME_WARNINGS.filter((_text, bit) => bits & (1 << bit)).join(', and ') || undefined;

const wasLogged: Rule = ({ kernel_log: lines = [] }) => {
  const line = TELLING_LINES.map((pattern) => lines.findLast((text) => pattern.test(text))).find(Boolean);
  return line && `the kernel logged "${line}"`;
};

/** Choosing another scheduler sets this too. */
const hasFewerRequests: Rule = (now, before) =>
  now.scheduler === before.scheduler ? fell('nr_requests', 'nr_requests')(now, before) : undefined;

/** The likeliest first. */
const RULES: [Cause, Rule][] = [
  ['media_errors', rose('media_errors', 'media errors')],
  ['media_errors', rose('reallocated_sectors', 'reallocated sectors')],
  ['media_errors', rose('pending_sectors', 'pending sectors')],
  ['media_errors', rose('offline_uncorrectable', 'uncorrectable sectors')],
  ['media_errors', fell('percent_spare', 'its spare blocks', '%')],
  ['smart', warnsOfItself],
  ['smart', ({ smart_failed: failed }) => (failed ? "SMART's health check fails" : undefined)],
  ['smart', ({ percent_worn: worn = 0 }) => (worn >= 100 ? `it has used ${worn}% of its rated life` : undefined)],
  ['timeouts', rose('timeouts', 'command timeouts')],
  ['timeouts', rose('smart_timeouts', "the disk's own count of command timeouts")],
  ['io_errors', failsCommands],
  ['io_errors', rose('crc_errors', 'cable CRC errors')],
  ['io_errors', rose('link_errors', 'corrected PCIe errors', NOISE.link_errors)],
  ['temperature', isHot],
  ['temperature', rose('overheated_minutes', 'minutes over its temperature limit')],
  ['temperature', rose('heat_throttles', 'the times that it slowed down for heat')],
  ['link', fell('pcie_gigatransfers', 'its PCIe link', ' GT/s')],
  ['link', fell('pcie_lanes', 'its PCIe link', ' lanes')],
  ['link', fell('link_gigabits', 'its link', ' Gbit/s')],
  ['raid', ({ raid }) => raid],
  ['write_cache', changed('write_cache', 'its write cache')],
  ['scheduler', changed('scheduler', 'its scheduler')],
  ['queue_depth', fell('queue_depth', 'its queue depth')],
  ['queue_depth', hasFewerRequests],
  ['firmware', changed('firmware', 'its firmware')],
  ['kernel', changed('kernel', 'the kernel')],
  ['kernel_log', wasLogged],
];

export function findCauses(now: DiskSnapshots, before: DiskSnapshots = {}): FoundCause[] {
  const disks = Object.entries(now);
  const found: FoundCause[] = [];

  for (const [cause, rule] of RULES) {
    for (const [key, snapshot] of disks) {
      const text = rule(snapshot, before[key] ?? {});
      if (text) found.push({ cause, text: disks.length > 1 ? `on ${snapshot.device}, ${text}` : text });
    }
  }
  return found;
}
