// Block events from the real blktrace, read from its stdout.

import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deviceNode, listFolder, Sysfs } from '../../host/sysfs.ts';
import { sum } from '../../util/data.ts';
import { absent } from '../../util/errors.ts';
import { MiB } from '../../util/format.ts';
import { ownerIsAlive, ownerTag } from '../../util/owner.ts';
import { readAttribute } from '../../util/text.ts';
import { monotonicSeconds, sleep, within } from '../../util/time.ts';
import { BinaryDecoder } from './binary.ts';
import { bufferKiB, mountPoint, type StartSource, UnreadableSource } from './source.ts';

const START_SECONDS = 30;
const bootId = () => readAttribute('/proc/sys/kernel/random/boot_id');
const isArmed = (sysfs: Sysfs, name: string) => sysfs.read(name, 'trace/enable') === '1';
/** A killed blktrace leaves its trace armed. A note here says that the trace is ours to remove. */
const notesFolder = (stateDir: string) => join(stateDir, 'tracing');

/** Disarms the traces that our own blktraces left. */
export async function sweepBlktraces(stateDir: string, sysfsRoot: string): Promise<void> {
  const sysfs = new Sysfs(sysfsRoot);
  for (const name of (await readdir(notesFolder(stateDir)).catch(absent)) ?? []) {
    const note = join(notesFolder(stateDir), name);
    const [boot, owner = ''] = (await readFile(note, 'utf8')).split(' ');
    if (boot === bootId() && owner !== ownerTag() && ownerIsAlive(owner)) continue;
    if (boot === bootId() && isArmed(sysfs, name)) {
      const traced = (pid: string) =>
        readAttribute(`/proc/${pid}/comm`) === 'blktrace' &&
        readAttribute(`/proc/${pid}/cmdline`)
          .split('\0')
          .some((word) => word.endsWith(name));
      // Someone may have removed ours and started their own since.
      if (!listFolder('/proc').some(traced)) await writeFile(join(sysfs.folder(name), 'trace/enable'), '0');
    }
    await rm(note, { force: true });
  }
}

async function leaveNotes(stateDir: string, names: string[]): Promise<void> {
  await mkdir(notesFolder(stateDir), { recursive: true, mode: 0o700 });
  for (const name of names) await writeFile(join(notesFolder(stateDir), name), `${bootId()} ${ownerTag()}`);
}

export const lockdownMode = (): string | undefined =>
  /\[(integrity|confidentiality)\]/.exec(readAttribute('/sys/kernel/security/lockdown'))?.[1];

export const startBlktrace: StartSource = async (
  { settings, devices, stateDir, mayMount, sysfs: root },
  queue,
  launch,
) => {
  if (lockdownMode()) throw new Error('kernel lockdown closes debugfs; use "source: tracefs"');
  const hidden = devices.find(({ pathOf }) => pathOf !== undefined);
  if (hidden) throw new Error(`the NVMe path ${hidden.name} has no device node to open; use "source: tracefs"`);

  const sysfs = new Sysfs(root);
  const names = devices.map(({ name }) => name);
  const sweep = () => within(5, sweepBlktraces(stateDir, root)).catch(absent);
  await sweep();
  // A second blktrace fails, and tears down the first one's trace as it goes.
  const taken = names.find((name) => isArmed(sysfs, name));
  if (taken) throw new Error(`another tool is tracing ${taken}; wait for it, or use "source: tracefs"`);
  const debugfs = await mountPoint('debugfs', mayMount, launch);
  await within(5, leaveNotes(stateDir, names)).catch(absent);

  try {
    const blktrace = launch('blktrace', [
      ...names.flatMap((name) => ['-d', deviceNode(name)]),
      ...['-r', debugfs, '-o', '-', '-b', String(bufferKiB(settings)), '-n', String(settings.buffers)],
      ...(settings.actions ? [...settings.actions, 'notify'] : []).flatMap((mask) => [
        '-a',
        mask === 'flush' ? 'barrier' : mask,
      ]),
    ]);
    const decoder = new BinaryDecoder(queue, MiB);
    let live = false;
    let ended = false;
    // When writing to a pipe, a blktrace that could not start says so, and then waits for ever.
    const failed = () => ended || /failed/i.test(blktrace.stderr());
    blktrace.stdout.on('data', (chunk: Buffer) => {
      live = true;
      decoder.push(chunk);
    });
    const failure = blktrace.ended.then(({ code, signal }) => {
      ended = true;
      const said = blktrace.stderr().trim().split('\n')[0];
      const hint = /not permitted/.test(said ?? '')
        ? '; kernel lockdown or a lack of privilege closes debugfs, so use "source: tracefs"'
        : '';
      return `blktrace ended (${said || signal || `status ${code}`})${hint}`;
    });
    const debugFile = (name: string, file: string) => join(debugfs, 'block', name, file);
    // blktrace does not say when it has started, but a message passes through only a running trace.
    for (
      const deadline = monotonicSeconds() + START_SECONDS;
      !live && !failed() && monotonicSeconds() < deadline;
      await sleep(0.05)
    ) {
      await writeFile(debugFile(names.at(-1) ?? '', 'msg'), 'diskprobe', { flag: 'r+' }).catch(absent);
    }
    if (!live) {
      const late = !failed();
      const gone = await blktrace.stop();
      throw new Error(late || !gone ? `blktrace did not start within ${START_SECONDS} s` : await failure);
    }
    if (decoder.fault) {
      await blktrace.stop();
      throw new UnreadableSource(`its output ${decoder.fault}; use "source: tracefs"`);
    }
    return {
      failure,
      fault: () => decoder.fault && `blktrace's output ${decoder.fault}`,
      async stop() {
        const dropped = sum(names.map((name) => Number(readAttribute(debugFile(name, 'dropped')))));
        await blktrace.stop();
        await sweep();
        queue.dropped = Math.max(queue.dropped, dropped);
      },
    };
  } catch (error) {
    await sweep();
    throw error;
  }
};
