// A Debian server in QEMU, under real systemd, with no Node and no network. Its disks are emulated.
import { cpSync, existsSync, readdirSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { fingerprint } from '../../src/util/data.ts';
import { bootstrapDebian } from './debian.js';
import { addModules, boot, MOUNT_9P, unpackKernel } from './guest.js';
import { ROOT, sh } from './sandbox.js';

const PACKAGES = [
  'systemd-sysv',
  'udev',
  'kmod',
  'procps',
  'e2fsprogs',
  'curl',
  'fio',
  'mdadm',
  'multipath-tools',
  'smartmontools',
  'bcache-tools',
  'rpm',
];
const BOOT_MODULES = ['virtio_pci', 'virtio_blk', 'crc32c_generic', 'ext4', '9pnet_virtio', '9p'];
const IDLE_UNITS = ['smartmontools', 'multipathd', 'mdmonitor', 'fio', 'serial-getty@ttyS0'];

const INIT = (modules) => `#!/busybox sh
/busybox mount -t devtmpfs dev /dev
${modules}
/busybox mount -t ext4 /dev/vda /root
/busybox mkdir /root/share
${MOUNT_9P} share /root/share
/busybox cp /root/share/scenario.service /root/etc/systemd/system/
exec /busybox switch_root /root /sbin/init --unit=scenario.service
`;

const SCENARIO_UNIT = `[Unit]
Wants=multi-user.target
After=multi-user.target
SuccessAction=poweroff-force
FailureAction=poweroff-force
[Service]
WorkingDirectory=/share
ExecStart=/bin/bash -c 'bash -x scenario.sh > transcript 2>&1; sync'
`;

/** It is built once, and kept. */
export function systemImage() {
  const image = join(ROOT, `.cache/server-${fingerprint(PACKAGES)}.img`);
  if (existsSync(image)) return image;

  const root = `${image}.root`;
  rmSync(root, { recursive: true, force: true });
  bootstrapDebian(root, PACKAGES);
  const kernel = unpackKernel();
  const modules = [join(kernel, 'lib/modules'), join(kernel, 'usr/lib/modules')].find(existsSync);
  cpSync(modules, join(root, 'usr/lib/modules'), { recursive: true });
  sh('chroot', root, 'depmod', readdirSync(modules)[0]);
  sh('chroot', root, 'systemctl', 'mask', ...IDLE_UNITS.map((name) => `${name}.service`), 'multipathd.socket');

  sh('mkfs.ext4', '-q', '-F', '-d', root, `${image}.partial`, '3G');
  rmSync(root, { recursive: true });
  renameSync(`${image}.partial`, image);
  return image;
}

/** QEMU's arguments for the disks. Each is known in the guest by its serial. */
function emulatedDisks(box) {
  const drive = (id, file = id) => {
    truncateSync(box.write(`disks/${file}`, ''), 256 << 20);
    return ['-drive', `if=none,id=${id},format=raw,file.locking=off,file=${box.path(`disks/${file}`)}`];
  };
  const device = (text) => ['-device', text];
  const scsi = (id, more, file) => [...drive(id, file), ...device(`scsi-hd,drive=${id},${more}`)];

  return [
    ...[...drive('worn'), ...device('nvme,drive=worn,serial=WORN,smart_critical_warning=4')],
    ...device('nvme-subsys,id=dual,nqn=dual'),
    ...device('nvme,id=port0,serial=DUAL,subsys=dual'),
    ...device('nvme,id=port1,serial=DUAL,subsys=dual'),
    ...[...drive('dualns'), ...device('nvme-ns,drive=dualns,bus=port0,nsid=1,shared=on')],
    ...[...device('virtio-scsi-pci,id=hba0'), ...device('virtio-scsi-pci,id=hba1')],
    ...['RAID0', 'RAID1', 'SPARE', 'DATA'].flatMap((serial) => scsi(serial, `bus=hba0.0,serial=${serial}`)),
    ...scsi('VOLUME', 'bus=hba0.0,serial=VOLUME,vendor=DELL,product=PERC H730P'),
    ...[0, 1].flatMap((hba) => scsi(`path${hba}`, `bus=hba${hba}.0,serial=LUN,wwn=0x5000c500a1b2c3d4`, 'lun')),
  ];
}

/** Runs the sandbox's share/scenario.sh once the guest is up. Resolves to what the console showed. */
export function runOnServer(box) {
  const kernel = unpackKernel();
  const system = ['-drive', `if=virtio,format=raw,snapshot=on,file=${systemImage()}`];
  box.write('share/scenario.service', SCENARIO_UNIT);
  for (const folder of ['dev', 'root']) box.folder(`initramfs/${folder}`);
  return boot(box, kernel, INIT(addModules(box, kernel, BOOT_MODULES)), [...system, ...emulatedDisks(box)]);
}
