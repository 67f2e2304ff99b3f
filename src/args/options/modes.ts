import { EXPECTATION_KEYS, parseExpectation } from '../../check/expectations.ts';
import { CHECK_GROUPS, type CheckGroup, DEFAULT_GROUPS } from '../../check/report.ts';
import { InputError } from '../../codec/errors.ts';
import { EDNS_FLAG } from '../../codec/registry.ts';
import { UnknownWordError } from '../../jobs/errors.ts';
import type { Change, Mode } from '../settings.ts';
import { ANSWERS_ALONE } from './display.ts';
import { integer, type Option, type OptionGroup, option, setting, toggle, type Use } from './option.ts';

export const DEFAULT_PARALLEL = 32;
const MAX_PARALLEL = 1000;
const MAX_WAIT_SECONDS = 86400 * 7;
const FILE = { label: 'FILE', isFile: true };
/** dig's layout for +trace and +nssearch, which later options may change. */
const WALKING: Change = {
  identify: true,
  shortWithType: true,
  stats: false,
  comments: false,
  showQuestion: false,
  showAdditional: false,
  search: false,
};

function entering(mode: Mode, { on, settings }: Use, change: Change = {}): Change {
  if (!on) return settings.mode === mode ? { mode: 'lookup', shortWithType: false } : {};
  // With no server, +check asks every name server already.
  if (mode === 'check' && settings.mode === 'everyns')
    throw new InputError('with no @server it checks every server already; leave out +everyns');
  if (settings.mode !== 'lookup' && settings.mode !== mode)
    throw new InputError(`it cannot go with +${settings.mode}; choose one`);
  return { mode, ...change };
}

function checkGroup(word: string): CheckGroup {
  const group = CHECK_GROUPS.find((name) => name === word.toLowerCase());
  if (!group)
    throw new UnknownWordError(`unknown group '${word}' (the groups are ${CHECK_GROUPS.join(', ')})`, word, [
      ...CHECK_GROUPS,
    ]);
  return group;
}

function reportFile(spellings: string, key: 'junitFile' | 'prometheusFile', help: string): Option {
  return option(spellings, help, ({ on, value }) => ({ [key]: on ? value : null }), FILE);
}

export const DIAGNOSIS_OPTIONS: OptionGroup = {
  title: 'Finding what is wrong',
  options: [
    option(
      '+check',
      "Test the server and the path to it; with no @server, all of the zone's servers",
      (use) => entering('check', use, { checkGroups: use.value?.split(',').map(checkGroup) ?? DEFAULT_GROUPS }),
      { label: 'GROUP,...', optional: true, choices: CHECK_GROUPS },
    ),
    option('+tra|ce', 'Follow the referrals down from the root; sets +dnssec', (use) =>
      entering('trace', use, {
        ...WALKING,
        showAuthority: true,
        cookie: true,
        ednsFlags: use.settings.ednsFlags | EDNS_FLAG.do,
      }),
    ),
    option('+everyns', 'Ask every authoritative server, and exit 2 if they disagree', (use) =>
      entering('everyns', use),
    ),
    option('+nss|earch', "Show the zone's SOA from every authoritative server", (use) =>
      entering('nssearch', use, { ...WALKING, showAuthority: false, short: true }),
    ),
    option('+dns6|4prefix', "Show the resolver's DNS64 prefixes", (use) =>
      entering('dns64prefix', use, { ...ANSWERS_ALONE, cmd: false }),
    ),
  ],
};

export const SCRIPTING_OPTIONS: OptionGroup = {
  title: 'Scripts and batches',
  options: [
    option(
      '+expect',
      `Exit 2 unless this holds; repeatable. Keys: ${EXPECTATION_KEYS.join(', ')}`,
      ({ on, value = '', settings }) => ({
        expectations: on ? [...settings.expectations, parseExpectation(value)] : [],
      }),
      { label: 'KEY:VALUE', choices: EXPECTATION_KEYS.map((key) => `${key}:`) },
    ),
    option(
      '+wait',
      'Repeat until the expectations hold and +everyns agrees',
      ({ on, value = '' }) => ({ waitSeconds: on ? integer(value, 0, MAX_WAIT_SECONDS) : null }),
      { label: 'SECONDS' },
    ),
    reportFile('+junit', 'junitFile', 'Write checks and expectations as JUnit XML'),
    reportFile('+prometheus', 'prometheusFile', 'Write checks and expectations as Prometheus metrics'),
    setting('-f', FILE, 'Look up each line of a file; - is standard input', (batchFile) => ({ batchFile })),
    setting('+parallel', 'N', `Lookups in flight in a batch; ${DEFAULT_PARALLEL} by default`, (value) => ({
      parallel: integer(value, 1, MAX_PARALLEL),
    })),
    toggle('+keepo|pen', 'Share one TCP, TLS or HTTPS connection between lookups', 'keepOpen'),
    option('-r', 'Read neither ~/.edigrc nor ~/.digrc', () => ({})),
  ],
};

/** Those that dig 9.18 itself ignores, and those about its own insides. edig always shows what it could parse. */
export const IGNORED_OPTIONS: Option[] = [
  ...['-m', '-d', '-i', '-n', '+be|steffort', '+ma|pped', '+si|gchase', '+to|pdown', '+une|xpected'].map((spelling) =>
    option(spelling, '', () => ({})),
  ),
  option('+tru|sted-key', '', () => ({}), { ...FILE, optional: true }),
];
