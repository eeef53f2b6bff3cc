// Time zones that people write as abbreviations. Node takes some of those, and seldom for the place that was meant.

const LIKELY: Record<string, string[]> = {
  ACT: ['Australia/Adelaide', 'Australia/Sydney'],
  AET: ['Australia/Sydney', 'Australia/Brisbane'],
  AEST: ['Australia/Sydney', 'Australia/Brisbane'],
  ART: ['America/Argentina/Buenos_Aires'],
  AST: ['America/Halifax', 'America/Puerto_Rico', 'Asia/Riyadh'],
  BST: ['Europe/London', 'Asia/Dhaka'],
  CAT: ['Africa/Maputo'],
  CDT: ['America/Chicago'],
  CEST: ['Europe/Berlin'],
  CST: ['America/Chicago', 'Asia/Shanghai'],
  EAT: ['Africa/Nairobi'],
  ECT: ['America/Guayaquil', 'Europe/Paris'],
  EDT: ['America/New_York'],
  EST: ['America/New_York', 'America/Panama'],
  IST: ['Asia/Kolkata', 'Europe/Dublin', 'Asia/Jerusalem'],
  MDT: ['America/Denver'],
  MST: ['America/Denver', 'America/Phoenix'],
  NST: ['America/St_Johns', 'Pacific/Auckland'],
  PDT: ['America/Los_Angeles'],
  PST: ['America/Los_Angeles', 'Asia/Manila'],
  SST: ['Asia/Singapore', 'Pacific/Pago_Pago'],
};
/** Each of these means one place, and follows its summer time. */
const CLEAR = ['GMT', 'UCT', 'CET', 'EET', 'MET', 'WET', 'HST', 'JST'];

export const likelyZones = (typed: string): string | undefined =>
  LIKELY[typed.toUpperCase()]?.map((zone) => `"${zone}"`).join(' or ');

/** The cause and the fix, for a zone that Node accepts and that may be another than was meant. */
export function zoneAmbiguity(zone: string): string | undefined {
  if (!/^[A-Z]{2}T$/i.test(zone) || CLEAR.includes(zone.toUpperCase())) return undefined;

  const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions();
  const taken = timeZone.includes('/') ? timeZone : 'a fixed offset with no summer time';
  return `the time zone "${zone}" is ambiguous, and is taken as ${taken}; write ${likelyZones(zone) ?? 'a name like "Europe/Berlin"'}`;
}

/** POSIX counts these zones westwards, which few expect. */
export function zoneSurprise(zone: string): string | undefined {
  const [, sign, hours] = /^Etc\/GMT([+-])([1-9]\d?)$/i.exec(zone) ?? [];
  return sign && `the time zone "${zone}" is UTC${sign === '+' ? '-' : '+'}${hours}, with no summer time`;
}
