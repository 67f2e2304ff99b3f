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

export async function suggestion({ word, known }: UnknownWordError): Promise<string> {
  const { distance } = await import('fastest-levenshtein');
  const typed = word.slice(0, 64).toLowerCase();
  // A start that several words share, such as +sho, is nearer to those than to any other.
  const gap = (candidate: string): number =>
    candidate.toLowerCase().startsWith(typed) ? candidate.length / 100 : distance(typed, candidate.toLowerCase());
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  return nearest && gap(nearest) <= Math.max(2, typed.length / 2) ? `; did you mean ${nearest}?` : '';
}
