import { InputError } from '../../codec/errors.ts';
import { parseName } from '../../codec/name.ts';
import { TYPE, types } from '../../codec/rdata/types.ts';
import { classes, FLAG, opcodes } from '../../codec/registry.ts';
import type { Change, Settings } from '../settings.ts';
import { UnknownWordError } from '../unknown-word.ts';
import { integer, type Option, type OptionGroup, option, setting, toggle, type Use, withBit } from './option.ts';

/** What dig leaves out of a transfer, unless a later option puts it back. */
const TRANSFER_DISPLAY: Change = { showQuestion: false, comments: false };

const USUAL_TYPES = 'A,AAAA,CNAME,MX,NS,TXT,CAA,HTTPS';

/** Undefined if the word is not a type. */
export function typeChange(word: string): Change | undefined {
  if (/^ixfr=/i.test(word))
    return { ...TRANSFER_DISPLAY, type: TYPE.IXFR, types: null, ixfrSerial: integer(word.slice(5), 0, 0xffffffff) };
  const type = types.codeOf(word);
  if (type === TYPE.IXFR) throw new InputError('IXFR needs the serial that you have, as in IXFR=2026010101');
  if (type === undefined) return undefined;
  return type === TYPE.AXFR ? { ...TRANSFER_DISPLAY, type, types: null } : { type, types: null };
}

/** A bare number is no type or class to dig, but there is a way to write it. */
function unknownMnemonic(kind: 'type' | 'class', word: string, names: string[]): InputError {
  const message = `unknown ${kind} '${word}'`;
  if (word === '*') return new InputError(`${message}; did you mean ANY?`);
  if (!/^\d+$/.test(word)) return new UnknownWordError(message, word, names);
  return new InputError(
    Number(word) > 0xffff ? message : `${message}; did you mean ${kind.toUpperCase()}${Number(word)}?`,
  );
}

function listedType(word: string): number {
  const type = types.codeOf(word.replace(/^(ixfr)=.*/i, '$1'));
  if (type === undefined) throw unknownMnemonic('type', word, types.names);
  if (type === TYPE.AXFR || type === TYPE.IXFR) throw new InputError('a zone transfer is asked for alone');
  return type;
}

function typeList({ on, value = USUAL_TYPES, settings, warn }: Use): Change {
  if (!on) return { types: null };
  if (settings.type !== null) warn('extra type option');
  return { type: null, types: [...new Set(value.split(',').map((word) => listedType(word.trim())))] };
}

function parseType(value: string): Change {
  const change = typeChange(value);
  if (!change) throw unknownMnemonic('type', value, types.names);
  return change;
}

function parseClass(value: string): Change {
  const code = classes.codeOf(value);
  if (code === undefined) throw unknownMnemonic('class', value, classes.names);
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
    option('+types', `One lookup for each type, side by side; ${USUAL_TYPES} by default`, typeList, {
      label: 'TYPE,...',
      optional: true,
      choices: types.names,
    }),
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
    option('+idn', 'Both +idnin and +idnout', ({ on }) => ({ idnIn: on, idnOut: on })),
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
