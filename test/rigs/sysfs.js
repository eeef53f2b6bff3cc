import { readdirSync, symlinkSync } from 'node:fs';
import { HostWatch } from '../../src/agent/disks/host-watch.ts';

/** The watch of a host that has no mounts, and logs nothing. */
export const noHost = () => new HostWatch({ sysfs: '/nowhere', procfs: '/nowhere' }, { read() {}, take() {} });

/** A fixture /sys and /proc. `files` maps paths under /sys/block to their content. */
export function fixtureHost(box, files, proc = {}) {
  for (const [path, content] of Object.entries(files)) box.write(`sys/block/${path}`, content);
  for (const [path, content] of Object.entries(proc)) box.write(`proc/${path}`, content);
  return { sysfs: box.folder('sys'), procfs: box.folder('proc') };
}

/** A /sys that shows only these real loop devices, with the `device` folder that loops lack. */
export function dressUp(box, disks, attributes) {
  for (const [index, { name }] of disks.entries()) {
    const folder = box.folder(`sys/block/${name}`);
    for (const entry of readdirSync(`/sys/block/${name}`))
      symlinkSync(`/sys/block/${name}/${entry}`, `${folder}/${entry}`);
    for (const [file, content] of Object.entries(attributes(index)))
      box.write(`sys/block/${name}/device/${file}`, content);
  }
  return ['--path.sysfs', box.path('sys')];
}
