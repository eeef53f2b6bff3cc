import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Extra certificates treble the time that Node takes to start, and the tests start it hundreds of times.
// Only npm needs them, to reach its registry: `plainEnv` hands them back.
process.env.DISKPROBE_TEST_NPM_CA ??= process.env.NODE_EXTRA_CA_CERTS ?? '';
delete process.env.NODE_EXTRA_CA_CERTS;

/** Suites of one turn share its workers, and the turns follow each other. */
const turn = (groupOrder, maxWorkers) => ({ maxWorkers, sequence: { groupOrder } });

/** Three of the agent's files wait for a fourth to leave the disk, and need no core meanwhile. */
const WITHOUT_ROOT = turn(0, availableParallelism() + 3);
/** Each file keeps about one core busy. */
const IN_PAIRS = turn(4, 2);

/** Each runs the built product, and has a folder of its own. CONTRIBUTING.md says what each needs. */
const SUITES = {
  agent: WITHOUT_ROOT,
  // These measure latency, load the CPUs, or look at what the whole host has.
  system: turn(1, 1),
  untimed: { ...turn(2, 3), setupFiles: ['test/rigs/own-disk.js'] },
  // These mostly wait for the shipped periods to pass, each on disks of its own.
  'real-time': turn(3, 4),
  kernel: { ...IN_PAIRS, globalSetup: ['test/rigs/guest-setup.js'] },
  install: IN_PAIRS,
  cluster: IN_PAIRS,
  // With less than two cores, the runs in its guest time out.
  host: turn(5, 1),
  arm64: turn(5, 1),
  image: turn(5, 1),
};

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
          ...WITHOUT_ROOT,
        },
      },
      ...Object.entries(SUITES).map(([name, way]) => ({
        test: {
          name,
          include: [`test/suites/${name}/*.test.js`],
          testTimeout: 300_000,
          hookTimeout: 900_000,
          ...way,
        },
      })),
    ],
  },
});
