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
     * How many median absolute deviations a disk must lie above its group's median. 4.5 is about 3 sigma.
     * Traffic is noisy, so its spread at any moment is wider than the disks' own.
     */
    spreads: { host: 4.5, fleet: 4.5, traffic: 2 },
    /** Parts of model names that stand for many kinds of storage: cloud and virtual disks, RAID volumes and arrays' LUNs. */
    vagueModels: [
      ...['Elastic Block Store', 'PersistentDisk', 'nvme_card-pd', 'MSFT NVMe Accelerator', 'BlockVolume', 'Cloud'],
      ...['Virtual', 'QEMU', 'VBOX', 'VMware'],
      ...['RAID', 'LOGICAL.?VOLUME', 'PERC', 'MR9[0-9]{3}', 'SMC[0-9]{4}', 'ASR[0-9]{4}', 'LUN'],
    ],
  },
  sync: { seconds: 0.01, for: '30m' },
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
