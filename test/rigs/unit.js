import fc from 'fast-check';
import { beforeAll, onTestFinished } from 'vitest';
import { loadConfig } from '../../src/config/load.ts';
import { waitForLock } from '../../src/host/lock.ts';
import { Sandbox } from './sandbox.js';

fc.configureGlobal({ seed: 10095, numRuns: 300 });

export { fc };

/** A sandbox that goes when the running test ends. */
export function sandbox() {
  const box = new Sandbox();
  onTestFinished(() => box.close(), 120_000);
  return box;
}

/** Runs on one disk wait for each other, so the files that probe the disk under their sandboxes go one at a time. */
export function takeTurnOnThisDisk() {
  beforeAll(async () => {
    const lock = await waitForLock('tests', { task: 'tests' }, new AbortController().signal, () => false);
    return lock.release;
  });
}

/** The config, or the lines of its refusal with the folder left out. */
export function load(box, content) {
  try {
    return loadConfig({ file: box.write('config.yml', content) });
  } catch (error) {
    return { errors: error.message.replaceAll(`${box.dir}/`, '').split('\n') };
  }
}

/** Plans a job file, given as text, on one target. */
export function plan(box, job, fio = {}, target = { directory: 'data', max_size: '64MiB' }) {
  if (job) box.write('job.fio', job);
  const config = load(box, {
    targets: { data: target },
    tasks: { probe: { targets: ['data'], fio: { ...(job && { file: 'job.fio' }), ...fio } } },
  });
  return config.errors ? config : { ...config.tasks[0].targets[0].plans.fio, notices: config.notices };
}

/** The same text as Windows tools save it. */
export const SAVED_AS = {
  'a BOM': (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'UTF-16': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16 big-endian with no BOM': (text) => Buffer.from(text, 'utf16le').swap16(),
  'stray spaces': (text) => Buffer.from(text.replaceAll('\n', ' \t \n')),
};
