/** The signals that end a process and can be caught. Left alone, SIGUSR1 would open Node's debugger. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGALRM', 'SIGXCPU'] as const;

export function onStopSignal(action: (signal: NodeJS.Signals) => void, except?: NodeJS.Signals): void {
  for (const signal of STOP_SIGNALS) if (signal !== except) process.on(signal, action);
}
