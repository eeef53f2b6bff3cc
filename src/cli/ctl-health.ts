// `diskprobe ctl health`: one line and an exit status, for Nagios and node-problem-detector.

import type { HostHealth } from '../status/check.ts';
import { messageOf } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { type ControlOptions, connect } from './ctl-connect.ts';

const NAGIOS = { well: 0, warning: 1, critical: 2, unknown: 3 };
/** It knows only of a problem or none, and a node condition is for what is worth a page. */
const NODE_PROBLEM_DETECTOR = { well: 0, warning: 0, critical: 1, unknown: 2 };
const WORDS = { well: 'OK', warning: 'WARNING', critical: 'CRITICAL', unknown: 'UNKNOWN' };
/** node-problem-detector gives a plugin 5 s. */
const ANSWER_SECONDS = 4;

export async function controlHealth(options: ControlOptions & { npd?: boolean }): Promise<void> {
  const ask = async () => connect(options, 'health', ANSWER_SECONDS)<HostHealth>('GET', 'health');
  const health = await ask().catch((error): HostHealth => ({ state: 'unknown', summary: messageOf(error) }));

  console.log(options.json ? JSON.stringify(health) : oneLine(`${WORDS[health.state]}: ${health.summary}`));
  // A node condition may get the node drained, which no drill should.
  process.exitCode = options.npd ? NODE_PROBLEM_DETECTOR[health.drill ? 'well' : health.state] : NAGIOS[health.state];
}
