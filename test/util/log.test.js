import { closeSync, constants, openSync, readSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LogSink } from '../../src/util/log.ts';
import { sh } from '../rigs/sandbox.js';
import { sandbox } from '../rigs/unit.js';

const MORE_THAN_A_PIPE_HOLDS = 100_000;

function unreadFifo(flags) {
  const box = sandbox();
  sh('mkfifo', box.path('fifo'));
  const fd = openSync(box.path('fifo'), constants.O_RDWR | flags);
  box.defer(() => closeSync(fd));
  return fd;
}

test('a write that is only under way is not blocked', async () => {
  const sink = new LogSink(unreadFifo(constants.O_NONBLOCK));
  sink.write('x'.repeat(MORE_THAN_A_PIPE_HOLDS));
  expect(await sink.staysBlocked(30)).toBe(false);
});

test('a write that waits for a reader is blocked until one reads', async () => {
  const fd = unreadFifo(0);
  const sink = new LogSink(fd);
  sink.write('x'.repeat(MORE_THAN_A_PIPE_HOLDS));
  const before = await sink.staysBlocked(0.1);

  const buffer = Buffer.alloc(MORE_THAN_A_PIPE_HOLDS);
  for (let left = buffer.length; left > 0; ) left -= readSync(fd, buffer);
  expect([before, await sink.staysBlocked(30)]).toEqual([true, false]);
});
