import { join } from 'node:path';
import { InputError } from '../codec/errors.ts';
import { within } from './errors.ts';
import { LINE_END, readOptionalTextFile, wordsOf } from './files/text-file.ts';
import { parseLine } from './grammar.ts';
import type { Settings } from './settings.ts';
import { tokenize } from './tokens.ts';

const RC_NAMES = ['.edigrc', '.digrc'];

/** Applies the options in the first rc file that exists. */
export function withRcFile(base: Settings, homeFolder: string, warn: (message: string) => void): Settings {
  for (const path of RC_NAMES.map((name) => join(homeFolder, name))) {
    const text = readOptionalTextFile(path);
    if (text === undefined) continue;
    return text.split(LINE_END).reduce((settings, line, index) => {
      const place = `${path}:${index + 1}`;
      return within(place, () => {
        const { tokens, longWords } = tokenize(wordsOf(line));
        if (longWords[0]) throw new InputError(`${longWords[0]} can be given only on the command line`);
        // dig passes over names here, and the options after them still count.
        const isName = (token: (typeof tokens)[number]): boolean =>
          token.kind === 'word' && parseLine([token], settings).lookups.length > 0;
        for (const token of tokens)
          if (token.kind === 'word' && isName(token))
            warn(`${place}: '${token.text}' is not an option, and is ignored`);
        const parsed = parseLine(
          tokens.filter((token) => !isName(token)),
          settings,
        );
        for (const warning of parsed.warnings) warn(`${place}: ${warning}`);
        return parsed.defaults;
      });
    }, base);
  }
  return base;
}
