// All of a host's disks as one line and one state, for checks in the style of Nagios.

import type { DiskView } from './disks.ts';

export const STATES = ['well', 'warning', 'critical', 'unknown'] as const;

export interface HostHealth {
  state: (typeof STATES)[number];
  summary: string;
}

/** A probe that fails or is stale says nothing of its disk, which is neither well nor sick. */
const isBlind = ({ health, reason }: DiskView) => health !== 'healthy' && reason !== undefined;

const tell = ({ device, targets, reason }: DiskView) => `${device || targets[0]}: ${reason}`;

/** `disks` are worst first. */
export function hostHealth(disks: DiskView[], isReady: boolean): HostHealth {
  if (!isReady) return { state: 'unknown', summary: 'the agent is starting or stopping' };
  if (disks.length === 0) return { state: 'unknown', summary: 'the agent has no disk to watch' };

  const sick = disks.filter(({ level }) => level > 0);
  const [worst] = sick;
  if (worst) {
    const others =
      sick.length > 1
        ? ` (and ${sick
            .slice(1)
            .map(({ device }) => device)
            .join(', ')})`
        : '';
    return { state: STATES[worst.level], summary: tell(worst) + others };
  }

  const blind = disks.find(isBlind);
  if (blind) return { state: 'unknown', summary: tell(blind) };

  const learning = disks.filter((disk) => disk.learning).length;
  const count = disks.length === 1 ? '1 disk is well' : `${disks.length} disks are well`;
  return { state: 'well', summary: learning > 0 ? `${count}, ${learning} still being learnt` : count };
}
