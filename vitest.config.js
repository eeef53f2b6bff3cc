import { readdirSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** Each runs the built product, and has a folder of its own. CONTRIBUTING.md says what each needs. */
const SUITES = readdirSync('test/suites');

/** One file at a time: runs on one disk wait for each other, and load tests need the CPUs. */
const ALONE = { fileParallelism: false, sequence: { groupOrder: 1 } };
/** These mostly wait for the shipped periods to pass, each on disks of its own. */
const WAITING = { maxWorkers: 3, sequence: { groupOrder: 2 } };
/** Each of its two guests seldom keeps more than one core busy. */
const GUESTS = { maxWorkers: 2, sequence: { groupOrder: 3 }, globalSetup: ['test/rigs/guest-setup.js'] };
/** These time nothing. The other two are over by the time that the host's guest has its packages. */
const BUILDING = { maxWorkers: 2, sequence: { groupOrder: 4 } };
const WAYS = { 'real-time': WAITING, kernel: GUESTS, host: BUILDING, install: BUILDING, cluster: BUILDING };

/** In CI, a test that did not run has not passed. */
const noSkips = {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    if (!process.env.CI || skipped.length === 0) return;
    console.error(`Skipped tests count as failures:\n${skipped.map(({ fullName }) => fullName).join('\n')}`);
    process.exitCode = 1;
  },
};

export default defineConfig({
  test: {
    reporters: ['default', noSkips],
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.js'],
          exclude: ['test/suites/**'],
          testTimeout: 120_000,
          maxWorkers: '100%',
        },
      },
      ...SUITES.map((name) => ({
        test: {
          name,
          include: [`test/suites/${name}/*.test.js`],
          ...(WAYS[name] ?? ALONE),
          testTimeout: 300_000,
          hookTimeout: 900_000,
        },
      })),
    ],
  },
});
