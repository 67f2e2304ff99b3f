import { describe, expect, test } from 'vitest';
import { execute } from '../support/cli.ts';
import { lacks } from '../support/tools.ts';

/** Each prints what its shell would offer for the line in $LINE. */
const SHELLS = {
  bash: (command) => [
    '-c',
    `source completions/${command}.bash; COMP_LINE=$LINE COMP_POINT=\${#LINE}; _${command}; printf '%s\\n' "\${COMPREPLY[@]}"`,
  ],
  fish: (command) => ['-N', '-c', `source completions/${command}.fish; complete -C "$LINE"`],
};

describe.skipIf(lacks('bash', 'fish', 'zsh'))('completion', () => {
  describe.each(Object.keys(SHELLS))('in %s', (shell) => {
    test.each([
      ['edig +pagetr', '+pagetrace'],
      ['edig a.test +nopagef', '+nopagefallback'],
      ['edig a.test DNSK', 'DNSKEY'],
      ['edig -c C', 'CH'],
      ['edig +check=edns,tc', 'edns,tcp'],
      ['edig --demo=no-f', 'no-fragments'],
      ['edig -f LIC', 'LICENSE'],
      ['edigd --fault re', 'reorder'],
    ])('%s', async (LINE, offer) => {
      const { stdout, stderr } = await execute(shell, SHELLS[shell](LINE.split(' ')[0]), { env: { LINE } });
      expect([stderr, stdout.trim().split('\n')]).toEqual(['', [expect.stringContaining(offer)]]);
    });
  });

  test.each(['_edig', '_edigd'])('zsh can read %s', async (file) =>
    expect(await execute('zsh', `-fn completions/${file}`)).toMatchObject({ status: 0, stderr: '' }),
  );
});
