// Block events from a private tracefs instance. Nothing outside the instance is changed.
import { closeSync, constants, mkdirSync, openSync, readSync, rmdirSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder } from '../../host/sysfs.ts';
import { sum } from '../../util/data.ts';
import { causeOf, codeOf } from '../../util/errors.ts';
import { ownerIsAlive, ownerTag } from '../../util/owner.ts';
import { readAttribute } from '../../util/text.ts';
import { maskOf } from './event.ts';
import { RingBufferDecoder, TRACEPOINTS } from './ring-buffer.ts';
import { bufferKiB, mountPoint, type StartSource, type TracedDevice } from './source.ts';

const PREFIX = 'diskprobe-';
/** Waking costs more than reading does, so it reads less often for as long as the buffers stay this empty. */
const POLL = { shortestMs: 20, longestMs: 320, emptyShare: 1 / 8 };
/** An event is stamped a little before it can be read. */
const SETTLE_NS = 50e6;

const PAIRING_EVENTS = ['bio_queue', 'split', 'rq_issue', 'rq_requeue', 'rq_complete', 'bio_complete'].map(
  (name) => `block_${name}`,
);

const filterFor = (devices: TracedDevice[]) => devices.map(({ number }) => `dev == ${number >>> 0}`).join(' || ');

/** Removes the instances of dead agents. The kernel refuses while anyone has one open. */
export function sweepInstances(root: string): void {
  for (const name of listFolder(join(root, 'instances'))) {
    const tag = new RegExp(String.raw`^${PREFIX}(\d+-\d+)$`).exec(name)?.[1];
    try {
      if (tag && !ownerIsAlive(tag)) rmdirSync(join(root, 'instances', name));
    } catch {
      // In use by an agent in another container.
    }
  }
}

export const startTracefs: StartSource = async ({ settings, devices, mayMount, isLean }, queue, launch) => {
  const root = await mountPoint('tracefs', mayMount, launch);
  sweepInstances(root);
  const instance = join(root, 'instances', PREFIX + ownerTag());
  const set = (file: string, value: string | number) => writeFileSync(join(instance, file), String(value));
  const open: number[] = [];
  const openFile = (file: string, flags: number) => {
    open.push(openSync(join(instance, file), flags));
    return open.at(-1) as number;
  };
  const dispose = () => {
    for (const fd of open.splice(0)) closeSync(fd);
    rmdirSync(instance);
  };
  try {
    mkdirSync(instance);
  } catch (error) {
    throw new Error(
      `cannot create an instance in ${root}: ${causeOf(error)}; run as root, without confidentiality lockdown`,
    );
  }

  try {
    set('tracing_on', 0);
    // The default clock is not comparable between CPUs.
    set('trace_clock', 'mono');
    const perCpuKiB = bufferKiB(settings) * settings.buffers;
    set('buffer_size_kb', perCpuKiB);
    // Should this process be killed, closing this file stops the trace and frees its buffers.
    set('options/disable_on_free', 1);
    openFile('free_buffer', constants.O_WRONLY);
    const formats = new Map<string, string>();
    for (const name of isLean ? PAIRING_EVENTS : Object.keys(TRACEPOINTS)) {
      const format = readAttribute(join(instance, 'events/block', name, 'format'));
      if (format === '') continue;
      formats.set(name, format);
      set(`events/block/${name}/filter`, filterFor(devices));
      set(`events/block/${name}/enable`, 1);
    }
    if (formats.size === 0) throw new Error('this kernel has no block tracepoints');
    const header = readAttribute(join(root, 'events/header_page'));
    const decoder = new RingBufferDecoder(queue, header, formats, maskOf(settings.actions ?? []));
    const pipes = listFolder(join(instance, 'per_cpu')).flatMap((name) => {
      try {
        return [
          {
            name,
            cpu: Number(name.slice(3)),
            fd: openFile(`per_cpu/${name}/trace_pipe_raw`, constants.O_RDONLY | constants.O_NONBLOCK),
          },
        ];
      } catch (error) {
        // A CPU that was never online.
        if (codeOf(error) === 'ENODEV') return [];
        throw error;
      }
    });
    const readPage = (fd: number) => {
      try {
        return readSync(fd, decoder.page, 0, decoder.pageBytes, null) > 0;
      } catch {
        return false;
      }
    };
    const pages = (perCpuKiB * 1024) / decoder.pageBytes;
    /** Returns how full the fullest buffer was. */
    const poll = () => {
      const began = Number(process.hrtime.bigint());
      let mostRead = 0;
      for (const { cpu, fd } of pipes) {
        // Bounded, so that a CPU that refills its buffer as fast as it is read cannot starve the rest.
        for (let read = 1; read <= pages + 4 && readPage(fd); read++) {
          decoder.decode(cpu);
          mostRead = Math.max(mostRead, read);
        }
      }
      queue.drain(began - SETTLE_NS);
      return mostRead / pages;
    };
    let timer: NodeJS.Timeout;
    const pollAfter = (ms: number) => {
      timer = setTimeout(() => {
        // A sample may lose the start of a sudden burst, and a whole trace may not.
        const mayWait = poll() < POLL.emptyShare && isLean;
        pollAfter(mayWait ? Math.min(POLL.longestMs, 2 * ms) : Math.max(POLL.shortestMs, ms / 2));
      }, ms);
    };
    const tracingOn = openFile('tracing_on', constants.O_WRONLY);
    writeSync(tracingOn, '1');
    pollAfter(POLL.shortestMs);
    return {
      narrowTo(rest) {
        // The last events are read after the instance has gone.
        if (open.length === 0) return;
        for (const name of formats.keys()) set(`events/block/${name}/filter`, filterFor(rest));
      },
      async stop() {
        clearTimeout(timer);
        try {
          writeSync(tracingOn, '0');
          poll();
          const stats = pipes.map(({ name }) => readAttribute(join(instance, 'per_cpu', name, 'stats'))).join('\n');
          queue.dropped += sum(
            [...stats.matchAll(/^(?:overrun|commit overrun|dropped events): (\d+)/gm)].map(([, n]) => Number(n)),
          );
        } finally {
          dispose();
        }
      },
    };
  } catch (error) {
    dispose();
    throw new Error(`cannot set up the instance: ${causeOf(error)}`);
  }
};
