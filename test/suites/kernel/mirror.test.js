// A mirror whose one half has been slow from the start, under LVM and a mounted filesystem.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseMetrics } from '../../rigs/agent.js';
import { runInGuest } from '../../rigs/guest.js';
import { sandbox } from '../../rigs/unit.js';

const CONFIG = {
  state_dir: '/run/state',
  targets: { quick: { device: '/dev/quick' }, slow: { device: '/dev/slow' } },
  tasks: { probe: { targets: ['quick', 'slow'], fio: { profile: 'read-latency' } } },
};

const SCRIPT = `
/busybox ip link set lo up
/busybox mount -t configfs none /sys/kernel/config
disk() {
  mkdir /sys/kernel/config/nullb/$1
  for setting in size=128 memory_backed=1 irqmode=2 completion_nsec=$2 power=1; do
    echo \${setting#*=} > /sys/kernel/config/nullb/$1/\${setting%=*}
  done
}
disk quick 1000000
disk slow 25000000
mdadm --create /dev/md0 --run --assume-clean --level=1 --raid-devices=2 --bitmap=none /dev/quick /dev/slow
export DM_DISABLE_UDEV=1
vgcreate group /dev/md0 && lvcreate -y -n data -L 64M group
mkfs.ext4 -q /dev/group/data && mkdir -p /srv && /busybox mount /dev/mapper/group-data /srv
fio --name=writer --filename=/srv/file --size=4M --rw=randwrite --direct=1 --time_based --runtime=1h --rate_iops=30 &
diskprobe serve --config config.yml > log &
for n in $(seq 100); do
  /busybox wget -qO metrics http://127.0.0.1:10095/metrics
  grep -q '^diskprobe_latency_regression{.* 1$' metrics && break
  sleep 3
done
`;

test('the slow half is named, with its array, its volume and its mount', { timeout: 900_000 }, async () => {
  const box = sandbox();
  box.write('share/config.yml', CONFIG);
  const shown = await runInGuest(box, SCRIPT, { cpus: 1 });
  const metrics = parseMetrics(readFileSync(box.path('share/metrics'), 'utf8'));

  const sick = metrics.all('latency_regression').filter(({ value }) => value === 1);
  expect(
    sick.map(({ labels }) => labels.device),
    shown,
  ).toEqual(['slow']);
  const uses = metrics.all('disk_use_info', { device: 'slow' }).map(({ labels }) => `${labels.kind} ${labels.name}`);
  expect(uses.sort()).toEqual(['lvm group/data', 'md md0', 'mount /srv']);
  expect(metrics.value('disk_redundancy', { device: 'slow' })).toBe(1);
});
