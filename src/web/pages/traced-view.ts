// What trace windows show of a disk's real traffic, and who is behind it.

import type { KnownDisk } from '../../agent/health/known-disk.ts';
import { TRAFFIC_OPS } from '../../detect/samples.ts';
import { HEATMAP_BOUNDS } from '../../detect/traced-traffic.ts';
import { trustedPercentile } from '../../model/latency.ts';
import { orDash } from '../../model/sections.ts';
import { type DiskUser, tellUser } from '../../model/traced-traffic.ts';
import { TRAFFIC_PERCENTILES } from '../../status/disks.ts';
import { formatCount, formatSeconds, formatTime, significant } from '../../util/format.ts';
import { type Html, html, table } from '../../views/html/html.ts';

const NAMES = { read: 'reads', write: 'writes', sync: 'flushes' };

export function usersView(users: DiskUser[] = []): Html | false {
  const items = users.map((user) => html`<li>${tellUser(user)}</li>`);
  return users.length > 0 && html`<section id="users"><h2>Who uses it</h2><ul class="card">${items}</ul></section>`;
}

/** A column for each window. The shade is by the logarithm, so that a thin tail shows. */
function heatmapView({ traced: { heatmap } }: KnownDisk): Html {
  const most = Math.log1p(Math.max(...heatmap.flatMap(({ counts }) => counts)));
  const rows = HEATMAP_BOUNDS.map((bound, index) => {
    const cells = heatmap.map(({ counts }, x) => {
      const shade = significant(Math.log1p(counts[index] ?? 0) / most, 2);
      return shade > 0 && html`<rect x="${x}" width="1" height="1" opacity="${shade}"/>`;
    });
    const label = bound === Infinity ? 'longer' : `to ${formatSeconds(bound)}`;
    return html`<span>${label}</span><svg viewBox="0 0 ${heatmap.length} 1" preserveAspectRatio="none">${cells}</svg>`;
  });
  const since = formatTime(heatmap[0]?.time ?? 0);
  return html`<div class="heatmap" role="img" aria-label="Requests by latency">${rows.reverse()}</div><p class="muted">One column for each window, since ${since} UTC.</p>`;
}

/** `fault` is why there are no windows. */
export function tracedView(disk: KnownDisk, fault: string | undefined): Html | false {
  const rows = TRAFFIC_OPS.flatMap((op) => {
    const latency = disk.traced.latencyOf(op, Date.now());
    const figures = TRAFFIC_PERCENTILES.map((name) => orDash(trustedPercentile(latency, name), formatSeconds));
    return latency.count ? [[NAMES[op], formatCount(latency.count), ...figures]] : [];
  });
  if (!fault && rows.length === 0) return false;

  const head = ['', 'Sampled', ...TRAFFIC_PERCENTILES.map((name) => `p${name}`)];
  const content = fault
    ? html`<p>These, the tail and the busiest processes are missing: ${fault}.</p>`
    : html`${table('Percentiles', { head, textColumns: 1, rows })}${heatmapView(disk)}`;
  return html`<section id="traced"><h2>Percentiles of real traffic</h2><div class="card">${content}</div></section>`;
}
