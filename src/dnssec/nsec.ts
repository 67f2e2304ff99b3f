// RFC 4035 §5.4
import { joinedMap } from '../codec/lists.ts';
import { isWithin, lowerCased, type Name } from '../codec/name.ts';
import { TYPE } from '../codec/rdata/types.ts';
import { allFields } from '../codec/record.ts';
import { commonAncestor, compareNames } from './canonical.ts';
import { type DenialChain, type Encloser, endsZone } from './denial-chain.ts';
import type { RecordSet } from './record-set.ts';

interface NsecSpan {
  owner: Name;
  next: Name;
  types: number[];
}

export function nsecChain(zone: Name, sets: RecordSet[]): DenialChain {
  const links: NsecSpan[] = joinedMap(sets, ({ name, records }) =>
    allFields('NSEC', records).map(({ next, types }) => ({
      owner: name,
      next: lowerCased(next),
      // The record shows itself and its signature to exist, whatever its bitmap says.
      types: [...types, TYPE.NSEC, TYPE.RRSIG],
    })),
  );

  function covering(name: Name): NsecSpan | undefined {
    return links.find(({ owner, next, types }) => {
      if (compareNames(owner, name) >= 0 || (isWithin(name, owner) && endsZone(types))) return false;
      // The last record of a zone points back at its apex.
      return next === zone || (isWithin(next, zone) && compareNames(name, next) < 0);
    });
  }

  function typesAt(name: Name): number[] | undefined {
    const types = links.find(({ owner }) => owner === name)?.types;
    const next = types ? undefined : covering(name)?.next;
    return next && isWithin(next, name) ? [] : types;
  }

  function encloserOf(name: Name): Encloser | undefined {
    const link = typesAt(name) ? undefined : covering(name);
    if (!link) return undefined;
    const [before, after] = [commonAncestor(name, link.owner), commonAncestor(name, link.next)];
    return { name: before.length > after.length ? before : after, isOptOut: false };
  }

  return {
    typesAt,
    encloserOf,
    absenceBelow: (encloser, name) => [encloserOf(name)].find((found) => found?.name === encloser),
  };
}
