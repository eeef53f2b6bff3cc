// A metric is its name, its documentation and how to read it, in one place.
import type { Labels, Put } from './histogram.ts';

export type { Labels, Put };

export interface Metric<Source> {
  /** Without the prefix. */
  name: string;
  type: 'gauge' | 'counter' | 'histogram';
  /** Beyond those that name the source. */
  labels: string[];
  help: string;
  collect(source: Source, put: Put): void;
}

function ofType(type: Metric<unknown>['type']) {
  return <Source>(
    name: string,
    labels: string[],
    help: string,
    collect: Metric<Source>['collect'],
  ): Metric<Source> => ({
    name,
    type,
    labels,
    help,
    collect,
  });
}

export const gauge = ofType('gauge');
export const counter = ofType('counter');
export const histogram = ofType('histogram');

export const loadLabel = (underLoad: boolean): Labels => (underLoad ? { under_load: 'true' } : {});
