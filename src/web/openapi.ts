import { CAUSES, DISK_STATES, SYMPTOMS } from '../model/judgement.ts';
import { OUTCOMES, SKIP_REASONS } from '../model/record.ts';
import { HEALTH } from '../status/targets.ts';
import { VERSION } from '../util/install.ts';
import type { TaskAction } from './actions.ts';
import { MAX_PAGE, TASK_ACTIONS, TOKEN_HEADER } from './actions.ts';
import { DISK_PATHS, DISK_SCHEMAS } from './openapi-disks.ts';
import {
  array,
  boolean,
  described,
  failures,
  get,
  json,
  number,
  object,
  parameter,
  ref,
  string,
  time,
} from './openapi-words.ts';

function control(summary: string, code: number, schema: object, parameters: object[], causes: Record<number, string>) {
  const refusals = failures({ 401: 'The token is missing or wrong.', 403: 'No token file is configured.', ...causes });
  return {
    post: {
      summary,
      parameters,
      security: [{ bearer: [] }, { header: [] }],
      responses: { [code]: json('Done.', schema), ...refusals },
    },
  };
}

const schemas = {
  ...DISK_SCHEMAS,
  Error: object({ error: string }, ['error']),
  Disk: object(
    {
      device: string,
      id: string,
      path: string,
      model: string,
      serial: string,
      wwn: string,
      firmware: string,
      slot: string,
      rotational: boolean,
      size_bytes: number,
    },
    ['device'],
  ),
  Regression: object(
    {
      task: string,
      symptoms: array({ enum: SYMPTOMS }),
      mild: boolean,
      causes: array({ enum: Object.keys(CAUSES) }),
      summary: string,
      region: object({ from_bytes: number, to_bytes: number }),
    },
    ['symptoms', 'mild', 'causes', 'summary'],
  ),
  Verdict: object({ passed: boolean, failures: array(string) }, ['passed', 'failures']),
  Run: object(
    {
      format: { const: 1 },
      id: string,
      task: string,
      target: string,
      device: string,
      started_at: time,
      duration_seconds: number,
      outcome: { enum: OUTCOMES },
      message: string,
      skip_reason: { enum: Object.keys(SKIP_REASONS) },
      abort_reason: string,
      soak_ends_at: time,
      own_soak: { const: true },
      trigger: { enum: ['schedule', 'start', 'manual', 'regression', 'doubt'] },
      definition: string,
      disks: array(ref('Disk')),
      under_load: boolean,
      missed_disk: boolean,
      other_io: object({ ios: number, writes: number, bytes: number, seconds: number, busy_before: number }),
      written_bytes: number,
      verdict: ref('Verdict'),
      baselines: array(described('How each median compares with its baseline.')),
      soak_baselines: array(described('How each op of a soak compares with the earlier soaks.')),
      timeline: described("A soak's course over time; see docs/state.md."),
      regression: ref('Regression'),
      survey: described("A read probe's figures with empty blocks left out; see docs/state.md."),
      host_delay_seconds: number,
      host_paused_seconds: number,
      files: object({ folder: string, names: array(string), bytes: number }),
      warnings: array(string),
      fio: described("fio's results; see docs/state.md."),
      trace: described("The trace's results; see docs/state.md."),
      load: described('The load asked for and achieved.'),
      scan: described("A surface scan's progress, bad spots and map; see docs/scans.md."),
    },
    ['format', 'id', 'task', 'target', 'device', 'started_at', 'duration_seconds', 'outcome'],
  ),
  Task: object(
    {
      name: string,
      schedule: string,
      timezone: string,
      soak: boolean,
      paused: boolean,
      next_run: time,
      targets: array(
        object({
          target: string,
          device: string,
          last_success: time,
          last_run: object({
            id: string,
            outcome: { enum: OUTCOMES },
            message: string,
            verdict: ref('Verdict'),
            finished_at: time,
          }),
          running: object({
            id: string,
            doing: string,
            started_at: time,
            ends_at: time,
            jobs: array(described("A job's last interval.")),
            load: described("The load's last interval."),
          }),
        }),
      ),
    },
    ['name', 'timezone', 'soak', 'paused', 'targets'],
  ),
  Target: object(
    {
      name: string,
      kind: { enum: ['directory', 'device', 'discover'] },
      path: string,
      device: string,
      present: boolean,
      stuck: boolean,
      health: { enum: HEALTH },
      state: { enum: DISK_STATES },
      state_reason: string,
      reason: string,
      run: string,
      disks: array(ref('Disk')),
      regressions: array(ref('Regression')),
      baselines: array(described("A probe's last judgement and its latest medians.")),
    },
    ['name', 'kind', 'device', 'stuck', 'health', 'disks', 'baselines'],
  ),
};

