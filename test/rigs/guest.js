// Boots Debian's kernel in QEMU, where blktrace works whatever the host's lockdown. The guest has
// no network, sees the host's /usr read-only, and shares one folder.
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { execute, ROOT, sh } from './sandbox.js';

const MODULES = ['virtio_pci', '9pnet_virtio', '9p', 'null_blk', 'dm-delay', 'raid1', 'crc32c_generic', 'ext4'];
export const MOUNT_9P = '/busybox mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000';
const PARAMETERS = { null_blk: 'nr_devices=2 gb=1 irqmode=2 completion_nsec=20000000 memory_backed=0' };
/** Without random addresses, QEMU translates a program once, and not at each start. */
const QUICK_TO_EMULATE = 'mitigations=off norandmaps init_on_alloc=0';

/** `root` has its programs. The first runs this machine's own. */
const AMD64 = { root: '/', emulator: ['qemu-system-x86_64', '-cpu', 'qemu64'], console: 'ttyS0' };
export const arm64Guest = (root) => ({
  root,
  kernel: root,
  emulator: ['qemu-system-aarch64', '-machine', 'virt', '-cpu', 'cortex-a57'],
  console: 'ttyAMA0',
});

/** The kernel package is unpacked, not installed, so the host's boot files stay as they are. */
export function unpackKernel() {
  const cache = join(ROOT, '.cache/kernel');
  if (existsSync(join(cache, 'root'))) return join(cache, 'root');
  rmSync(cache, { recursive: true, force: true });
  mkdirSync(cache, { recursive: true });
  sh('apt-get', 'update', '-qq');
  const name = /Depends: (linux-image-\S+)/.exec(sh('apt-cache', 'depends', 'linux-image-amd64'))[1];
  execFileSync('apt-get', ['download', name], { cwd: cache, stdio: 'pipe' });
  const file = join(cache, readdirSync(cache)[0]);
  sh('dpkg-deb', '-x', file, join(cache, 'partial'));
  rmSync(file);
  renameSync(join(cache, 'partial'), join(cache, 'root'));
  return join(cache, 'root');
}

/** Copies the modules and what they need, and returns the commands that load them in order. */
export function addModules(box, kernel, modules) {
  const nameOf = (path) =>
    basename(path)
      .replace(/\.ko.*/, '')
      .replaceAll('-', '_');
  const files = new Map(
    readdirSync(kernel, { recursive: true })
      .filter((path) => /\.ko(\.xz)?$/.test(path))
      .map((path) => [nameOf(path), join(kernel, path)]),
  );
  const commands = new Map();
  const add = (wanted) => {
    const name = nameOf(wanted);
    const file = files.get(name);
    if (!file || commands.has(name)) return;
    const bytes = file.endsWith('.xz') ? execFileSync('xz', ['-dc', file], { maxBuffer: 1 << 26 }) : readFileSync(file);
    for (const needed of /depends=([\w,-]*)/.exec(bytes.toString('latin1'))[1].split(',')) add(needed);
    box.write(`initramfs/modules/${name}.ko`, bytes);
    commands.set(name, `/busybox insmod /modules/${name}.ko ${PARAMETERS[name] ?? ''}`);
  };
  for (const name of modules) add(name);
  return [...commands.values()].join('\n');
}

/**
 * Boots into `init`, with the sandbox's `share` on offer. Resolves to what the console showed.
 * One CPU costs less to emulate than two, which wait for each other on a busy host.
 */
export async function boot(box, kernel, init, devices, { guest = AMD64, cpus = 2 } = {}) {
  box.write('initramfs/init', init, 0o755);
  copyFileSync(
    ['bin', 'usr/bin'].map((bin) => join(guest.root, bin, 'busybox')).find(existsSync),
    box.path('initramfs/busybox'),
  );
  const cwd = box.path('initramfs');
  const inside = (top) => (top === 'modules' ? readdirSync(join(cwd, top)).map((name) => `${top}/${name}`) : []);
  const input = readdirSync(cwd)
    .flatMap((top) => [top, ...inside(top)])
    .join('\n');
  box.write('initrd', execFileSync('cpio', ['-o', '-H', 'newc', '--quiet'], { cwd, input, maxBuffer: 1 << 28 }));

  const image = readdirSync(join(kernel, 'boot')).find((name) => name.startsWith('vmlinuz'));
  const args = [
    ...['-accel', 'tcg', '-smp', `${cpus}`, '-m', '2048', '-nographic', '-no-reboot', '-nic', 'none'],
    ...['-kernel', join(kernel, 'boot', image), '-initrd', box.path('initrd')],
    ...['-append', `console=${guest.console} quiet panic=-1 ${QUICK_TO_EMULATE}`],
    ...['-virtfs', `local,path=${box.path('share')},mount_tag=share,security_model=none`],
    ...devices,
  ];
  const [emulator, ...machine] = guest.emulator;
  const { stdout, stderr } = await execute(emulator, [...machine, ...args], { timeout: 1_400_000 });
  return stdout + stderr;
}

/** Runs a bash script in /share, which is the sandbox's `share`, with `diskprobe` on the PATH. */
export async function runInGuest(box, script, { guest = AMD64, cpus } = {}) {
  const kernel = guest.kernel ?? unpackKernel();
  box.write('share/script', script);
  box.write('share/package.json', { type: 'module' });
  cpSync(join(ROOT, 'dist'), box.path('share/dist'), { recursive: true });
  box.folder('share/bin');
  if (guest === AMD64) copyFileSync(process.execPath, box.path('share/bin/node'));
  symlinkSync('../dist/diskprobe.js', box.path('share/bin/diskprobe'));

  for (const folder of ['proc', 'sys', 'dev', 'usr', 'share', 'tmp', 'run']) box.folder(`initramfs/${folder}`);
  for (const link of ['bin', 'sbin', 'lib', 'lib64']) symlinkSync(`usr/${link}`, box.path(`initramfs/${link}`));
  const init = `#!/busybox sh
/busybox mount -t proc proc /proc
/busybox mount -t sysfs sysfs /sys
/busybox mount -t devtmpfs dev /dev
${addModules(box, kernel, MODULES)}
${MOUNT_9P},ro,cache=loose usr /usr
${MOUNT_9P},cache=loose share /share
cd /share
PATH=/share/bin:/usr/sbin:/usr/bin /usr/bin/bash -x script
/busybox sync
/busybox poweroff -f
`;
  const usr = `local,path=${join(guest.root, 'usr')},mount_tag=usr,security_model=none,readonly=on,multidevs=remap`;
  return boot(box, kernel, init, ['-virtfs', usr], { guest, cpus });
}
