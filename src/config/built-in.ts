/** What `serve` does with no config: three light probes of the disk under the state folder. */
export const builtInConfig = (stateDir: string): string => `
targets:
  state: { directory: ${JSON.stringify(stateDir)} }
tasks:
  read-latency:
    schedule: "*/2 * * * *"
    jitter: 2m
    run_at_start: true
    targets: [state]
    fio: { profile: read-latency }
  sync-latency:
    schedule: "*/20 * * * *"
    jitter: 20m
    run_at_start: true
    targets: [state]
    fio: { profile: sync-latency }
    export_ops: [sync]
  steadystate:
    schedule: "0 */6 * * *"
    jitter: 6h
    run_at_start: true
    targets: [state]
    fio: { profile: steadystate }
    export_ops: []
`;
