// Words of an edig command, as a shell must be given them.
import type { Question } from './message.ts';
import { nameToText } from './name.ts';
import { types } from './rdata/types.ts';
import { CLASS, classes } from './registry.ts';

export function shellWord(word: string): string {
  return /^[\w.:@%+=/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function questionWords({
  name,
  type,
  class: questionClass = CLASS.IN,
}: Omit<Question, 'class'> & { class?: number }): string {
  const text = nameToText(name);
  const classWord = questionClass === CLASS.IN ? '' : ` ${classes.nameOf(questionClass)}`;
  // These would read as options, or end the command line.
  return `${/^[+%-]/.test(text) ? '-q ' : ''}${shellWord(text)} ${types.nameOf(type)}${classWord}`;
}
