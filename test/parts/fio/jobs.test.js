import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { describe, expect, test } from 'vitest';
import { ALIASES, ENGINES, OPTIONS } from '../../../src/parts/fio/job/check/option-table.ts';
import { evaluate, parseFioSize } from '../../../src/parts/fio/job/read/numbers.ts';
import { sh } from '../../rigs/sandbox.js';
import { fc, plan, SAVED_AS, sandbox } from '../../rigs/unit.js';

const MiB = 1 << 20;
const sections = ({ text }) =>
  Object.fromEntries(
    text
      .split(/^\[/m)
      .slice(1)
      .map((part) => [part.split(']')[0], part.trim().split('\n').slice(1)]),
  );

test('the table knows every option, alias and engine of the installed fio', () => {
  const names = (text) => [...text.matchAll(/^\s*([\w-]+)\s*:/gm)].map(([, name]) => name);
  const engines = sh('fio', '--enghelp')
    .split('\n')
    .slice(1)
    .map((line) => line.trim());
  const general = names(sh('fio', '--cmdhelp=all'));
  const ofEngine = (engine) => {
    try {
      return names(sh('fio', `--enghelp=${engine}`));
    } catch {
      return [];
    }
  };
  expect(general.length).toBeGreaterThan(200);
  expect([...general, ...engines.flatMap(ofEngine)].filter((name) => !OPTIONS.has(name))).toEqual([]);
  expect(engines.filter((name) => !ENGINES.has(name))).toEqual([]);
  const aliases = general.flatMap((name) =>
    [...sh('fio', `--cmdhelp=${name}`).matchAll(/^\s*alias: (\S+)/gm)].map(([, alias]) => [alias, name]),
  );
  expect(aliases.filter(([alias, name]) => ALIASES.get(alias) !== name)).toEqual([]);
});

test('globals, includes, comments, aliases, variables and keywords', () => {
  const box = sandbox();
  box.write('common.inc', 'direct=1 ; why not\n');
  const job =
    '[early]\nsize=1m\n[global-2]\nblocksize = 8k\ninclude common.inc\n[late] # here\nReadWrite=${HOW}\n${LINE}\nsize=(1+$ncpus)*1024*1024\n';
  const jobs = sections(plan(box, job, { env: { HOW: 'RandRead', LINE: 'timeout=5' } }, { directory: 'data' }));
  expect(jobs.early).not.toContain('bs=8192');
  expect(jobs.late).toEqual([
    'lat_percentiles=1',
    'bs=8192',
    'direct=1',
    'rw=randread',
    'runtime=5',
    `size=${(1 + cpus().length) * MiB}`,
    'filename=data.1.0.0',
  ]);
});

test('options win over the file, and sections select from it', () => {
  const result = plan(sandbox(), '[a]\nsize=${UNSET}\n[b]\nsize=100g\nreadwrite=write\nbs=${UNSET}\n', {
    sections: ['b'],
    options: { size: '2m', rw: 'read', bs: '4k' },
  });
  expect(result).toMatchObject({ entries: [{ section: 'b', name: 'b' }], writes: false, files: [{ bytes: 2 * MiB }] });
});

test('jobs that shared a file still do, and no others', () => {
  const result = plan(
    sandbox(),
    '[global]\nsize=4m\n[a]\nfilename=/dev/sda\n[b]\nfilename=/dev/sda:/x\\:y\n[c]\nnumjobs=2\nnrfiles=2\ndirectory=/etc\n',
  );
  const placed = Object.values(sections(result)).map((lines) =>
    lines.filter((line) => /^(filename|directory)/.test(line)),
  );
  expect(placed).toEqual([
    ['filename=data.0.0.0'],
    ['filename=data.0.0.0', 'filename=data.1.0.0'],
    ['filename_format=data.2.$jobnum.$filenum'],
  ]);
  expect(result.files.map(({ bytes }) => bytes / MiB)).toEqual([4, 2, 2, 2, 2, 2]);
  expect(result.notices.join('\n')).toMatch(/job\.fio:4: filename: is mapped onto target "data"/);
});

test('a job with no size takes a shared file as another job made it, however the path is spelled', () => {
  const result = plan(
    sandbox(),
    '[w]\nrw=write\nsize=8m\ndirectory=/mnt/\nfilename=f\n[r]\nfilename=/mnt/f\n[half]\nfilename=/mnt/./f\nsize=50%\n',
  );
  expect([result.scratchBytes, sections(result).r, sections(result).half]).toEqual([
    8 * MiB,
    expect.arrayContaining([`filesize=${8 * MiB}`]),
    expect.arrayContaining([`size=${4 * MiB}`]),
  ]);
});

test('brackets are worked out, and empty places in a list keep what they had', () => {
  const { a } = sections(plan(sandbox(), '[global]\nrate=1m\n[a]\nrate=,2m\nsize=(2^20*3)\nruntime=(2*1000000)\n'));
  expect(a).toEqual(expect.arrayContaining([`rate=${MiB},${2 * MiB},${2 * MiB}`, `size=${3 * MiB}`, 'runtime=2']));
});

test('names that are unsafe in a job file stay apart', () => {
  expect(
    new Set(plan(sandbox(), '[чтение]\n[запись]\n[a.b]\n[a b]\n').entries.map(({ section }) => section)).size,
  ).toBe(4);
});

test('bounds on writes and space hold for time_based and appending jobs', () => {
  const box = sandbox();
  expect(plan(box, '[a]\nrw=write\ntime_based\nruntime=1h\nnumber_ios=10\n').mostWritten).toBeUndefined();
  expect(
    plan(box, '[global]\nrw=write\nsize=4m\nfilename=f\nfile_append=1\n[a]\n[b]\n').scratchBytes,
  ).toBeGreaterThanOrEqual(8 * MiB);
});

test('a verify file is reused only for the same block format', () => {
  const box = sandbox();
  const fileOf = (options) => plan(box, '', { profile: 'verify', options }).files[0].name;
  expect(new Set([{}, { rate: '1m' }, { bsrange: '4k-128k' }, { verify_pattern: '0xaa' }].map(fileOf)).size).toBe(3);
});

test('jobs with no size share what the target has', () => {
  expect(plan(sandbox(), '[a]\n').scratchBytes).toBe(32 * MiB);
  expect(plan(sandbox(), '[a]\nnumjobs=8\nsize=100%\n').scratchBytes).toBe(64 * MiB);
});

test.each([
  ['exec_prerun=true', /job\.fio:2: exec_prerun: runs a command/],
  ['ioengine=/tmp/evil.so', /external code/],
  ['ioengine=net', /connects to a network/],
  ['iomem=mmap:/etc/passwd', /map a file outside/],
  ["buffer_pattern='/etc/shadow'", /reads a file outside/],
  ['ioscheduler=none', /whole host/],
  ['iodpth=4', /did you mean "iodepth"/],
  ['bs=${BS}', /\$\{BS\} is not set; add BS/],
  ['bs=BLKSIZE', /not a value that fio reads/],
  ['size=1.5g', /not a value that fio reads/],
  ['bs=$@', /placeholder/],
  ['fill_device=1', /would fill the filesystem/],
  ['size=40m\nnumjobs=2', /:2: size: the jobs need 80 MiB/],
  ['size=1m\noffset=1g', /need 1 GiB/],
  ['verify=crc32c', /no job here writes/],
  ['rw=write\nfilename=f\n[b]\nfilename=f\nverify=md5', /:6: verify: .*no job here writes/],
  ['rw=write\nverify=md5\n[b]\nrw=write\nverify=md5\nverify_only', /:6: verify: .*no job here writes/],
  ['rw=write\nbs=1m\nsize=67Mi', /the jobs need 67 MiB/],
  ['thinktime=1fortnight', /use a time like/],
  ['end_syncfs=1', /other programs have on the filesystem/],
  ['include job.fio', /includes itself/],
  ['include missing', /cannot read .*missing: no such file/],
  [`bssplit=${'4k/1:'.repeat(1000)}`, /longer than the limit/],
  ['numjobs=100000', /limit of 1024 threads/],
  ['nrfiles=99999999', /limit of 10000 files/],
])('%j is refused', (line, message) => {
  expect(plan(sandbox(), `[a]\n${line}\n`).errors).toEqual([expect.stringMatching(message)]);
});

test('includes cannot multiply without bound', () => {
  const box = sandbox();
  for (let level = 0; level < 7; level++) box.write(`${level}.inc`, `include ${level + 1}.inc\n`.repeat(20));
  box.write('7.inc', 'bs=4k\n');
  expect(plan(box, '[a]\ninclude 0.inc\n').errors).toEqual([expect.stringMatching(/limit of 256 includes/)]);
});

test('a task can allow an option by name', () => {
  expect(plan(sandbox(), '[a]\nexec_prerun=true\n', { allow: ['exec_prerun'] }).text).toContain('exec_prerun=true');
});

test('raw devices are read-only unless opted in, and discovered ones always', () => {
  const on = (target, rw) => plan(sandbox(), `[a]\nrw=${rw}\n`, {}, target);
  expect(on({ device: '/dev/x' }, 'randread').readOnly).toBe(true);
  expect(on({ device: '/dev/x' }, 'trim').errors[0]).toMatch(/read-only.*allow_write/);
  expect(on({ discover: {} }, 'randrw').errors[0]).toMatch(/never written/);
  expect(on({ device: '/dev/x', allow_write: 'S1' }, 'write').readOnly).toBe(false);
});

describe('as people save it', () => {
  const job = '; café\n[global]\nbs=4k\n[données]\nrw=randread\nsize=1m\n';
  test.each(Object.keys(SAVED_AS))('with %s', (form) => {
    const box = sandbox();
    expect(plan(box, SAVED_AS[form](job))).toEqual({
      ...plan(box, job),
      entries: [expect.objectContaining({ section: expect.stringMatching(/^donn_es/), name: 'données' })],
    });
  });
  test('a legacy code page is named', () => {
    expect(plan(sandbox(), Buffer.from(job, 'latin1')).errors).toEqual([expect.stringMatching(/:4: .*not UTF-8/)]);
  });
});

test("numbers follow fio's rules", () => {
  expect(['4k', '4Ki', '4KiB', '1MB', '0x10'].map((text) => parseFioSize(text))).toEqual([4096, 4096, 4000, MiB, 16]);
  expect(parseFioSize('4k', 1000)).toBe(4000);
  const small = fc.integer({ min: 1, max: 999 });
  fc.assert(fc.property(small, small, small, (a, b, c) => evaluate(`${a}+${b}*(${c}-1)`) === a + b * (c - 1)));
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'019+-*/^%() ') }), (text) =>
      Number.isSafeInteger(evaluate(text) ?? 0),
    ),
  );
});

