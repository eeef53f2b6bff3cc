// Which jobs would fail their own verify on a healthy disk. Any other mismatch is corruption.
import { expect, test } from 'vitest';
import { plan, sandbox } from '../../rigs/unit.js';

const HEAD = '[global]\nsize=1m\nbs=4k\nverify=crc32c\nfilename=x\n';
/** Each section is one string of options, and waits for the one before unless it says `together`. */
function faultOf(...sections) {
  const texts = sections.map((options, index) => {
    const lines = options.split(' ');
    return [`[job${index}]`, ...(lines.includes('together') ? [] : ['stonewall']), ...lines].join('\n');
  });
  const planned = plan(sandbox(), `${HEAD}${texts.join('\n').replaceAll('\ntogether', '')}\n`);
  expect(planned.errors).toBeUndefined();
  return planned.ownOverwrite;
}

test.each([
  [['rw=write', 'rw=read']],
  [['rw=randwrite', 'rw=read size=512k']],
  [['rw=write size=512k', 'rw=write offset=512k size=512k', 'rw=read']],
  [['rw=write verify=0', 'rw=write', 'rw=randread']],
  [['rw=randwrite io_size=256k', 'rw=randwrite io_size=256k verify_only']],
  [['rw=write numjobs=2 offset_increment=1m']],
])('%j is sound', (sections) => {
  expect(faultOf(...sections)).toBeUndefined();
});

test.each([
  [['rw=write numjobs=2'], /copies of job "job0"/],
  [['rw=write', 'rw=write together'], /add stonewall/],
  [['rw=write', 'rw=read bs=8k'], /another bs or verify/],
  [['rw=write', 'rw=write verify=0 size=512k', 'rw=write size=64k', 'rw=read'], /what job "job1" wrote/],
  [['rw=write', 'rw=read size=2m'], /no job wrote/],
  [['rw=randwrite io_size=256k', 'rw=read'], /no job wrote/],
  [['rw=write:4k', 'rw=read'], /no job wrote/],
])('%j is at fault', (sections, reason) => {
  expect(faultOf(...sections)).toMatch(reason);
});
