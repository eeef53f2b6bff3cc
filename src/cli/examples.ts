// The example that ends each command's --help.

import type { Command } from 'commander';

const CONFIG = '--config /etc/diskprobe/config.yml';

/** By the command's name, what follows it. */
const EXAMPLES: Record<string, string> = {
  watch: '/srv/data 5',
  try: '/dev/sda /dev/sdb',
  serve: CONFIG,
  run: `read-latency --target sda ${CONFIG}`,
  check: CONFIG,
  report: '--prometheus http://prometheus:9090 --since 30d --html fleet.html',
  links: 'alerts.rules.yml --grafana https://grafana.example',
  ctl: 'status',
  'ctl run': 'read-latency --target sda',
  'ctl abort': 'nightly-soak',
  'ctl pause': 'nightly-soak',
  'ctl resume': 'nightly-soak',
  'ctl reset-baseline': 'read-latency --target sda',
  'ctl drill': 'sda --for 10m',
};

export function addExamples(parent: Command, before = ''): void {
  for (const command of parent.commands) {
    const name = before + command.name();
    command.addHelpText('after', `\nExample: diskprobe ${name} ${EXAMPLES[name] ?? ''}`.trimEnd());
    addExamples(command, `${name} `);
  }
}
