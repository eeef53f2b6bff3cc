import { setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import { compareSync } from 'bcryptjs';

try {
  // On Linux this lowers only the calling thread.
  setPriority(5);
} catch {
  // Then it runs at the agent's own priority.
}
parentPort?.on('message', ([password, hash]: [string, string]) => parentPort?.postMessage(compareSync(password, hash)));
