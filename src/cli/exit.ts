import { STDERR } from '../util/log.ts';

const FLUSH_SECONDS = 1;
/** A write that a full pipe refuses is back long before this, even on a busy host. */
const WRITE_SECONDS = 0.5;

/** Exits even while a thread is stuck on a hung mount or a full stderr, which process.exit would wait for. */
export async function exitNow(code: number, folder: { hung: boolean }): Promise<void> {
  await STDERR.flush(FLUSH_SECONDS);
  if (folder.hung || (await STDERR.staysBlocked(WRITE_SECONDS))) process.kill(process.pid, 'SIGKILL');
  process.exit(code);
}
