import { isAbsolute, joinNames, labelsOf, type Name, parseName, ROOT, sameName } from '../codec/name.ts';

export interface SearchList {
  domains: Name[];
  /** A name with at least this many dots is tried only as it stands, as in dig. */
  ndots: number;
}

/** The names to try for what the user typed, in order; the next is tried only after NXDOMAIN. */
export function searchCandidates(text: string, { domains, ndots }: SearchList): Name[] {
  const name = parseName(text);
  if (isAbsolute(text) || name === ROOT || labelsOf(name).length > ndots) return [name];
  const all = [...domains.flatMap((domain) => joinNames(name, domain) ?? []), name];
  return all.filter((candidate, index) => all.findIndex((other) => sameName(other, candidate)) === index);
}
