// Before guests are booted side by side, so that they do not each unpack the kernel.
import { unpackKernel } from './guest.js';

export function setup() {
  unpackKernel();
}
