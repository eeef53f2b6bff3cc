// Any HTTP answer under 500 shows that the agent is serving, a demand for a password included.
// A TLS port drops a plain request at once, which a hung process could not do.
import { get } from 'node:http';

get(`http://127.0.0.1:${process.env.DISKPROBE_PORT ?? 10095}/-/healthy`, { timeout: 4000 })
  .on('response', ({ statusCode }) => process.exit(statusCode < 500 ? 0 : 1))
  .on('timeout', () => process.exit(1))
  .on('error', ({ code }) => process.exit(code === 'ECONNRESET' ? 0 : 1));
