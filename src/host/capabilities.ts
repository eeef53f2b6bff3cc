// What this process is allowed beyond an ordinary user's rights.

import { readAttribute } from '../util/text.ts';

const BITS = { CAP_SYS_RAWIO: 17n, CAP_SYS_ADMIN: 21n };

export function hasCapability(name: keyof typeof BITS): boolean {
  const [, effective = '0'] = /^CapEff:\s*(\w+)/m.exec(readAttribute('/proc/self/status')) ?? [];
  return (BigInt(`0x${effective}`) & (1n << BITS[name])) !== 0n;
}
