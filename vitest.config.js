import { readdirSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** Each runs the built product, and has a folder of its own. CONTRIBUTING.md says what each needs. */
const SUITES = readdirSync('test/suites');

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
      // One file at a time: runs on one disk wait for each other, and load tests need the CPUs.
      ...SUITES.map((name) => ({
        test: {
          name,
          include: [`test/suites/${name}/*.test.js`],
          fileParallelism: false,
          sequence: { groupOrder: 1 },
          testTimeout: 300_000,
          hookTimeout: 900_000,
        },
      })),
    ],
  },
});
