// Whole pages. Links are relative, so that they work behind a proxy's path prefix.
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Agent } from '../../../agent/agent.ts';
import type { RunRecord } from '../../../model/record.ts';
import type { Section } from '../../../model/sections.ts';
import type { Story } from '../../../model/story.ts';
import type { Task } from '../../../model/task.ts';
import { builtFile, VERSION } from '../../../util/install.ts';
import type { ShownDisk } from '../../health/disks.ts';
import type { Reportable } from '../../report/sections.ts';
import { diskPageView, episodeView } from './disk-view.ts';
import { Html, html } from './html.ts';
import { reportView, runView, sectionsView } from './run-view.ts';
import { statusView } from './status-view.ts';
import { taskPageView } from './task-view.ts';

const assets = { 'page.js': readFileSync(builtFile('page.js')), 'page.css': readFileSync(builtFile('page.css')) };
export const asset = (name: keyof typeof assets): Buffer => assets[name];

const ICON = `data:image/svg+xml,${encodeURIComponent('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><circle cx="8" cy="8" r="5" fill="none" stroke="#2f6fde" stroke-width="5"/></svg>')}`;

function page(title: string, head: Html, bar: Html, main: Html): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · diskprobe</title><link rel="icon" href="${ICON}">${head}</head>
<body><header class="bar">${bar}</header>${main}<footer>diskprobe ${VERSION}</footer></body></html>`.markup;
}

function served(title: string, root: string, main: Html, link: Html): string {
  const head = html`<link rel="stylesheet" href="${root}assets/page.css"><script defer src="${root}assets/page.js"></script>`;
  return page(
    title,
    head,
    html`<a class="brand" href="${root}">diskprobe</a><span class="muted">${hostname()}</span><nav aria-label="Data">${link}</nav>`,
    main,
  );
}

/** One file that needs nothing else. */
function standalone(title: string, main: Html): string {
  const style = html`<style>${new Html(assets['page.css'].toString())}</style>`;
  return page(title, style, html`<span class="brand">diskprobe</span>`, main);
}

const TOAST = html`<p id="toast" role="status"></p>`;

export function statusPage(agent: Agent, onlyProblems: boolean): string {
  const main = html`<main data-live>${statusView(agent, onlyProblems)}</main>${TOAST}
<dialog id="token"><form method="dialog"><label for="token-input">Control token</label><p class="muted">The content of control_token_file. It is kept until this tab closes.</p>
<input id="token-input" type="password" autocomplete="off" required><span class="actions"><button value="ok">Continue</button><button value="" formnovalidate>Cancel</button></span></form></dialog>`;
  return served(hostname(), './', main, html`<a href="metrics">Metrics</a><a href="api/v1/openapi.json">API</a>`);
}

const missingPage = (title: string, why: string) =>
  served(title, '../', html`<main><h1>${title}</h1><p>${why}</p></main>`, html``);

export function diskPage(agent: Agent, disk: ShownDisk | undefined): string {
  if (!disk) return missingPage('No such disk', 'It may have been detached, or have another name now.');
  const main = html`<main data-live>${diskPageView(agent, disk)}</main>${TOAST}`;
  return served(disk.device, '../', main, html`<a href="../api/v1/disks/${encodeURIComponent(disk.device)}">JSON</a>`);
}

export function episodePage(story: Story | undefined): string {
  if (!story) return missingPage('No such episode', 'It may have made room for newer ones.');
  const main = html`<main ${!story.to && 'data-live'}>${episodeView(story, true)}</main>${TOAST}`;
  return served(`Episode on ${story.device}`, '../', main, html`<a href="../api/v1/episodes/${story.id}">JSON</a>`);
}

export const episodeFile = (story: Story): string =>
  standalone(`Episode on ${story.device}`, html`<main>${episodeView(story, false)}</main>`);

export function runPage(record: RunRecord | undefined, earlier: RunRecord[]): string {
  if (!record) return missingPage('No such run', 'It may have left the history.');
  return served(
    record.task,
    '../',
    html`<main>${runView(record, earlier)}</main>`,
    html`<a href="../api/v1/runs/${record.id}">JSON</a>`,
  );
}

export async function taskPage(agent: Agent, task: Task | undefined): Promise<string> {
  if (!task) return missingPage('No such task', 'It may have left the config.');
  return served(task.name, '../', html`<main>${await taskPageView(agent, task)}</main>`, html``);
}

export const sectionsFile = (title: string, sections: Section[]): string =>
  standalone(title, html`<main><h1>${title}</h1>${sectionsView(sections)}</main>`);

export function reportFile(title: string, runs: RunRecord[], report: Reportable, verdicts: string[] = []): string {
  const heading = (runs.length === 0 || verdicts.length > 0) && html`<h1>${title}</h1>`;
  const summary =
    verdicts.length > 0 && html`<section class="card">${verdicts.map((line) => html`<p>${line}</p>`)}</section>`;
  const main = html`<main>${heading}${summary}${runs.map((run) => runView(run, runs))}${reportView(report)}</main>`;
  return standalone(title, main);
}
