/** RFC 4035 §4.3 */
export type Security = 'secure' | 'insecure' | 'bogus' | 'indeterminate';

const BEST_FIRST: Security[] = ['secure', 'insecure', 'indeterminate', 'bogus'];

export function bestFirst<T extends { security: Security }>(judged: T[]): T[] {
  return judged.toSorted((a, b) => BEST_FIRST.indexOf(a.security) - BEST_FIRST.indexOf(b.security));
}

/** An answer is as good as its weakest part. */
export function weakest(states: Security[]): Security {
  return BEST_FIRST.findLast((state) => states.includes(state)) ?? 'indeterminate';
}

/** Whether a validating resolver would hand the answer on. */
export function isTrusted(state: Security | undefined): boolean {
  return state === 'secure' || state === 'insecure';
}
