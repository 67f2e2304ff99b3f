// Turns what the validator saw on each server into one finding for each cause.
import { isWithin, type Name, nameToText } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { type Aim, askCommand } from '../aim.ts';
import { causeOf, finding } from '../causes/catalogue.ts';
import { inquiriesFor } from '../facts.ts';
import type { Finding } from '../finding.ts';
import type { ServedFact } from '../judge/chain.ts';
import type { Station } from '../judge/course.ts';
import { answersTo, serverIn } from '../judge/trail.ts';
import { isRemark, signingFinding } from '../signing-findings.ts';
import { groupBy, listed, serversText, setText } from '../wording.ts';
import type { NameRules } from './family.ts';

interface Place extends Station {
  /** The time of the run. */
  now: number;
  aim: Aim;
  /** The names that are asked for on the way to the answer. */
  names: Name[];
  /** Whether any server gives the zone's NS set with no flaw. */
  hasSoundNs: boolean;
}

function dsCommand({ zone, parent, aim }: Place): string | undefined {
  const set = { name: zone.name, type: TYPE.DS };
  const address = parent && (answersTo(parent, set)[0] ?? inquiriesFor(parent, zone.name, TYPE.DS)[0])?.address;
  return address && askCommand(aim, address, set, '+dnssec');
}

function scopeText({ zone }: Place, { fact }: ServedFact, addresses: string[]): string[] {
  const asked = answersTo(zone, fact.set);
  const isPartial = asked.some(({ address }) => !addresses.includes(address));
  return isPartial
    ? [`The fault is on ${serversText(addresses.map((address) => serverIn(zone, address)))} alone.`]
    : [];
}

/** Who fails by a flaw in records that the answer does not need, if anyone does. */
function harmOf({ fact, isAside, asked }: ServedFact, { zone, names, hasSoundNs }: Place): string | undefined {
  if (!isAside || !asked || isRemark(fact)) return undefined;
  if (asked.name === zone.name)
    return asked.type === TYPE.NS && !hasSoundNs
      ? 'Once Unbound has cached that set, it fails every name in the zone.'
      : undefined;
  const isOnTheWay = names.some((name) => name !== asked.name && isWithin(name, asked.name));
  return isOnTheWay
    ? `PowerDNS asks about ${nameToText(asked.name)} on its way to the name, and fails there.`
    : undefined;
}

function isGrave(served: ServedFact, place: Place): boolean {
  const { fact, isAside } = served;
  if (isRemark(fact)) return !isAside && fact.code === 'key-tag-shared' && fact.isSecond;
  return !isAside || harmOf(served, place) !== undefined;
}

function servedFinding(same: ServedFact[], place: Place): Finding {
  const { zone, trust, now, aim } = place;
  const grave = same.filter((each) => isGrave(each, place));
  const telling = grave.length > 0 ? grave : same;
  const first = (telling.find(({ isAside }) => !isAside) ?? telling[0]) as ServedFact;
  const { fact } = first;
  const servers = [...new Set(same.flatMap(({ addresses }) => addresses))];
  const setting = { zone: first.anchor ?? zone.name, isAnchored: trust.isAnchored || first.anchor !== undefined, now };
  const found = signingFinding(fact, grave.length > 0 ? 'error' : 'warning', zone.name, setting);
  const { message, fix } = found;
  const otherSets = same
    .flatMap((each) => (each.isOfProbe ? [] : setText(each.fact.set)))
    .filter((text) => text !== setText(fact.set));
  const others =
    fact.code.startsWith('rrsig-') && otherSets.length > 0 ? [`The same goes for ${listed(otherSets)}.`] : [];
  const aside =
    first.isAside && !isRemark(fact)
      ? [harmOf(first, place) ?? 'This answer does not depend on it, but others do.']
      : [];
  const scope = scopeText(place, first, servers);
  const isStale = scope.length > 0 && !isRemark(fact);
  const shown = fact.set.type === TYPE.DNSKEY ? '+dnssec +multi' : '+dnssec';
  return {
    ...found,
    servers,
    message: [message, ...others, ...scope, ...aside].join(' '),
    fix: isStale
      ? "That server's operator must make it serve the zone as the other servers do: check its transfers, and what stands before it."
      : fix,
    repeat:
      (causeOf(fact.code).isAboutDs && !isStale && dsCommand(place)) ||
      askCommand(aim, first.addresses[0], fact.set, shown),
  };
}

function servedFindings(served: ServedFact[], place: Place): Finding[] {
  const own = served.filter(({ zone }) => zone === place.zone.name);
  const flawed = new Set(own.flatMap(({ fact, isAside, addresses }) => (isAside || isRemark(fact) ? [] : addresses)));
  const codes = new Set(own.flatMap(({ fact, isAside }) => (isAside ? [] : fact.code)));
  // Once a server's answer has a flaw, other flaws in its SOA and NS records add nothing.
  const telling = own.filter(
    ({ fact, isAside, addresses }) =>
      !isAside || codes.has(fact.code) || !addresses.some((address) => flawed.has(address)),
  );
  return groupBy(telling, ({ fact }) => fact.code).map((same) => servedFinding(same, place));
}

function islandFinding(place: Place): Finding {
  const { name } = place.zone;
  return finding('ds-missing', 'warning', name, {
    zone: name,
    parent: place.parent?.name ?? name,
    repeat: dsCommand(place),
  });
}

export const SIGNING_RULES: NameRules = {
  judge: ({ stations, legs, trusts, facts: { aim, startedAt } }) =>
    stations.flatMap((station) => {
      if (trusts.served.length + trusts.islands.length === 0) return [];
      const ns = { name: station.zone.name, type: TYPE.NS };
      const hasSoundNs = answersTo(station.zone, ns).some(({ address }) => !trusts.hasFlawIn(ns, address));
      const place = { hasSoundNs, ...station, now: startedAt, aim, names: legs.map(({ question }) => question.name) };
      return [
        ...servedFindings(trusts.served, place),
        ...(trusts.islands.includes(station.trust) ? [islandFinding(place)] : []),
      ];
    }),
};
