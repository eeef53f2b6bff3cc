// Serves a simulated agent from a process of its own. A message marks one probe as changed, as a run does.
import { readFileSync } from 'node:fs';
import { keepFootprintSmall } from '../../src/cli/footprint.ts';
import { createApp } from '../../src/serve/web/server.ts';
import { simulatedAgent } from './simulated.js';

keepFootprintSmall(false);
const [records, disks] = process.argv.slice(2);
const agent = simulatedAgent(
  { path: () => `${records}.state`, defer() {} },
  JSON.parse(readFileSync(records, 'utf8')),
  Number(disks),
);
const app = createApp(agent);
await app.ready();
app.server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${app.server.address().port}`));
process.on('message', () => {
  agent.changed(agent.probes.slice(0, 1));
  process.send('changed');
});
