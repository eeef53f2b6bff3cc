import { expect, test } from 'vitest';
import { answersInFigures } from '../../src/util/promql.ts';
import { load, sandbox } from '../rigs/unit.js';

test.each([
  ['ceph_health_status == 0', false],
  ['absent(diskprobe_soak_active == 1)', false],
  ['sum(up < bool 1) == 0', false],
  ['up{note=~"a} == bool b", rack!="7"} # > bool 1', false],
  ['up == boolean_flag', false],
  ['ceph_health_status == bool 0', true],
  ['count(up{rack!="7"} == 1) >= BOOL 3', true],
  ['(a == bool 0) * (b < bool 1)', true],
])('whether the guard %s answers in figures is %s', (query, inFigures) => {
  expect(answersInFigures(query)).toBe(inFigures);
});

test.each([
  [
    '(ceph == bool 0) and on() count(x) < 3',
    [expect.stringMatching(/fleet\.query: has `bool` beside and.*leave `bool` out/)],
  ],
  ['ceph{note="== bool"} == 0 unless soaking', undefined],
])('the guard %s is refused only where it could not be taken as meant', (query, errors) => {
  const guards = { fleet: { url: 'http://127.0.0.1:9090', query } };
  expect(load(sandbox(), { guards, tasks: { soak: { load: { cpu: 10, duration: '1m' } } } }).errors).toEqual(errors);
});
