// A disk's SMART data, from smartctl or as diskprobe-smart.service left it.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { DiskSnapshot } from '../model/snapshot.ts';
import type { Disk } from '../model/target.ts';
import { entriesOf, parseJson, sum } from '../util/data.ts';
import { absent } from '../util/errors.ts';
import { readAttribute } from '../util/text.ts';
import { within } from '../util/time.ts';
import { launch, which } from './launch.ts';
import { deviceNode, listFolder } from './sysfs.ts';

const SMART_FOLDER = '/run/diskprobe-smart';
/** Two turns of diskprobe-smart.timer, and a little. */
const LEFT_GOOD_SECONDS = 65 * 60;
const ANSWER_SECONDS = 15;
const ATA = { reallocated: 5, uncorrectable: 187, timeouts: 188, pending: 197, offline: 198, crc: 199 };
/** Some makers pack three 16-bit counts into the timeouts' raw value. The lowest is the total. */
const LOWEST_COUNT = 2 ** 16;
const THROTTLES = /^Thermal Temp\. [12] Transition Count: +(\d+)/gm;
/** Most controllers' volumes get no error, but only such a line. */
const NO_SMART = /^.*(lacks SMART capability|Read Device Identity failed).*/m;
const SATA_UNITS_PER_GIGABIT = 10;

/** The value at a path in JSON of any shape. */
function dig(json: unknown, path: string): unknown {
  return path.split('.').reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], json);
}

function numberAt(json: unknown, path: string): number | undefined {
  const value = dig(json, path);
  return typeof value === 'number' ? value : undefined;
}

function listAt(json: unknown, path: string): unknown[] {
  const value = dig(json, path);
  return Array.isArray(value) ? value : [];
}

export function readSmart(json: unknown): Partial<DiskSnapshot> {
  const number = (path: string) => numberAt(json, path);
  const nvme = (name: string) => number(`nvme_smart_health_information_log.${name}`);
  const table = listAt(json, 'ata_smart_attributes.table');
  const ata = (id: number) =>
    numberAt(
      table.find((row) => dig(row, 'id') === id),
      'raw.value',
    );

  const passed = dig(json, 'smart_status.passed');
  const sataUnits = number('interface_speed.current.units_per_second');
  const timeouts = ata(ATA.timeouts);
  const isNvme = nvme('critical_warning') !== undefined;
  const said = listAt(json, 'smartctl.output').join('\n');
  // Up to 7.5, smartctl has these only in its text, and leaves them out while they are 0.
  const throttles = sum([...said.matchAll(THROTTLES)].map(([, count]) => Number(count)));
  const found = {
    // A RAID volume that has none gives 0.
    celsius: number('temperature.current') || undefined,
    celsius_limit: number('temperature.op_limit_max') || number('temperature.drive_trip') || undefined,
    link_gigabits: sataUnits && sataUnits / SATA_UNITS_PER_GIGABIT,
    media_errors:
      nvme('media_errors') ?? ata(ATA.uncorrectable) ?? number('scsi_error_counter_log.read.total_uncorrected_errors'),
    reallocated_sectors: ata(ATA.reallocated) ?? number('scsi_grown_defect_list'),
    pending_sectors: ata(ATA.pending),
    offline_uncorrectable: ata(ATA.offline),
    smart_timeouts: timeouts && timeouts % LOWEST_COUNT,
    percent_spare: nvme('available_spare'),
    nvme_warning: nvme('critical_warning'),
    heat_throttles: isNvme ? throttles : undefined,
    crc_errors: ata(ATA.crc),
    overheated_minutes: nvme('warning_temp_time'),
    percent_worn: nvme('percentage_used'),
    smart_failed: typeof passed === 'boolean' ? !passed : undefined,
  };
  const figures = entriesOf(found);
  if (figures.length > 0) return Object.fromEntries(figures);

  const error = listAt(json, 'smartctl.messages').find((message) => dig(message, 'severity') === 'error');
  const refusal = error ? String(dig(error, 'string')) : NO_SMART.exec(said)?.[0].replace(/\s+/g, ' ');
  return refusal ? { smart_refusal: refusal } : {};
}

export const findSmartctl = (): string | undefined => which('smartctl') ?? which('/usr/sbin/smartctl');

async function runSmartctl(device: string): Promise<unknown> {
  const smartctl = findSmartctl();
  if (!smartctl) return undefined;

  // "-n standby" leaves a disk that has spun down alone.
  const reports = ['-i', '-H', '-A', '-l', 'error', '-l', 'scttempsts'];
  const program = launch(smartctl, ['--json=o', '-n', 'standby', ...reports, deviceNode(device)], {
    orphanSignal: 'KILL',
  });
  const said = await within(ANSWER_SECONDS, text(program.stdout)).catch(absent);
  program.stop();
  return parseJson(said ?? '');
}

const writtenSecondsOf = (file: string) => (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0) / 1000;
const isFresh = (seconds: number) => Date.now() / 1000 - seconds <= LEFT_GOOD_SECONDS;

/** Its files stay when it is turned off. */
export const isSmartUnitOn = (folder = SMART_FOLDER): boolean =>
  listFolder(folder).some((name) => isFresh(writtenSecondsOf(join(folder, name))));

/** What the second unit left, unless it is old or of a disk that had this name before. */
export function readLeftSmart({ device, serial }: Disk, folder = SMART_FOLDER): Partial<DiskSnapshot> {
  const file = join(folder, `${device}.json`);
  const json = parseJson(readAttribute(file));
  if (!json) return {};

  const named = dig(json, 'serial_number');
  const isOthers = typeof named === 'string' && Boolean(serial) && !serial.includes(named);
  // Before 7.3, as on RHEL 8, smartctl gives no time with a refusal.
  const readAt = numberAt(json, 'local_time.time_t') ?? writtenSecondsOf(file);
  return isOthers || !isFresh(readAt) ? {} : readSmart(json);
}

export const askSmart = async (device: string): Promise<Partial<DiskSnapshot>> => readSmart(await runSmartctl(device));
