// The description of the routes for disks and episodes.

import { CAUSES, DISK_STATES, ENDINGS, SYMPTOMS } from '../model/judgement.ts';
import { USE_KINDS } from '../model/use.ts';
import { STATES } from '../status/check.ts';
import { HEALTH } from '../status/targets.ts';
import { array, boolean, described, get, number, object, parameter, ref, string, time } from './openapi-words.ts';

const opFigures = object({ iops: number, latency_seconds: number, expected_seconds: number });

const users = array(object({ name: string, group: string, is_kernel: boolean, share: number }, ['name', 'share']));

const uses = array(
  object({ kind: { enum: Object.keys(USE_KINDS) }, name: string, redundancy: number, is_out: boolean }, [
    'kind',
    'name',
  ]),
);

const episodeHead = {
  id: string,
  device: string,
  health_id: string,
  from: time,
  to: time,
  ending: { enum: Object.keys(ENDINGS) },
  seen: time,
  mild: boolean,
  symptoms: array({ enum: SYMPTOMS }),
  causes: array({ enum: Object.keys(CAUSES) }),
  summary: string,
  region: object({ from_bytes: number, to_bytes: number }),
};
const EPISODE_NEEDS = ['id', 'device', 'from', 'mild', 'symptoms', 'causes', 'summary'];

const diskHealth = {
  device: string,
  state: { enum: DISK_STATES },
  level: { enum: [0, 1, 2] },
  health: { enum: HEALTH },
  reason: string,
  learning: boolean,
  targets: array(string),
  disks: array(ref('Disk')),
  episode: string,
  since: time,
  drill: boolean,
  uses,
  users,
  advice: array(string),
  io_errors: number,
  stalls: number,
  stalled_seconds: number,
};
const DISK_NEEDS = ['device', 'level', 'health', 'targets', 'disks'];

export const DISK_SCHEMAS = {
  Moment: object({ time: number, seconds: number, read: opFigures, write: opFigures, sync: opFigures }, [
    'time',
    'seconds',
  ]),
  Stall: object({ from: number, seconds: number }, ['from', 'seconds']),
  EpisodeHead: object(episodeHead, EPISODE_NEEDS),
  Episode: object(
    {
      format: { const: 2 },
      ...episodeHead,
      host: string,
      disks: array(ref('Disk')),
      uses,
      users,
      tasks: array(string),
      course: array(ref('Moment')),
      stalls: array(ref('Stall')),
      probes: array(described('A run before or during it; see docs/state.md.')),
      trace: described('The trace that was taken during it.'),
    },
    EPISODE_NEEDS,
  ),
};

const recent = {
  course: array(ref('Moment')),
  recent_stalls: array(ref('Stall')),
  episodes: array(ref('EpisodeHead')),
};

export const DISK_PATHS = {
  '/api/v1/health': get(
    'All disks in one line.',
    object({ state: { enum: STATES }, summary: string, disks: described('How many disks are in each state.') }, [
      'state',
      'summary',
    ]),
  ),
  '/api/v1/disks': get('Disks, worst first.', object({ disks: array(object(diskHealth, DISK_NEEDS)) })),
  '/api/v1/disks/{device}': get(
    'One disk, with its last ten minutes and its episodes.',
    object({ ...diskHealth, ...recent }, DISK_NEEDS),
    [parameter('path', 'device', "The kernel's name for it.")],
    { 404: 'No such disk.' },
  ),
  '/api/v1/episodes': get('Episodes, newest first.', object({ episodes: array(ref('EpisodeHead')) }), [
    parameter('query', 'device', 'Only this device.'),
  ]),
  '/api/v1/episodes/{id}': get('One episode, whole.', ref('Episode'), [parameter('path', 'id', "The episode's id.")], {
    404: 'No such episode.',
  }),
};
