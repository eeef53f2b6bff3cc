import { hashSync } from 'bcryptjs';
import { expect, test } from 'vitest';
import { Passwords } from '../../src/web/passwords.ts';

const GUESSERS = 30;
const MOST_GUESSES = 120;

test('guessers who come straight back do not keep ahead of a first login from their address', async () => {
  const passwords = new Passwords();
  const hash = hashSync('secret', 8);
  const check = (password) => passwords.check(password, hash, '127.0.0.1');
  let guesses = 0;
  let isAnswered = false;

  async function keepGuessing() {
    while (!isAnswered && guesses < MOST_GUESSES) await check(`guess-${guesses++}`);
  }

  // The newest attempt is checked first, so the login waits behind every guess but the one that is being checked.
  keepGuessing();
  const login = check('secret');
  for (let guesser = 1; guesser < GUESSERS; guesser++) keepGuessing();

  expect(await login).toBe(true);
  isAnswered = true;
  expect(guesses).toBeLessThan(MOST_GUESSES);
});
