import { InputError } from '../codec/errors.ts';

/** A word that is none of the known ones. The report adds the nearest. */
export class UnknownWordError extends InputError {
  readonly word: string;
  readonly known: string[];

  constructor(message: string, word: string, known: string[]) {
    super(message);
    this.word = word;
    this.known = known;
  }
}

const LEAST_SLIP = 0.9;

/** Without its + or dashes, which are easy to get wrong. */
function stem(word: string): string {
  return word
    .slice(0, 64)
    .toLowerCase()
    .replace(/^[+-]+/, '');
}

function sortedLetters(word: string): string {
  return [...word].sort().join('');
}

/** No hint is better than a far one, so a word may be out by about one letter in four. */
export async function suggestion({ word, known }: UnknownWordError): Promise<string> {
  const { distance } = await import('fastest-levenshtein');
  const typed = stem(word);
  const gapTo = (name: string): number => {
    // A start that several words share, such as +sho, is nearer to those than to any other.
    if (name.startsWith(typed)) return (name.length - typed.length) / 100;
    const edits = distance(typed, name);
    // Two letters that have changed places are the least of slips.
    return edits === 2 && sortedLetters(name) === sortedLetters(typed) ? LEAST_SLIP : edits;
  };
  const [nearest] = known.toSorted((a, b) => gapTo(stem(a)) - gapTo(stem(b)));
  const allowed = Math.min(Math.max(Math.floor((typed.replace(/^no/, '').length + 1) / 4), LEAST_SLIP), 3);
  return typed && nearest && gapTo(stem(nearest)) <= allowed ? `; did you mean ${nearest}?` : '';
}
