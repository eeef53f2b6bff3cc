import { expect, test } from 'vitest';
import { answersInFigures } from '../../src/worker/fleet-guard.ts';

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