test('whatever the file and variables hold, fio gets only classed options and scratch names', () => {
  const box = sandbox();
  const nasty = fc
    .array(
      fc.constantFrom(
        '/etc/x',
        '..',
        ':',
        '\n',
        '\r',
        'exec_prerun=id',
        '${V}',
        '$ncpus',
        '[',
        ']',
        ';',
        '=',
        '1',
        '4k',
        ' ',
        'global',
      ),
      { maxLength: 4 },
    )
    .map((parts) => parts.join(''));
  const keys = fc.constantFrom(
    'filename',
    'directory',
    'filename_format',
    'name',
    'write_bw_log',
    'write_iolog',
    'description',
    'wait_for',
    'randseed',
    'opendir',
  );
  const line = fc.oneof(
    { weight: 6, arbitrary: fc.tuple(keys, nasty).map((pair) => pair.join('=')) },
    nasty.map((name) => `[${name}]`),
    fc.constant('${V}'),
  );
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(line, { maxLength: 4 }), nasty, (lines, V) => {
      const { errors, text } = plan(box, `[a]\n${lines.join('\n')}\n`, { env: { V } });
      if (errors) return errors.every((error) => /^[\w.]+:\d+: /.test(error));
      accepted++;
      const safe =
        /^$|^\[(?!global)[\w%+=@,-]+\]$|^(lat_percentiles|filesize|randseed|wait_for)(=[^\r$]*)?$|^filename(_format)?=data\.[\w.$]+$|^write_\w+=\/proc\/self\/fd\/4\/[\w%+=@,-][\w%+=@,.-]*$/;
      return text.split('\n').every((part) => safe.test(part));
    }),
  );
  expect(accepted).toBeGreaterThan(50);
});

