// What each step of reading a config has to work with.

import type { Problem } from '../util/problems.ts';
import type { YamlFile } from './yaml-file.ts';

export interface Reading {
  yaml: YamlFile;
  notices: Problem[];
  mistakes: Problem[];
  /** Resolves a path against the config file. */
  locate(path: string): string;
}
