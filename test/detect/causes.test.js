// Causes that no emulated device can stage, on a fixture /sys and on smartctl's and the kernel's formats.
import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { findCauses } from '../../src/detect/explain/causes.ts';
import { linesAbout, parseKernelRecord } from '../../src/host/kernel-log.ts';
import { readSmart } from '../../src/host/smart.ts';
import { takeSnapshots } from '../../src/host/snapshot.ts';
import { fc, sandbox } from '../rigs/unit.js';

const PCI = 'devices/pci0000:00/0000:00:1f.2';
const DISK = `${PCI}/ata3/host2/target2:0:0/2:0:0:0`;
const HEALTHY = {
  [`${PCI}/current_link_speed`]: '16.0 GT/s PCIe',
  [`${PCI}/current_link_width`]: '4',
  [`${PCI}/ata3/link3/ata_link/link3/sata_spd`]: '6.0 Gbps',
  [`${DISK}/rev`]: '0104',
  [`${DISK}/queue_depth`]: '32',
  [`${DISK}/iotmo_cnt`]: '0x0',
  [`${DISK}/ioerr_cnt`]: '0x2',
  [`${DISK}/hwmon/hwmon1/temp1_input`]: '41000',
  [`${DISK}/hwmon/hwmon1/temp1_max`]: '60000',
  'block/fixture0/queue/scheduler': '[none] mq-deadline',
};

async function causesOf(changes) {
  const box = sandbox();
  const request = { host: { sysfs: box.folder('sys') }, disks: [{ disk: { device: 'fixture0', id: 'A' } }] };
  const write = (files) => {
    for (const [path, text] of Object.entries(files)) box.write(`sys/${path}`, text);
  };

  write(HEALTHY);
  symlinkSync(box.path(`sys/${DISK}`), box.path('sys/block/fixture0/device'));
  const before = await takeSnapshots(request);
  write(changes);
  return findCauses(await takeSnapshots(request), before).map(({ cause, text }) => `${cause}: ${text}`);
}

test.each([
  [`${PCI}/current_link_speed`, '2.5 GT/s PCIe', 'link: its PCIe link fell from 16 to 2.5 GT/s'],
  [`${PCI}/current_link_width`, '1', 'link: its PCIe link fell from 4 to 1 lanes'],
  [`${PCI}/ata3/link3/ata_link/link3/sata_spd`, '1.5 Gbps', 'link: its link fell from 6 to 1.5 Gbit/s'],
  [`${DISK}/hwmon/hwmon1/temp1_input`, '61000', 'temperature: it is at 61 °C, and its limit is 60 °C'],
  [`${DISK}/rev`, '0105', 'firmware: its firmware changed from 0104 to 0105'],
  [`${DISK}/queue_depth`, '1', 'queue_depth: its queue depth fell from 32 to 1'],
  [`${DISK}/iotmo_cnt`, '0xe', 'timeouts: command timeouts rose from 0 to 14'],
])('%s at %s is a cause', async (path, text, cause) => {
  expect(await causesOf({ [path]: text })).toEqual([cause]);
});

test('a few degrees and a few refused commands are none', async () => {
  expect(await causesOf({ [`${DISK}/hwmon/hwmon1/temp1_input`]: '49000', [`${DISK}/ioerr_cnt`]: '0x6' })).toEqual([]);
});

test("smartd's checks over days are none, and as many failed commands within an hour are", () => {
  const after = (hours) =>
    findCauses({ A: { at: hours * 3_600_000, failed_commands: 192 } }, { A: { at: 0, failed_commands: 0 } });
  expect([after(48), after(1)]).toEqual([[], [{ cause: 'io_errors', text: 'failed commands rose from 0 to 192' }]]);
});

test('a suspended disk is asked nothing', async () => {
  expect(await causesOf({ [`${DISK}/power/runtime_status`]: 'suspended', [`${DISK}/queue_depth`]: '1' })).toEqual([]);
});

