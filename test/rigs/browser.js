import { chromium } from 'playwright-core';
import { which } from '../../src/host/launch.ts';

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** `errors` gathers what the console and uncaught exceptions say. */
export async function openPage(box, options) {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? which('chromium'), args: OFFLINE });
  box.defer(() => browser.close());
  const page = await browser.newPage(options);
  const errors = [];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  return { page, errors };
}
