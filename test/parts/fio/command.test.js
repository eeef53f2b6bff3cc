import { describe, expect, test } from 'vitest';
import { readCommand } from '../../../src/parts/fio/job/read/command.ts';
import { quoteWord, splitWords } from '../../../src/parts/fio/job/read/shell-words.ts';
import { fc, plan, sandbox } from '../../rigs/unit.js';

const planOf = (command, more) => plan(sandbox(), undefined, { command, ...more });

test.each([
  'sudo -E /usr/bin/fio -name=a -rw=randread -bs=8k -time_based -runtime=2',
  '[me@host ~]$ fio --name a --rw randread --bs 8k --time_based --runtime 2',
  `fio --name="a" '--rw=randread' --bs='8k' --time_based --runtime=2 # a comment`,
  'fio --name=a \\\n  --rw=randread \\ \r\n  --bs=8k\\\n --time_based --runtime=2',
  'fio --name=a \\ --rw=randread \\ --bs=8k --time_based --runtime=2;',
  'fio –name=“a”\u00a0—rw=randread --blocksize=8k --time_base --runtime=2',
  'BS=8k fio --name=a --rw=randread --bs=$BS --time_based --runtime=2 --output-format json --minimal',
  'fio --rw=randread --bs=8k --time_based --runtime=2 --name=a',
  '--name=global --rw=randread --name=a --bs=8k --time_based --runtime=2 --readonly',
])('%j is the job that a file would be', (command) => {
  expect(planOf(command).text).toBe(plan(sandbox(), '[a]\nrw=randread\nbs=8k\ntime_based\nruntime=2').text);
});

test('each --name starts a job, and a job file takes the flags as its defaults', () => {
  expect(planOf('fio --size=1m --name=a --rw=read --name=b --rw=write').text).toBe(
    plan(sandbox(), '[global]\nsize=1m\n[a]\nrw=read\n[b]\nrw=write').text,
  );

  const box = sandbox();
  box.write('two.fio', '[a]\nrw=read\n[b]\nrw=write');
  expect(plan(box, undefined, { command: 'fio --runtime 3 --time_based two.fio --section=b' }).text).toBe(
    plan(sandbox(), '[b]\nruntime=3\ntime_based\nrw=write').text,
  );
});

test('a place needs no variable, and console flags are dropped with a notice', () => {
  const { text, notices } = planOf(
    'fio --name=a --directory=$TEST_DIR --direct=1 --eta-newline=1 --output=/etc/passwd',
  );
  expect(text).not.toMatch(/TEST_DIR|eta|passwd/);
  expect(notices.filter((notice) => notice.includes('is dropped'))).toHaveLength(2);
  expect(plan(sandbox(), '[a]\ndirect=1\neta-newline=1').notices).toEqual([expect.stringContaining('is dropped')]);
});

test.each([
  ['fio --name=a; rm x', 'holds ";"'],
  ['fio --name=a | tee x', 'holds "|"'],
  ['fio --name=a --numjobs=$(nproc)', 'no shell runs'],
  ['fio --name="a', 'never closed'],
  ['nice fio --name=a', 'runs fio through "nice"'],
  ['fio', 'names no job'],
  ['fio --name=a\nfio --name=b', 'a second command'],
  ['fio --name=a --exec_pre=x', '--exec_prerun: runs a command'],
  ['fio --client=host --name=a', '--client: makes fio do something other'],
  ['fio --name=a --rw=write --readonly', 'has --readonly'],
  ['fio --name=a --size=$SIZE', 'add SIZE to'],
  ['fio --name=a "--bs=4k\nexec_prerun=x"', 'line break'],
])('%j is refused', (command, message) => {
  expect(planOf(command).errors).toEqual([expect.stringMatching(/^config.yml:\d+: tasks.probe.fio/)]);
  expect(planOf(command).errors[0]).toContain(message);
});

describe('for any input,', () => {
  test('quoted words come back as they were', () => {
    fc.assert(
      fc.property(fc.array(fc.string()), (words) => {
        expect(splitWords(['fio', ...words].map(quoteWord).join(' '))).toEqual(['fio', ...words]);
      }),
    );
  });

  test('a command is read, or refused in words', () => {
    const pieces = fc.constantFrom('fio', ' ', '--name', '=', '"', "'", '\\', '\n', '$', '#', '-', 'rw', 'a', '(', ';');
    const origin = { place: { file: 'f' }, name: 'n', locate: () => '/nonexistent', problems: [], notices: [] };
    fc.assert(
      fc.property(fc.array(pieces, { maxLength: 30 }), (parts) => {
        try {
          expect(readCommand(parts.join(''), origin).sections).toBeInstanceOf(Array);
        } catch (error) {
          expect([error.constructor, error.message]).toEqual([Error, expect.stringContaining('; ')]);
        }
      }),
      { numRuns: 3000 },
    );
  });
});
