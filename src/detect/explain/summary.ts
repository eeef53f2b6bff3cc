// Puts a sick disk's symptoms and causes into one sentence.

import type { Diagnosis, Symptom } from '../../model/judgement.ts';
import type { Description } from '../detector.ts';
import type { FoundCause } from './causes.ts';

/** More would bury the likeliest. */
const NAMED_CAUSES = 3;

export interface Finding extends Description {
  symptom: Symptom;
}

function tellCauses(causes: FoundCause[] | undefined, closed: string[]): string {
  if (!causes) return 'the cause has not been looked for yet';
  const named = causes.slice(0, NAMED_CAUSES).map(({ text }) => text);
  const butClosed = closed.length > 0 ? `, but ${closed.join(' and ')} could not be read` : '';
  return named.join('; ') || `no cause found${butClosed}`;
}

/** A probe and the traffic may both be beyond any healthy disk, which is told once. */
export function tellSymptoms(findings: Finding[]): string {
  const firstAbsolute = findings.find(({ symptom }) => symptom === 'absolute');
  const told = findings.filter((finding) => finding.symptom !== 'absolute' || finding === firstAbsolute);
  return [...new Set(told.map(({ text }) => text))].join(', and ');
}

/** `causes` is undefined until they have been looked for. `whereTimeGoes` is a trace's finding, as in "in the device". */
export function diagnosisOf(
  findings: Finding[],
  mild: boolean,
  causes: FoundCause[] | undefined,
  { whereTimeGoes, closedSources = [] }: { whereTimeGoes?: string; closedSources?: string[] },
): Diagnosis {
  return {
    symptoms: [...new Set(findings.map(({ symptom }) => symptom))],
    mild,
    causes: [...new Set(causes?.map(({ cause }) => cause))],
    summary: `${tellSymptoms(findings)}${whereTimeGoes ? `, ${whereTimeGoes}` : ''}; ${tellCauses(causes, closedSources)}`,
    region: findings.find(({ region }) => region)?.region,
  };
}