describe('SMART', () => {
  const ata = (value, id = 5) => ({ ata_smart_attributes: { table: [{ id, raw: { value } }] } });
  const nvme = (log) => ({ nvme_smart_health_information_log: { critical_warning: 0, ...log } });

  test.each([
    [nvme({ media_errors: 0 }), nvme({ media_errors: 14 }), 'media errors rose from 0 to 14'],
    [nvme({ available_spare: 100 }), nvme({ available_spare: 60 }), 'its spare blocks fell from 100 to 60%'],
    [nvme(), nvme({ critical_warning: 4 }), 'its media has become unreliable'],
    [
      nvme(),
      { ...nvme(), smartctl: { output: ['Thermal Temp. 1 Transition Count:   3'] } },
      'the times that it slowed down for heat rose from 0 to 3',
    ],
    [ata(0, 188), ata(0x1_0001_0003, 188), "the disk's own count of command timeouts rose from 0 to 3"],
    [ata(0, 198), ata(8, 198), 'uncorrectable sectors rose from 0 to 8'],
    [ata(8), ata(120), 'reallocated sectors rose from 8 to 120'],
    [{}, { smart_status: { passed: false } }, "SMART's health check fails"],
  ])('is compared (%#)', (before, now, text) => {
    expect(findCauses({ A: readSmart(now) }, { A: readSmart(before) })).toMatchObject([{ text }]);
  });

  test('with a temperature limit of 0 has none', () => {
    expect(findCauses({ A: readSmart({ temperature: { current: 35, drive_trip: 0 } }) })).toEqual([]);
    expect(findCauses({ A: { celsius: 35, celsius_limit: 0 } })).toEqual([]);
  });

  test('of any shape gives only numbers and flags', () => {
    const shapes = fc.record({
      ata_smart_attributes: fc.record({ table: fc.jsonValue() }),
      temperature: fc.jsonValue(),
    });
    fc.assert(
      fc.property(fc.oneof(fc.jsonValue(), shapes), (json) =>
        Object.values(readSmart(json)).every((value) => ['number', 'boolean'].includes(typeof value)),
      ),
    );
  });
});

describe("the kernel's log", () => {
  test("gives the disk's own recent warnings", () => {
    const records = [
      '3,1,1000000,-;sda: too old',
      '3,2,9000000,-;I/O error, dev sdaa, sector 8',
      '6,3,9000000,-;sd 2:0:0:0: [sda] Attached',
      '11,4,9000000,-;a program says sda is bad',
      '3,5,9000000,-;ata31.00: failed command',
      '3,6,9000000,-;ata3.00: failed command\n SUBSYSTEM=scsi',
      '4,7,9000000,c;critical medium error, dev sda, sector 8',
    ];
    expect(
      linesAbout(
        records.flatMap((record) => parseKernelRecord(record) ?? []),
        ['sda', 'ata3'],
        5,
      ),
    ).toEqual(['ata3.00: failed command', 'critical medium error, dev sda, sector 8']);
  });

  test('is quoted by the line that says most, though that is only information', () => {
    const records = [
      '6,1,9000000,-;sd 2:0:0:0: [sda] tag#3 FAILED Result: hostbyte=DID_OK driverbyte=DRIVER_OK cmd_age=2s',
      '6,2,9000000,-;sd 2:0:0:0: [sda] tag#3 Add. Sense: Unrecovered read error',
      '4,3,9000000,-;sda: something else',
    ];
    const kernel_log = linesAbout(records.map(parseKernelRecord), ['sda'], 0);
    expect(findCauses({ A: { kernel_log } })[0].text).toContain('Unrecovered read error');
  });

  test('finds a disk by any name', () => {
    fc.assert(
      fc.property(fc.string({ minLength: 1 }), (name) => {
        const line = parseKernelRecord(`3,1,1,-;on ${name} now`);
        return linesAbout([line], [name], 0).length === 1;
      }),
    );
  });
});
