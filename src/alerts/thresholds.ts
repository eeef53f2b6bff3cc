/** Every number that an alert depends on. Change one here, then run `npm run generate`. */
export const THRESHOLDS = {
  /** `least` disks of one model, the judged one included, must run the probe for there to be a verdict. */
  peers: {
    host: { least: 4, gross: { ratio: 3, for: '10m' }, slight: { ratio: 1.1, for: '2h' } },
    // Hosts differ in workload and in all that lies between the CPU and the disk.
    fleet: { least: 10, gross: { ratio: 5, for: '10m' }, slight: { ratio: 3, for: '2h' } },
    /** Real traffic is compared only with peers that have about as much of it, in requests of about the same size. */
    traffic: { least: 4, ratio: 1.1, for: '2h', load: { from: 0.25, to: 1.25 }, size: 1.25 },
    /** A probe takes part if it succeeded twice in this time. A disk that looks busy is probed every 12 minutes. */
    window: '30m',
    /**
     * A disk must also lie so many `times` its group's spread above the median. The spread is the distance from the median
     * that this `share` of the group stays within. For a warning that is two thirds: a SAN host's paths can have two speeds,
     * and with the median distance all of the slower ones would stand out. Traffic is noisy, so its spread is wide already.
     */
    spreads: {
      gross: { share: 0.5, times: 4.5 },
      slight: { share: 0.66, times: 3 },
      traffic: { share: 0.66, times: 1.5 },
    },
  },
  /** This many disks of one host seldom turn slow together by their own fault. */
  manyDisks: 3,
  sync: { seconds: 0.01, for: '30m' },
  overloaded: { for: '15m' },
  errorWindow: '15m',
  stuckFor: '1m',
  goneFor: '2m',
  staleFor: '5m',
  steadystateFor: '15m',
  agentFaultFor: '5m',
  /** Scrape jobs that are diskprobe's, even if they have never answered. */
  jobPattern: '.*diskprobe.*',
  /** A job of another name counts as diskprobe's for this long after it last answered. */
  agentMemory: '6h',
} as const;
