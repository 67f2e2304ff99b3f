import { InputError } from '../../codec/errors.ts';
import { parseName } from '../../codec/name.ts';
import { TYPE, types } from '../../codec/rdata/types.ts';
import { classes, FLAG, opcodes } from '../../codec/registry.ts';
import type { Change, Settings } from '../settings.ts';
import { UnknownWordError } from '../unknown-word.ts';
import { integer, type Option, type OptionGroup, option, setting, toggle, withBit } from './option.ts';

/** What dig leaves out of a transfer, unless a later option puts it back. */
const TRANSFER_DISPLAY: Change = { showQuestion: false, comments: false };

/** Undefined if the word is not a type. */
export function typeChange(word: string): Change | undefined {
  if (/^ixfr=/i.test(word))
    return { ...TRANSFER_DISPLAY, type: TYPE.IXFR, ixfrSerial: integer(word.slice(5), 0, 0xffffffff) };
  const type = types.codeOf(word);
  if (type === TYPE.IXFR) throw new InputError('IXFR needs the serial that you have, as in IXFR=2026010101');
  if (type === undefined) return undefined;
  return type === TYPE.AXFR ? { ...TRANSFER_DISPLAY, type } : { type };
}

function parseType(value: string): Change {
  const change = typeChange(value);
  if (!change) throw new UnknownWordError(`unknown type '${value}'`, value, types.names);
  return change;
}

function parseClass(value: string): Change {
  const code = classes.codeOf(value);
  if (code === undefined) throw new UnknownWordError(`unknown class '${value}'`, value, classes.names);
  return { class: code };
}

function headerBit(spellings: string, flag: keyof typeof FLAG, help: string): Option {
  return option(spellings, help, ({ on, settings }) => ({ flags: withBit(settings.flags, FLAG[flag], on) }));
}

/** -q and -x change no setting: the grammar starts a lookup for each. */
const STARTS_A_LOOKUP = (): Change => ({});

function searching(on: boolean, settings: Settings): Change {
  return { search: on && settings.mode !== 'trace' };
}

export const QUESTION_OPTIONS: OptionGroup = {
  title: 'What to ask',
  options: [
    setting('-q', 'NAME', 'The name, even if it looks like a type or an option', STARTS_A_LOOKUP),
    setting(
      '-t',
      { label: 'TYPE', choices: types.names },
      'The type: a name, TYPEn or IXFR=SERIAL; A by default',
      parseType,
    ),
    setting('-c', { label: 'CLASS', choices: ['IN', 'CH', 'HS', 'ANY'] }, 'The class; IN by default', parseClass),
    setting('-x', 'ADDRESS', 'Look up the name of an address', STARTS_A_LOOKUP),
    option('+se|arch +de|fname', 'Try the name under each domain of the search list', ({ on, settings }) =>
      searching(on, settings),
    ),
    option('+shows|earch', 'Search, and show each name tried', ({ on, settings }) => ({
      ...searching(on, settings),
      showSearch: on,
    })),
    setting('+dom|ain', 'NAME', 'Search under this domain alone', (value) => ({
      search: true,
      searchDomains: [parseName(value)],
    })),
    setting('+nd|ots', 'N', 'Search only for names with fewer dots than this', (value) => ({
      ndots: integer(value, 0, 0xffff),
    })),
    toggle('+idni|n', 'Convert international names; on by default on a terminal', 'idnIn'),
  ],
};

export const HEADER_OPTIONS: OptionGroup = {
  title: 'The header',
  options: [
    headerBit('+rec|urse +rd|flag', 'rd', 'Ask for recursion (RD); on by default'),
    headerBit('+ad|flag', 'ad', 'Ask whether the answer was validated (AD); on by default'),
    headerBit('+cd|flag', 'cd', 'Ask the resolver not to validate (CD)'),
    headerBit('+aa|flag +aa|only', 'aa', 'Set the AA bit'),
    headerBit('+ra|flag', 'ra', 'Set the RA bit'),
    headerBit('+tcf|lag', 'tc', 'Set the TC bit'),
    headerBit('+z|flag', 'z', 'Set the reserved Z bit'),
    option(
      '+op|code',
      'The opcode, by name or number',
      ({ on, value = '' }) => ({ opcode: on ? (opcodes.codeOf(value) ?? integer(value, 0, 15)) : 0 }),
      { label: 'CODE', choices: opcodes.names },
    ),
    option(
      '+qi|d',
      'Use this ID in place of a random one',
      ({ on, value = '' }) => ({ queryId: on ? integer(value, 0, 0xffff) : null }),
      { label: 'N' },
    ),
    toggle('+he|ader-only', 'Send no question', 'headerOnly'),
  ],
};
