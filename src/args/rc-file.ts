import { join } from 'node:path';
import { InputError, within } from '../codec/errors.ts';
import { LINE_END, readOptionalTextFile, wordsOf } from '../system/files/text-file.ts';
import { type Argument, readArguments } from './arguments.ts';
import { parseLine } from './grammar.ts';
import type { Settings } from './settings.ts';

const RC_NAMES = ['.edigrc', '.digrc'];

/** dig passes over names in an rc file, and the options after them still count. */
function withLine(settings: Settings, line: string, warn: (message: string) => void): Settings {
  const { args, longWords } = readArguments(wordsOf(line));
  if (longWords[0]) throw new InputError(`${longWords[0]} can be given only on the command line`);
  const options: Argument[] = [];
  for (const argument of args) {
    const [lookup] = argument.kind === 'word' ? parseLine([argument], settings).lookups : [];
    if (lookup) warn(`'${lookup.name}' is not an option, and is ignored`);
    else options.push(argument);
  }
  const { defaults, warnings } = parseLine(options, settings);
  for (const warning of warnings) warn(warning);
  return defaults;
}

/** The first rc file that exists. */
export function readRcFile(homeFolder: string): { path: string; lines: string[] } | undefined {
  for (const path of RC_NAMES.map((name) => join(homeFolder, name))) {
    const lines = readOptionalTextFile(path)?.split(LINE_END);
    if (lines) return { path, lines };
  }
  return undefined;
}

export function withRcFile(base: Settings, homeFolder: string, warn: (message: string) => void): Settings {
  const file = readRcFile(homeFolder);
  if (!file) return base;
  return file.lines.reduce((settings, line, index) => {
    const place = `${file.path}:${index + 1}`;
    return within(place, () => withLine(settings, line, (message) => warn(`${place}: ${message}`)));
  }, base);
}
