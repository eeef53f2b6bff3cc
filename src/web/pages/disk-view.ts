// A disk's page.

import type { Agent } from '../../agent/agent.ts';
import { closedSources } from '../../host/closed-sources.ts';
import type { Section } from '../../model/sections.ts';
import { PARTS } from '../../parts/index.ts';
import { adviceFor, episodesOf, type ShownDisk, usersOf } from '../../status/disks.ts';
import { formatSeconds, formatTime, significant } from '../../util/format.ts';
import { episodeSpans } from '../../views/charts.ts';
import { chartSection } from '../../views/html/chart.ts';
import { badge, facts, type Html, html, toneOf, when } from '../../views/html/html.ts';
import { sectionsView } from '../../views/html/run-view.ts';
import { type Button, buttonsFor } from './buttons.ts';
import { chartsOfDisk } from './disk-charts.ts';
import { episodeTable, identityOf } from './episode-view.ts';
import { adviceView, usesView } from './runbook-view.ts';
import { tracedView, usersView } from './traced-view.ts';

/** Such as "Worth a page since 2026-03-01 02:00:00 UTC (5 min ago)". */
export function sinceView({ known, state }: ShownDisk): Html | false {
  const { episode } = known.health;
  if (!episode) return false;
  return html`<p class="since">Worth a ${state}. Sick since ${formatTime(episode.since)} UTC (${when(new Date(episode.since).toISOString())}).</p>`;
}

export function acceptButtons({ known, device }: ShownDisk, button: Button): Html | false {
  const buttons = known.slowTasks.map((task) => button('reset-baseline', 'Accept as the new normal', task, device));
  return buttons.some(Boolean) && html`<span class="actions">${buttons}</span>`;
}

function closedSourcesView({ known }: ShownDisk): Html | false {
  const { episode, healthy } = known.health.state;
  const closed = closedSources(episode?.snapshots ?? healthy?.at(-1));
  const lines = closed.map(({ source, fix }) => html`<p><b>${source}</b> is closed to the agent. ${fix}</p>`);
  return (
    closed.length > 0 &&
    html`<section id="closed" class="card report"><h2>Causes and errors that would be missed</h2>${lines}</section>`
  );
}

function lastingSections(agent: Agent, { targetDevices }: ShownDisk): Section[] {
  const tallies = agent.probes.talliesOn(targetDevices);
  return tallies.flatMap(([name, tally]) => PARTS[name]?.sections(PARTS[name].lasting?.(tally) ?? {}) ?? []);
}

export function diskPageView(agent: Agent, disk: ShownDisk): Html {
  const { device, state, reason, known, targetDevices, failedRequests } = disk;
  const episodes = episodesOf(agent, disk);
  const { stalls, isCounted, watch } = known;
  const episode = known.health.episode?.id;
  const about = {
    ...identityOf(known.disks),
    Targets: [...new Set(targetDevices.map(({ target }) => target.name))].join(', '),
    ...Object.assign({}, ...targetDevices.map(({ target }) => target.labels)),
    'Stalls since the agent started': isCounted
      ? `${stalls.count}, ${formatSeconds(significant(stalls.seconds))} in all`
      : undefined,
    "Applications' I/O errors": failedRequests?.toString(),
  };

  const { slow, traffic, probes } = chartsOfDisk(disk, episodeSpans(episodes, Date.now()), 'page');
  const why = watch ? 'No application has used this disk in the last minutes.' : 'It has no counters of its own.';
  const hasTraffic = traffic.length > 0 || slow.length > 0;
  const button = buttonsFor(Boolean(agent.config.control_token), '../');
  return html`<h1>${device} ${badge(state)}</h1>${sinceView(disk)}
${reason && html`<p id="reason" class="banner ${toneOf(state)}">${reason} ${episode && html`<a href="../episodes/${episode}">See the episode</a>`}</p>`}
${usesView(known.uses)}${chartSection('What is slow', slow)}${adviceView(adviceFor(disk), undefined, acceptButtons(disk, button))}
${facts(about)}${chartSection('Real traffic', traffic, !hasTraffic && html`<p class="muted">${why}</p>`)}
${tracedView(known, agent.windows.fault)}${usersView(usersOf(known))}${chartSection('Probes', probes)}
${sectionsView(lastingSections(agent, disk))}<section id="episodes"><h2>Episodes</h2><div class="card">${episodeTable(episodes, '../')}</div></section>${closedSourcesView(disk)}`;
}
