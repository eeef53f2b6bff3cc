import { LOOKBUSY_HELP, parseLookbusyFlags } from '../parts/load/flags.ts';
import { generateLoad, type LoadStatus } from '../parts/load/generate.ts';
import { LoadMeter } from '../parts/load/meter.ts';
import { loadRows } from '../parts/load/sections.ts';
import { messageOf } from '../util/errors.ts';
import { oneLine } from '../util/format.ts';
import { VERSION } from '../util/install.ts';
import { onStopSignal } from '../util/signals.ts';

export async function lookbusy(words: string[]): Promise<void> {
  const { settings, has } = parseLookbusyFlags(words);
  if (has('help') || has('version')) {
    console.log(has('help') ? LOOKBUSY_HELP : `diskprobe lookbusy ${VERSION}`);
    return;
  }
  const say = (line: string) => has('quiet') || console.error(`lookbusy: ${line}`);
  const { low, high } = settings.cpu;
  if (!settings.curve && high > low) say(`a range needs "--cpu-mode curve"; holding ${low}%`);

  const stop = new AbortController();
  onStopSignal(() => stop.abort());
  let meter: LoadMeter | undefined;
  const onStatus = (status: LoadStatus) => {
    const rows = loadRows((meter ?? new LoadMeter(settings)).read(status));
    if (!meter) say(`${rows.map(([name, asked]) => `${name} ${asked}`).join(', ') || 'no load'}; stop with Ctrl-C`);
    else if (has('verbose')) say(rows.map(([name, asked, achieved]) => `${name} ${achieved} of ${asked}`).join(', '));
    meter = new LoadMeter(settings, status.diskBytes);
  };
  // The load's threads never end by themselves, so the process has to.
  try {
    await generateLoad(settings, stop.signal, onStatus);
    process.exit(0);
  } catch (error) {
    console.error(`lookbusy: ${oneLine(messageOf(error))}`);
    process.exit(1);
  }
}
