// Runs in the guest: prints a snapshot of the disks that are named, with the last hour of the kernel's log.
import { takeSnapshots } from '../../../src/host/snapshot.ts';

const disks = process.argv
  .slice(2)
  .map((device) => ({ disk: { device, id: device }, logSince: Date.now() - 3_600_000 }));
console.log(JSON.stringify(await takeSnapshots({ host: { sysfs: '/sys' }, disks })));
process.exit();
