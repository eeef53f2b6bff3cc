// A disk's page, and an episode's.

import type { Agent } from '../../agent/agent.ts';
import type { ListedStory } from '../../agent/state/stories.ts';
import { closedSources } from '../../host/closed-sources.ts';
import { ENDINGS } from '../../model/judgement.ts';
import { orDash } from '../../model/sections.ts';
import type { Story, StoryProbe } from '../../model/story.ts';
import type { Disk } from '../../model/target.ts';
import { episodesOf, type ShownDisk } from '../../status/disks.ts';
import { formatBytes, formatSeconds, formatTime, significant } from '../../util/format.ts';
import { courseCharts, episodeSpans, probeCharts, stallSpans } from '../../views/charts.ts';
import { chartPlot } from '../../views/html/chart.ts';
import { badge, facts, type Html, html, table, toneOf, when } from '../../views/html/html.ts';
import { sectionsView } from '../../views/html/run-view.ts';

const SHORTEST_CHART_MS = 60_000;
const TRIGGERS: Record<string, string> = { doubt: 'on doubt', regression: 'for the trace' };

const gradeOf = ({ mild }: ListedStory) => badge(mild ? 'warning' : 'page');
const lengthOf = ({ from, to }: ListedStory) =>
  formatSeconds(Math.round(((to ? Date.parse(to) : Date.now()) - Date.parse(from)) / 1000));

function identityOf(disks: Disk[]): Record<string, string | undefined> {
  const [disk] = disks;
  if (disks.length > 1) return { Disks: disks.map(({ device }) => device).join(', ') };
  const { model, serial, slot, firmware, size_bytes: size } = disk ?? {};
  return { Model: model, Serial: serial, Slot: slot, Firmware: firmware, Size: size ? formatBytes(size) : undefined };
}

/** `root` leads from the page to the status page. */
export function episodeTable(episodes: ListedStory[], root: string): Html {
  if (episodes.length === 0) return html`<p class="muted">None.</p>`;
  const rows = episodes.map((episode) => [
    html`<a href="${root}episodes/${episode.id}">${when(episode.from)}</a>`,
    episode.device,
    episode.to ? lengthOf(episode) : 'still on',
    gradeOf(episode),
    html`<span class="message">${episode.summary}</span>`,
  ]);
  return table('Episodes', { head: ['Flagged', 'Disk', 'Lasted', 'Worth', 'What'], textColumns: 5, rows }, 'stacks');
}

function liveCharts(disk: ShownDisk, episodes: ListedStory[]): Html {
  const { watch, health, recent, stallSpans: stalls } = disk.known;
  const course = recent?.moments() ?? [];
  const to = Date.now();
  const range = { from: Math.min(to - SHORTEST_CHART_MS, (course[0]?.time ?? Infinity) * 1000), to };
  const spans = episodeSpans(episodes, to);
  const ofTraffic = courseCharts(course, range, [...spans, ...stallSpans(stalls)]);

  const runs = health.signals.series.flatMap(({ probe, op, times, seconds, last }) =>
    times.map((time, index) => {
      return {
        task: probe?.task ?? '',
        op,
        time,
        latency_seconds: seconds[index],
        baseline_seconds: last?.baseline_seconds,
      };
    }),
  );
  const why = watch ? 'No application has used this disk in the last minutes.' : 'It has no counters of its own.';
  return html`<section class="card report"><h2>Real traffic</h2>${ofTraffic.length > 0 ? ofTraffic.map(chartPlot) : html`<p class="muted">${why}</p>`}</section>
${runs.length > 0 && html`<section class="card report"><h2>Probes</h2>${probeCharts(runs, to, spans).map(chartPlot)}</section>`}`;
}

function closedSourcesView(): Html | false {
  const closed = closedSources();
  const lines = closed.map(({ source, fix }) => html`<p><b>${source}</b> is closed to the agent. ${fix}</p>`);
  return closed.length > 0 && html`<section class="card report"><h2>Causes that would be missed</h2>${lines}</section>`;
}

export function diskPageView(agent: Agent, disk: ShownDisk): Html {
  const { device, state, reason, known, targetDevices } = disk;
  const episodes = episodesOf(agent, disk);
  const { stalls, isCounted } = known;
  const episode = known.health.episode?.id;
  const tone = toneOf(state);
  const about = {
    ...identityOf(known.disks),
    Targets: [...new Set(targetDevices.map(({ target }) => target.name))].join(', '),
    'Stalls since the agent started': isCounted
      ? `${stalls.count}, ${formatSeconds(significant(stalls.seconds))} in all`
      : undefined,
  };

  return html`<h1>${device} ${badge(state)}</h1>
${reason && html`<p class="banner ${tone}">${reason} ${episode && html`<a href="../episodes/${episode}">See the episode</a>`}</p>`}
${facts(about)}${liveCharts(disk, episodes)}
<section><h2>Episodes</h2><div class="card">${episodeTable(episodes, '../')}</div></section>${closedSourcesView()}`;
}

function probeTable(probes: StoryProbe[], isServed: boolean): Html | false {
  const rows = probes.flatMap(
    ({ id, time, task, trigger = '', outcome, latency_seconds: latency, baseline_seconds: baseline }) => {
      if (!id || !outcome) return [];
      const at = formatTime(time * 1000).slice(11);
      const ratio = latency && baseline ? `${significant(latency / baseline, 2)}×` : '-';
      const why = TRIGGERS[trigger] ?? trigger;
      return [
        [
          isServed ? html`<a href="../runs/${id}">${at}</a>` : at,
          task,
          why,
          badge(outcome),
          orDash(latency, formatSeconds),
          ratio,
        ],
      ];
    },
  );
  const head = ['Ended (UTC)', 'Task', 'Trigger', 'Outcome', 'Median', 'Against baseline'];
  return rows.length > 0 && table('Probes during the episode', { head, textColumns: 4, rows });
}

/** A page that is saved has no links, since they would lead nowhere. */
export function episodeView(story: Story, isServed: boolean): Html {
  const { device, host, from, to, mild, summary, symptoms, causes, course, stalls, probes, trace } = story;
  const end = Date.parse(to ?? story.seen);
  const start = Math.min(Date.parse(from) - SHORTEST_CHART_MS / 2, (course[0]?.time ?? Infinity) * 1000);
  const spans = episodeSpans([story], end);
  const ofTraffic = courseCharts(course, { from: start, to: end }, [...spans, ...stallSpans(stalls)]);

  const about = {
    Host: host,
    ...identityOf(story.disks),
    Flagged: `${formatTime(Date.parse(from))} UTC`,
    Ended: to
      ? `${formatTime(end)} UTC, after ${lengthOf(story)}${story.ending ? `: ${ENDINGS[story.ending]}` : ''}`
      : 'It is still on',
    Symptoms: symptoms.join(', '),
    Causes: causes.join(', '),
  };
  const links = html`<p class="actions"><a class="button" href="${story.id}?download">Save as one file</a><a href="../disks/${encodeURIComponent(device)}">The disk's page</a></p>`;
  return html`<h1>Episode on ${device} ${gradeOf(story)}</h1><p class="banner ${mild ? 'warn' : 'bad'}">${summary}</p>
${ofTraffic.length > 0 && html`<section class="card report"><h2>Real traffic</h2>${ofTraffic.map(chartPlot)}</section>`}
${facts(about)}${isServed && links}
${probes.length > 0 && html`<section class="card report"><h2>Probes</h2>${probeCharts(probes, end, spans).map(chartPlot)}${probeTable(probes, isServed)}</section>`}
${sectionsView(trace?.sections ?? [])}`;
}