test.each([
  ['runtime=3sec', 'runtime=3'],
  ['runtime=1.5 min', 'runtime=90'],
  ['ramp_time=250MS', 'ramp_time=250000us'],
  ['startdelay=1sec-2secs', 'startdelay=1-2'],
  ['thinktime=1sec', 'thinktime=1000000'],
  ['thinktime=50', 'thinktime=50'],
  ['max_latency=1ms,,2s', 'max_latency=1000,,2000000'],
  ['ss_dur=1min', 'steadystate_duration=60'],
  ['bssplit=4Ki/50:1KiB/50', 'bssplit=4096/50:1000/50'],
  ['kb_base=1000\nbs=4k', 'bs=4000'],
  ['random_sequence_stride=1', 'random_sequence_stride=1'],
  ['verify_policy=completed', 'verify_policy=completed'],
])('%j reaches fio as %s', (typed, plain) => {
  expect(sections(plan(sandbox(), `[a]\nsize=1m\nfiletype=block\n${typed}\n`)).a).toContain(plain);
});

test('on a device that is only read, nothing flushes or drops a cache, whatever the job says', () => {
  const { text, notices } = plan(
    sandbox(),
    '[a]\ndirect=1\ninvalidate=1\nend_fsync=1\npre_read=1\n',
    {},
    { discover: {} },
  );
  expect([text.match(/invalidate.*|fsync|pre_read/g), notices.length]).toEqual([['invalidate=0'], 3]);
});

test.each([
  ['rw=write\nfdatasync=1', 'temp', false],
  ['rw=randwrite\ndirect=1\nsync=1', 'temp', false],
  ['rw=write\nbs=1000', 'temp', false],
  ['rw=write\nfsync=1\noverwrite=1', 'work', true],
  ['rw=rw\nfsync=1', 'work', true],
  ['rw=write\nrefill_buffers', 'data', true],
])('%j gets a %s file', (options, kind, prefill) => {
  expect(plan(sandbox(), `[a]\nsize=1m\n${options}\n`).files).toMatchObject([{ name: `${kind}.0.0.0`, prefill }]);
});

test('baselines of format 1 carry on, but for jobs that now measure something else', () => {
  const box = sandbox();
  const cases = JSON.parse(readFileSync('test/fixtures/definitions-1.json', 'utf8'));
  const changed = cases.filter(
    ({ job, fio, target, definition }) => plan(box, job, fio, target).definition !== definition,
  );
  expect(changed.map(({ name }) => name)).toEqual(['sync-latency on a directory', 'a misread time', 'a group']);
});
