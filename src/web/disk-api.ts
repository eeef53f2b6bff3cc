// The API's routes for disks and episodes.

import type { FastifyInstance } from 'fastify';
import type { Agent } from '../agent/agent.ts';
import type { Story } from '../model/story.ts';
import { hostHealth } from '../status/check.ts';
import { diskView, endedIfGone, episodesOf, type ShownDisk, shownDisks } from '../status/disks.ts';
import { suggest } from '../util/problems.ts';
import { monotonicSeconds } from '../util/time.ts';
import { DRILL_SECONDS } from './actions.ts';
import { httpError, queryOf } from './requests.ts';
import { controlled, senderOf } from './token.ts';

export const findDisk = (agent: Agent, device: string): ShownDisk | undefined =>
  shownDisks(agent).find((disk) => disk.device === device);

export async function findStory(agent: Agent, id: string): Promise<Story | undefined> {
  const story = await agent.stores.stories.get(id);
  return story && endedIfGone(agent, story);
}

function diskOrError(agent: Agent, device: string): ShownDisk {
  const disk = findDisk(agent, device);
  if (disk) return disk;
  const devices = shownDisks(agent).map((other) => other.device);
  throw httpError(404, `unknown disk "${device}"; ${suggest(device, devices)}`);
}

export function addDiskApi(app: FastifyInstance, agent: Agent): void {
  app.get('/api/v1/health', async () => hostHealth(shownDisks(agent), agent.ready));
  app.get('/api/v1/disks', async () => ({ disks: shownDisks(agent).map(diskView) }));

  app.get<{ Params: { device: string } }>('/api/v1/disks/:device', async ({ params }) => {
    const disk = diskOrError(agent, params.device);
    const { recent, stallSpans } = disk.known;
    const course = recent?.moments() ?? [];
    return { ...diskView(disk), course, recent_stalls: stallSpans, episodes: episodesOf(agent, disk) };
  });

  app.post<{ Params: { device: string } }>('/api/v1/disks/:device/drill', controlled(agent), async (request) => {
    const { seconds: asked = DRILL_SECONDS.usual } = queryOf(request, ['seconds']);
    const seconds = Number(asked);
    if (!(seconds >= 0 && seconds <= DRILL_SECONDS.most))
      throw httpError(400, `a drill lasts from 0 to ${DRILL_SECONDS.most} s`);

    const { device, known } = diskOrError(agent, request.params.device);
    known.drillEndsAt = monotonicSeconds() + seconds;
    agent.log.info({ action: 'drill', device, seconds, from: senderOf(request) }, 'control');
    return { action: 'drill', device, seconds };
  });

  app.get('/api/v1/episodes', async (request) => {
    const { device } = queryOf(request, ['device']);
    return { episodes: episodesOf(agent).filter((episode) => (device ?? episode.device) === episode.device) };
  });

  app.get<{ Params: { id: string } }>('/api/v1/episodes/:id', async ({ params }) => {
    const story = await findStory(agent, params.id);
    if (!story) throw httpError(404, 'no such episode; it may have made room for newer ones');
    return story;
  });
}
