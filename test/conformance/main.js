// npm run conformance -- DIR: holds the built product against every fio report, job file and block
// trace under a folder. Job files go only through the agent, never to fio as they are.
import { readdirSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { checkJobFile } from './job-files.js';
import { checkReport, checkText } from './reports.js';
import { checkTrace } from './traces.js';

if (!process.argv[2]) {
  console.error('Usage: npm run conformance -- DIR');
  process.exit(2);
}
const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[2]);
const CHECKS = [
  [/\.blktrace\.0$|\.blkparse\.txt$/, checkTrace],
  [/\.(json|out)$/, checkReport],
  [/fio-text\/.*\.txt$/, checkText],
  [/\.(fio|job|jobfile|ini|conf)$/, checkJobFile],
];

const tally = { passed: 0, failed: 0 };
for (const path of readdirSync(folder, { recursive: true })
  .sort()
  .map((name) => join(folder, name))) {
  const check = CHECKS.find(([pattern]) => pattern.test(path))?.[1];
  if (!check || !statSync(path).isFile()) continue;
  try {
    console.log(`ok    ${relative(folder, path)}: ${await check(path)}`);
    tally.passed++;
  } catch (error) {
    console.log(`FAIL  ${relative(folder, path)}: ${error.message}`);
    tally.failed++;
  }
}
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exitCode = tally.failed > 0 || tally.passed === 0 ? 1 : 0;
