import { readRcFile } from '../args/rc-file.ts';
import { DEFAULT_SETTINGS } from '../args/settings.ts';
import { wordsOf } from '../system/files/text-file.ts';
import { homeFolder } from '../system/folders.ts';
import type { Host } from '../system/host.ts';
import type { ReportPaths } from './reports.ts';

/** Flags may be joined, as in -4rf. */
const NO_RC_FLAG = /^-[46dimnu]*r/;
const BATCH_FLAG = /^-[46dimnur]*f/;
const DECODE_FLAG = /^--decode(=|$)/;

function beforeComment(words: string[]): string[] {
  const end = words.findIndex((word) => word.startsWith('%'));
  return end < 0 ? words : words.slice(0, end);
}

function wordsInRcFile(host: Host): string[] {
  const home = homeFolder(host);
  try {
    return (home ? readRcFile(home) : undefined)?.lines.flatMap((line) => beforeComment(wordsOf(line))) ?? [];
  } catch {
    // The rc file is then what the error is about.
    return [];
  }
}

/** The reports that a command asks for, found by their words alone, for when the command as a whole makes no sense. */
export function reportPathsIn(argv: string[], host: Host): ReportPaths {
  const typed = beforeComment(argv);
  const words = typed.some((word) => NO_RC_FLAG.test(word)) ? typed : [...wordsInRcFile(host), ...typed];
  let { junitFile, prometheusFile, batchFile } = DEFAULT_SETTINGS;
  for (const [index, word] of words.entries()) {
    const [, name, path = null] =
      /^\+(junit|prometheus)=(.+)$/s.exec(word) ?? /^\+no(junit|prometheus)$/.exec(word) ?? [];
    if (name === 'junit') junitFile = path;
    if (name === 'prometheus') prometheusFile = path;
    if (BATCH_FLAG.test(word)) batchFile = word.replace(BATCH_FLAG, '') || (words[index + 1] ?? null);
    // What --decode reads is as much an input, and may be the only copy of its evidence.
    if (DECODE_FLAG.test(word)) batchFile = word.replace(DECODE_FLAG, '') || (words[index + 1] ?? null);
  }
  return { junitFile, prometheusFile, batchFile };
}
