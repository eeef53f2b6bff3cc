/** What can be done to a task, through the API, the CLI and the status page alike. */
export const TASK_ACTIONS = {
  run: 'run the task now',
  abort: "end the task's running and queued runs",
  pause: "skip the task's scheduled runs until it is resumed",
  resume: 'undo a pause',
  'reset-baseline': "forget the task's baselines and learn them afresh",
} as const;
export type TaskAction = keyof typeof TASK_ACTIONS;

/** For the control token where basic auth has the Authorization header. */
export const TOKEN_HEADER = 'x-diskprobe-token';
export const MAX_PAGE = 200;