const NOT_STORED = { 503: 'It is in effect, but could not be stored.' };
const CONFLICTS: Record<TaskAction, Record<number, string>> = {
  run: { 409: 'It is already running.' },
  abort: { 409: 'It is not running.' },
  pause: NOT_STORED,
  resume: NOT_STORED,
  'reset-baseline': NOT_STORED,
};

export function openApi() {
  const actions = Object.entries(TASK_ACTIONS).map(([action, summary]) => {
    const parameters = [
      parameter('path', 'name', 'A task in the config.'),
      ...(action === 'pause' || action === 'resume'
        ? []
        : [parameter('query', 'target', 'Only this target or device.')]),
      ...(action === 'run' ? [parameter('query', 'force', 'Ignore blackouts and wake a sleeping disk.', boolean)] : []),
    ];
    const result = object({
      task: string,
      action: string,
      targets: array(
        object({ target: string, device: string, status: { enum: ['started', 'queued', 'skipped'] }, reason: string }),
      ),
    });
    const conflict = CONFLICTS[action as TaskAction];
    return [
      `/api/v1/tasks/{name}/${action}`,
      control(summary, action === 'run' ? 202 : 200, result, parameters, {
        404: 'No such task or target.',
        ...conflict,
      }),
    ];
  });
  return {
    openapi: '3.1.0',
    info: { title: 'diskprobe', version: VERSION },
    paths: {
      '/api/v1/openapi.json': get('This description.', described('OpenAPI 3.1')),
      ...DISK_PATHS,
      '/api/v1/tasks': get('Tasks, with their next, last and current runs.', object({ tasks: array(ref('Task')) })),
      '/api/v1/targets': get('Targets and discovered disks, worst first.', object({ targets: array(ref('Target')) })),
      '/api/v1/runs': get(
        'Run records, newest first.',
        object({ runs: array(ref('Run')), next: { type: ['string', 'null'] } }),
        [
          ...['task', 'target', 'device'].map((name) => parameter('query', name, `Only this ${name}.`)),
          parameter('query', 'outcome', 'An outcome, or "problem" for all that neither went well nor was skipped.', {
            enum: [...OUTCOMES, 'problem'],
          }),
          parameter('query', 'before', 'The "next" of the page before.'),
          parameter('query', 'limit', 'Records on a page.', {
            type: 'integer',
            minimum: 1,
            maximum: MAX_PAGE,
            default: 50,
          }),
        ],
        { 400: 'A parameter is not valid.' },
      ),
      '/api/v1/runs/{id}': get('One run record.', ref('Run'), [parameter('path', 'id', "The run's id.")], {
        404: 'No such run.',
      }),
      '/api/v1/reload': control('Read the config again.', 200, object({ reloaded: boolean }), [], {
        400: 'The config was refused.',
      }),
      ...Object.fromEntries(actions),
      '/api/v1/disks/{device}/drill': control(
        'Raise a page that says that it is a drill.',
        200,
        object({ action: string, device: string, seconds: number }),
        [
          parameter('path', 'device', "The kernel's name for it."),
          parameter('query', 'seconds', 'How long it lasts. 0 ends one.', number),
        ],
        { 404: 'No such disk.' },
      ),
    },
    components: {
      schemas,
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer' },
        header: { type: 'apiKey', in: 'header', name: TOKEN_HEADER },
      },
    },
  };
}
