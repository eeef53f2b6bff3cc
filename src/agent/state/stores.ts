import type { Config } from '../../config/config.ts';
import { startHelper } from '../../host/helper.ts';
import { messageOf } from '../../util/errors.ts';
import type { Log } from '../../util/log.ts';
import { after, within } from '../../util/time.ts';
import { Baselines } from './baselines.ts';
import { WriteBudgets } from './budget.ts';
import { StateFolder } from './folder.ts';
import { History } from './history.ts';
import type { RestoredState } from './restore.ts';

const RESTORE_SECONDS = 10;
const RETRY_SECONDS = 60;

/** Everything that lives in the state folder. None of it fails because the folder does. */
export class Stores {
  readonly folder: StateFolder;
  readonly history: History;
  readonly budgets: WriteBudgets;
  readonly baselines: Baselines;
  unreadableFiles = 0;

  constructor(
    config: () => Config,
    private readonly log: Log,
    onChange: () => void,
  ) {
    const path = config().state_dir;
    this.folder = new StateFolder(path, (cause) => {
      if (cause) log.error({ path, cause }, 'the state folder cannot be used; probing goes on without it');
      else log.info({ path }, 'the state folder works again');
      onChange();
    });
    this.history = new History(this.folder, config);
    this.budgets = new WriteBudgets(this.folder);
    this.baselines = new Baselines(this.folder);
  }

  /** Waits a while for the state. If it comes later, `onRestored` is called then. */
  async restore(onRestored: (state: RestoredState) => void = () => {}): Promise<void> {
    const { path } = this.folder;
    const attempt = async (): Promise<void> => {
      const state = await startHelper('state', { path }, { orphanSignal: 'KILL', group: true }).result.catch(
        (error) => ({ fault: messageOf(error) }),
      );
      this.folder.setFault('fault' in state ? state.fault : undefined);
      if ('fault' in state) {
        after(RETRY_SECONDS, attempt).unref();
        return;
      }
      this.unreadableFiles = state.unreadable.length;
      for (const cause of state.unreadable.slice(0, 20)) this.log.warn({ path, cause }, 'a state file was not loaded');
      this.history.restore(state.runs);
      this.baselines.restore(state.baselines);
      onRestored(state);
    };
    await within(RESTORE_SECONDS, attempt()).catch((error) => this.folder.setFault(messageOf(error)));
  }
}
