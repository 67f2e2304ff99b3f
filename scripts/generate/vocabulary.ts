import { DAEMON_OPTIONS } from '../../src/args/daemon-options.ts';
import { nameOf, type OptionValue } from '../../src/args/options/option.ts';
import { LISTED_OPTIONS, LONG_OPTIONS, type LongOption, wordsFor } from '../../src/args/options/table.ts';

export interface Word {
  text: string;
  help: string;
}

/** What a shell can complete for one command. */
export interface Vocabulary {
  command: string;
  /** An option that must have a value after = ends in =. */
  options: Word[];
  /** Words that are no options: types and classes. */
  bare: Word[];
  /** By what comes before the value: "-t" for the word before, "+check=" for the same word. */
  values: [lead: string, value: OptionValue][];
}

function brief(help: string): string {
  return help.replace(/[;:.] .*/, '');
}

function longParts(table: LongOption[]): Pick<Vocabulary, 'options' | 'values'> {
  return {
    options: table.flatMap(({ name, short, help, value }) =>
      [`--${name}`, ...(value?.optional ? [`--${name}=`] : []), ...(short ? [`-${short}`] : [])].map((text) => ({
        text,
        help: brief(help),
      })),
    ),
    values: table.flatMap(({ name, value }) =>
      value ? [[`--${name}${value.optional ? '=' : ''}`, value] as [string, OptionValue]] : [],
    ),
  };
}

export function edigVocabulary(): Vocabulary {
  const { options, values } = longParts(LONG_OPTIONS);
  for (const entry of LISTED_OPTIONS) {
    const { value } = entry;
    for (const word of wordsFor(entry)) {
      const isNegated = word.startsWith('+no');
      const takesEquals = value !== undefined && word.startsWith('+') && !isNegated;
      options.push({
        text: takesEquals && !value.optional ? `${word}=` : word,
        help: isNegated ? `Turn off ${nameOf(entry)}` : brief(entry.help),
      });
      if (value && !isNegated) values.push([takesEquals ? `${word}=` : word, value]);
    }
  }
  const choicesOf = (flag: string, help: string): Word[] =>
    (values.find(([lead]) => lead === flag)?.[1].choices ?? []).map((text) => ({ text, help }));
  return {
    command: 'edig',
    options,
    values,
    bare: [...choicesOf('-t', 'type'), ...choicesOf('-c', 'class').filter(({ text }) => text !== 'ANY')],
  };
}

export function edigdVocabulary(): Vocabulary {
  return { command: 'edigd', bare: [], ...longParts(DAEMON_OPTIONS) };
}
